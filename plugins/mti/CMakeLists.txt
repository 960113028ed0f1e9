rfidhal_add_plugin(mti
  SOURCES access.cpp channel.cpp commands.cpp driver.cpp framing.cpp inventory.cpp operations.cpp
          reports.cpp settings.cpp setup.cpp status.cpp
  EMULATOR framing.cpp emulator/configuration.cpp emulator/emulator.cpp emulator/operation.cpp
           emulator/real_air.cpp)

rfidhal_add_plugin(mti
  SOURCES access.cpp changes.cpp channel.cpp commands.cpp driver.cpp framing.cpp inventory.cpp
          operations.cpp parameters.cpp recovery.cpp reports.cpp settings.cpp setup.cpp status.cpp
  EMULATOR framing.cpp emulator/configuration.cpp emulator/emulator.cpp emulator/operation.cpp
           emulator/real_air.cpp)

rfidhal_add_plugin(rfe
  SOURCES access.cpp commands.cpp driver.cpp exchange.cpp framing.cpp inventory.cpp reports.cpp
          settings.cpp status.cpp
  EMULATOR framing.cpp emulator/access.cpp emulator/emulator.cpp emulator/inventory.cpp
           emulator/settings.cpp)

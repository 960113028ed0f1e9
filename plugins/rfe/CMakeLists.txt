rfidhal_add_plugin(rfe
  SOURCES access.cpp antennas.cpp borrowing.cpp changes.cpp commands.cpp driver.cpp exchange.cpp
          finder.cpp framing.cpp inventory.cpp reports.cpp rounds.cpp settings.cpp status.cpp
  EMULATOR framing.cpp emulator/access.cpp emulator/emulator.cpp emulator/inventory.cpp
           emulator/settings.cpp)

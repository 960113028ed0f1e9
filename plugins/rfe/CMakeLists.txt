rfidhal_add_plugin(rfe
  SOURCES access.cpp antennas.cpp changes.cpp channel.cpp commands.cpp driver.cpp framing.cpp
          inventory.cpp reports.cpp rounds.cpp search.cpp settings.cpp status.cpp
          temporary_settings.cpp
  EMULATOR framing.cpp emulator/access.cpp emulator/emulator.cpp emulator/inventory.cpp
           emulator/settings.cpp)

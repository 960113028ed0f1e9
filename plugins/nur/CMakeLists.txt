rfidhal_add_plugin(nur
  SOURCES access.cpp buffer.cpp changes.cpp channel.cpp commands.cpp driver.cpp framing.cpp gpio.cpp
          inventory.cpp network.cpp reboots.cpp reports.cpp restore_record.cpp search.cpp
          settings.cpp setup.cpp status.cpp stream.cpp tag_commands.cpp temporary_settings.cpp
  EMULATOR framing.cpp emulator/access.cpp emulator/emulator.cpp emulator/inventory.cpp
           emulator/network.cpp emulator/pins.cpp emulator/radio.cpp emulator/rounds.cpp
           emulator/setup.cpp emulator/special.cpp emulator/stream.cpp)

rfidhal_add_plugin(nur
  SOURCES access.cpp aim.cpp channel.cpp driver.cpp framing.cpp gpio.cpp inventory.cpp
          reports.cpp settings.cpp setup.cpp status.cpp
  EMULATOR framing.cpp emulator/access.cpp emulator/emulator.cpp emulator/inventory.cpp
           emulator/pins.cpp emulator/setup.cpp)

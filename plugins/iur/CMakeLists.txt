rfidhal_add_plugin(iur
  SOURCES access.cpp channel.cpp commands.cpp config.cpp driver.cpp framing.cpp inventory.cpp
          reports.cpp setting_rows.cpp settings.cpp status.cpp tag_commands.cpp
  EMULATOR framing.cpp emulator/access.cpp emulator/buffer.cpp emulator/emulator.cpp
           emulator/inventory.cpp emulator/settings.cpp)

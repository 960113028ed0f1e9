rfidhal_add_plugin(iur
  SOURCES access.cpp antenna_faults.cpp buffer.cpp changes.cpp channel.cpp commands.cpp config.cpp
          config_places.cpp driver.cpp framing.cpp inventory.cpp protection.cpp reports.cpp
          restore_record.cpp restoring.cpp rounds.cpp search.cpp setting_rows.cpp settings.cpp
          status.cpp tag_commands.cpp
  EMULATOR framing.cpp emulator/access.cpp emulator/buffer.cpp emulator/emulator.cpp
           emulator/inventory.cpp emulator/settings.cpp)

rfidhal_add_plugin(mti
  SOURCES access.cpp changes.cpp channel.cpp commands.cpp driver.cpp framing.cpp inventory.cpp
          operations.cpp parameters.cpp reports.cpp restore_record.cpp search.cpp settings.cpp
          status.cpp temporary_settings.cpp
  EMULATOR framing.cpp emulator/configuration.cpp emulator/emulator.cpp emulator/operation.cpp
           emulator/real_air.cpp)

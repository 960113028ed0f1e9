rfidhal_add_test(nur
  SOURCES access_test.cpp air_test.cpp commands_test.cpp frames_test.cpp link_test.cpp
          network_test.cpp restore_test.cpp settings_test.cpp state_test.cpp
  NEEDS nur_plugin nur_emulator)

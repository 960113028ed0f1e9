rfidhal_add_test(iur
  SOURCES access_test.cpp commands_test.cpp frames_test.cpp modes_test.cpp refusal_test.cpp
          restore_test.cpp rounds_test.cpp settings_test.cpp
  NEEDS iur_plugin iur_emulator)

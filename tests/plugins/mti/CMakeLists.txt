rfidhal_add_test(mti
  SOURCES access_test.cpp catalog_test.cpp changes_test.cpp frames_test.cpp inventory_test.cpp
          probe_test.cpp replay_test.cpp restore_test.cpp stream_test.cpp traces_test.cpp wire.cpp
  NEEDS mti_plugin mti_emulator)

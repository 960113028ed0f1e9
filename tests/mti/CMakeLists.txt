rfidhal_add_test(mti
  SOURCES access_test.cpp catalog_test.cpp decode_test.cpp packets.cpp stream_test.cpp traces_test.cpp
  NEEDS mti_plugin mti_emulator)

rfidhal_add_test(kit
  SOURCES air_test.cpp borrowed_settings_test.cpp checksum_test.cpp field_test.cpp
          framer_test.cpp host_test.cpp repeat_test.cpp singulation_test.cpp tag_test.cpp text_test.cpp
  LIBRARIES rfidhal::emulator)

rfidhal_add_test(kit SOURCES field_test.cpp framer_test.cpp tag_test.cpp text_test.cpp
                 LIBRARIES rfidhal::emulator)

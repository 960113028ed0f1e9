rfidhal_add_test(rfe
  SOURCES access_test.cpp catalog_test.cpp changes_test.cpp damage_test.cpp emulator_test.cpp
          frames_test.cpp reader_test.cpp restore_test.cpp rounds_test.cpp
  NEEDS rfe_plugin rfe_emulator)

if(TARGET rfidhal_conformance)
  rfidhal_add_test(rfe_firmware SOURCES firmware_test.cpp LIBRARIES rfidhal_conformance
    NEEDS rfe_plugin rfe_emulator)
endif()

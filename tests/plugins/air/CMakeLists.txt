if(TARGET rfidhal_conformance)
  add_executable(test_air changes_test.cpp reads_test.cpp)
  target_link_libraries(test_air PRIVATE test_support rfidhal_conformance)
  add_dependencies(test_air rfidhal_plugins)

  foreach(driver IN LISTS drivers)
    add_test(NAME air_${driver} COMMAND test_air)
    set_tests_properties(air_${driver} PROPERTIES TIMEOUT 3000
                         ENVIRONMENT "RELIABILITY_DRIVER=${driver}")
  endforeach()
endif()

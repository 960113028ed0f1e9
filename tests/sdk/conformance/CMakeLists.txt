add_executable(test_conformance conformance_test.cpp)
target_link_libraries(test_conformance PRIVATE test_support rfidhal_conformance)
add_dependencies(test_conformance rfidhal_plugins)

# What follows the URI's options are the checks that this reader has no means to pass. Skipping any
# other is a failure.
function(add_conformance_test driver options)
  list(JOIN ARGN " " lacks)
  set(uri "${driver}+sim://?${options}")
  add_test(NAME conformance_${driver} COMMAND test_conformance)
  set_tests_properties(conformance_${driver} PROPERTIES TIMEOUT 600
    ENVIRONMENT "CONFORMANCE_URI=${uri};CONFORMANCE_LACKS=${lacks}")
  # Under a sanitizer, one driver is enough to take every function through the helper.
  if(NOT RFIDHAL_SANITIZE OR driver STREQUAL "nur")
    add_test(NAME isolated_${driver} COMMAND test_conformance)
    set_tests_properties(isolated_${driver} PROPERTIES TIMEOUT 600
      ENVIRONMENT "CONFORMANCE_URI=${uri}&isolate=true;CONFORMANCE_LACKS=${lacks}")
  endif()
endfunction()

add_conformance_test(nur "")
add_conformance_test(iur "")
add_conformance_test(rfe "max_dbm=27" aim-tid partial-write)
add_conformance_test(mti "" antennas antennas-access dead-antenna gpio-read gpio-outputs gpio-events)

# The suite itself, on the template with one fault at a time.
rfidhal_add_plugin(broken SOURCES broken_driver.cpp OUTPUT_DIRECTORY "${built_plugins}/broken")
target_include_directories(broken_plugin PRIVATE "${PROJECT_SOURCE_DIR}/sdk/template")
target_compile_options(broken_plugin PRIVATE -O0)
rfidhal_add_test(check SOURCES check_test.cpp
  NEEDS rfidhal_cli rfidhal_plugins acme_plugin acme_emulator broken_plugin plainc_plugin
        no_entry_plugin)

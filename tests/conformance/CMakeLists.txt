add_executable(test_conformance conformance_test.cpp)
target_link_libraries(test_conformance PRIVATE test_support rfidhal_conformance)
add_dependencies(test_conformance rfidhal_plugins)

# What follows the URI's options are the checks that this reader has no means to pass. Skipping any
# other is a failure.
function(add_conformance_test driver options)
  list(JOIN ARGN " " lacks)
  add_test(NAME conformance_${driver} COMMAND test_conformance)
  set_tests_properties(conformance_${driver} PROPERTIES TIMEOUT 600
    ENVIRONMENT "CONFORMANCE_URI=${driver}+sim://${options};CONFORMANCE_LACKS=${lacks}")
endfunction()

add_conformance_test(nur "")
add_conformance_test(iur "")
add_conformance_test(rfe "?max_dbm=27" aim-tid partial-write)
add_conformance_test(mti "" antennas antennas-access dead-antenna gpio-read gpio-outputs gpio-events)

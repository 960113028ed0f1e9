add_executable(test_reliability damage_test.cpp ending_test.cpp recovery_test.cpp restore_test.cpp)
target_link_libraries(test_reliability PRIVATE test_support)
add_dependencies(test_reliability rfidhal_plugins)
add_dependencies(concurrent_tests test_reliability)

# Freed memory in a thread's cache counts as in use, and would look like a leak.
foreach(driver IN LISTS drivers)
  add_test(NAME reliability_${driver} COMMAND test_reliability)
  set_tests_properties(reliability_${driver} PROPERTIES LABELS concurrent TIMEOUT 3000
                       ENVIRONMENT "RELIABILITY_DRIVER=${driver};GLIBC_TUNABLES=glibc.malloc.tcache_count=0")
endforeach()

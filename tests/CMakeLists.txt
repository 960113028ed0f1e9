find_package(doctest REQUIRED)

set(CMAKE_RUNTIME_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/tests/bin")
# Where the plugins go that several tests load; see support/test_plugins.hpp.
set(built_plugins "${PROJECT_BINARY_DIR}/tests/built-plugins")

# What benchmarks and tools use too.
add_library(test_tools STATIC support/process.cpp support/socket.cpp support/recording.cpp)
target_include_directories(test_tools PUBLIC support)
target_link_libraries(test_tools PUBLIC rfidhal::cpp rfidhal::support)
target_compile_options(test_tools PRIVATE -O0)
target_compile_definitions(test_tools PUBLIC
  RFH_SOURCE_DIR="${PROJECT_SOURCE_DIR}" RFH_BINARY_DIR="${PROJECT_BINARY_DIR}")

# Tests are not optimised: they compile three times as fast, and time nothing.
# harness.cpp comes first: in a unity build it must be the one that includes doctest.
add_library(test_support STATIC support/harness.cpp support/driver_helpers.cpp)
target_link_libraries(test_support PUBLIC test_tools doctest::doctest)
target_compile_options(test_support PUBLIC -O0)
target_compile_definitions(test_support PUBLIC DOCTEST_CONFIG_SUPER_FAST_ASSERTS)

# rfidhal_add_test(NAME SOURCES file... [LIBRARIES target...] [NEEDS target...] [LABELS label...])
#
# A doctest program, as the target test_NAME. NEEDS are the plugins and programs that it runs.
# The label `concurrent` also runs it under ThreadSanitizer; `plain` keeps it from all sanitizers.
add_custom_target(concurrent_tests)
function(rfidhal_add_test name)
  cmake_parse_arguments(PARSE_ARGV 1 arg "" "" "SOURCES;LIBRARIES;NEEDS;LABELS")
  if(RFIDHAL_SANITIZE AND "plain" IN_LIST arg_LABELS)
    return()
  endif()
  add_executable(test_${name} ${arg_SOURCES})
  target_link_libraries(test_${name} PRIVATE test_support ${arg_LIBRARIES})
  if(arg_NEEDS)
    add_dependencies(test_${name} ${arg_NEEDS})
  endif()
  if("concurrent" IN_LIST arg_LABELS)
    add_dependencies(concurrent_tests test_${name})
  endif()
  add_test(NAME ${name} COMMAND test_${name})
  set_tests_properties(${name} PROPERTIES LABELS "${arg_LABELS}" TIMEOUT 600)
endfunction()

rfidhal_add_subdirectories(.)

find_package(Threads REQUIRED)

rfidhal_add_test(cpp SOURCES cpp_test.cpp NEEDS rfidhal_plugins LABELS concurrent)

# The other languages' runtimes do not load a library that is built with a sanitizer.
if(RFIDHAL_SANITIZE)
  return()
endif()

add_executable(header_facts header_facts.c)
target_link_libraries(header_facts PRIVATE rfidhal::abi)
# The newest record lists all of today's constants and fields. `next` sorts after the versions.
file(GLOB layouts CONFIGURE_DEPENDS "${PROJECT_SOURCE_DIR}/tests/abi/*/layout.inc")
list(GET layouts -1 newest_layout)
target_compile_definitions(header_facts PRIVATE "LAYOUT=\"${newest_layout}\"")

add_executable(c_scenario c_scenario.c)
target_link_libraries(c_scenario PRIVATE rfidhal::rfidhal Threads::Threads)

foreach(language c cpp python go dotnet)
  add_test(NAME binding_${language} COMMAND "${CMAKE_CURRENT_SOURCE_DIR}/run" ${language})
  set_tests_properties(binding_${language} PROPERTIES LABELS plain TIMEOUT 900 SKIP_RETURN_CODE 77
                       ENVIRONMENT "RFIDHAL_BUILD_DIR=${PROJECT_BINARY_DIR}")
endforeach()
set_tests_properties(binding_dotnet binding_go PROPERTIES COST 100) # They start first.

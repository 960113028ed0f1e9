set(template "${PROJECT_SOURCE_DIR}/sdk/template")

rfidhal_add_plugin(acme SOURCES "${template}/driver.cpp" EMULATOR "${template}/emulator.cpp"
                   OUTPUT_DIRECTORY "${built_plugins}/sound")
add_executable(acme_test "${template}/test.cpp")
target_link_libraries(acme_test PRIVATE rfidhal::cpp)
add_dependencies(acme_test acme_plugin acme_emulator)
foreach(target acme_plugin acme_emulator acme_test)
  target_compile_options(${target} PRIVATE -O0)
endforeach()
add_test(NAME template COMMAND acme_test)
set_tests_properties(template PROPERTIES ENVIRONMENT "RFIDHAL_PLUGIN_PATH=${built_plugins}/sound")

rfidhal_add_test(new_plugin SOURCES new_plugin_test.cpp NEEDS rfidhal_cli)

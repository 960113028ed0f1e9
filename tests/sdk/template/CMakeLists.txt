set(template "${PROJECT_SOURCE_DIR}/sdk/template")

add_executable(test_lost_byte lost_byte_test.cpp)
target_link_libraries(test_lost_byte PRIVATE test_support)

# Both templates are the plugin acme, so each has a folder of its own, and is tested in a process of
# its own.
function(add_template test target sources folder)
  rfidhal_add_plugin(${target} SOURCES "${sources}/driver.cpp" EMULATOR "${sources}/emulator.cpp"
                     OUTPUT_DIRECTORY "${folder}")
  set_target_properties(${target}_plugin PROPERTIES OUTPUT_NAME acme)
  set_target_properties(${target}_emulator PROPERTIES OUTPUT_NAME acme.emulator)
  add_executable(${target}_test "${sources}/test.cpp")
  target_link_libraries(${target}_test PRIVATE rfidhal::cpp)
  add_dependencies(${target}_test ${target}_plugin ${target}_emulator)
  add_dependencies(test_lost_byte ${target}_plugin ${target}_emulator)
  foreach(part plugin emulator test)
    target_compile_options(${target}_${part} PRIVATE -O0)
  endforeach()
  add_test(NAME ${test} COMMAND ${target}_test)
  add_test(NAME ${test}_lost_byte COMMAND test_lost_byte)
  set_tests_properties(${test} ${test}_lost_byte PROPERTIES
                       ENVIRONMENT "RFIDHAL_PLUGIN_PATH=${folder}" TIMEOUT 600)
endfunction()

add_template(template acme "${template}" "${built_plugins}/sound")
add_template(template_minimal acme_minimal "${template}/minimal" "${built_plugins}/minimal")

rfidhal_add_test(new_plugin SOURCES new_plugin_test.cpp
                 NEEDS rfidhal_cli acme_plugin acme_emulator acme_minimal_plugin acme_minimal_emulator)
rfidhal_add_test(rssi_raw SOURCES rssi_raw_test.cpp
                 NEEDS rfidhal_cli acme_minimal_plugin acme_minimal_emulator)

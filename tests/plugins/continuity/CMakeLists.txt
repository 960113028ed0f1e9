rfidhal_add_plugin(plain SOURCES plain_driver.cpp OUTPUT_DIRECTORY "${CMAKE_CURRENT_BINARY_DIR}")
target_compile_options(plain_plugin PRIVATE -O0)

rfidhal_add_test(continuity SOURCES inputs_test.cpp reboots_test.cpp still_tags_test.cpp
                 NEEDS rfidhal_plugins plain_plugin)

# These see the 1.0 headers alone, and each lies in a folder of its name.
function(add_fragile_plugin name driver)
  add_library(${name}_plugin MODULE fragile.c)
  set_target_properties(${name}_plugin PROPERTIES
    PREFIX "" OUTPUT_NAME ${name} LIBRARY_OUTPUT_DIRECTORY "${built_plugins}/${name}")
  target_include_directories(${name}_plugin PRIVATE "${PROJECT_SOURCE_DIR}/tests/abi/1.0")
  target_compile_options(${name}_plugin PRIVATE -Wno-unused-parameter)
  target_compile_definitions(${name}_plugin PRIVATE NAME="${driver}" ${ARGN})
  add_dependencies(test_isolation ${name}_plugin)
endfunction()

rfidhal_add_test(isolation SOURCES crash_test.cpp process_test.cpp
                 NEEDS rfidhal_cli rfidhal_plugins)
add_fragile_plugin(fragile fragile READ_ONLY=0)
add_fragile_plugin(fragile_read_only fragile READ_ONLY=1)
add_fragile_plugin(segv_on_load segv_on_load READ_ONLY=0 ON_LOAD="segv")
add_fragile_plugin(spin_on_load spin_on_load READ_ONLY=0 ON_LOAD="spin")

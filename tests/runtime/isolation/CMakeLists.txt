# These see the 1.0 headers alone, and each lies in a folder of its name.
set(fragile_plugins fragile segv_on_load spin_on_load)
foreach(name IN LISTS fragile_plugins)
  add_library(${name}_plugin MODULE fragile.c)
  set_target_properties(${name}_plugin PROPERTIES
    PREFIX "" OUTPUT_NAME ${name} LIBRARY_OUTPUT_DIRECTORY "${built_plugins}/${name}")
  target_include_directories(${name}_plugin PRIVATE "${PROJECT_SOURCE_DIR}/tests/abi/1.0")
  target_compile_options(${name}_plugin PRIVATE -Wno-unused-parameter)
  target_compile_definitions(${name}_plugin PRIVATE
    NAME="${name}" $<$<NOT:$<STREQUAL:${name},fragile>>:ON_LOAD="${name}">)
endforeach()
list(TRANSFORM fragile_plugins APPEND _plugin)

rfidhal_add_test(isolation SOURCES crash_test.cpp process_test.cpp
                 NEEDS rfidhal_cli rfidhal_plugins ${fragile_plugins})

set(presence "${PROJECT_SOURCE_DIR}/host/runtime/presence")
rfidhal_add_test(presence_rules
  SOURCES rules_test.cpp evidence_test.cpp model_test.cpp
          "${presence}/presence.cpp" "${presence}/tags.cpp")
target_include_directories(test_presence_rules PRIVATE "${PROJECT_SOURCE_DIR}/host")

foreach(name uncounted unprobed)
  add_library(${name}_plugin MODULE one_read.c)
  target_include_directories(${name}_plugin PRIVATE "${PROJECT_SOURCE_DIR}/tests/abi/1.0")
  target_compile_definitions(${name}_plugin
    PRIVATE "NAME=\"${name}\"" "HAS_PROBE=$<STREQUAL:${name},uncounted>")
  target_compile_options(${name}_plugin PRIVATE -Wno-unused-parameter)
  set_target_properties(${name}_plugin PROPERTIES PREFIX "" OUTPUT_NAME ${name}
                        LIBRARY_OUTPUT_DIRECTORY "${CMAKE_CURRENT_BINARY_DIR}")
endforeach()
rfidhal_add_test(presence SOURCES queue_test.cpp drivers_test.cpp
  NEEDS rfidhal_plugins scripted_plugin uncounted_plugin unprobed_plugin LABELS concurrent)

# It replaces a function that the sanitizers replace too.
rfidhal_add_test(presence_wall_clock SOURCES wall_clock_test.cpp NEEDS rfidhal_plugins LABELS plain)

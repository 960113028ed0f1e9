rfidhal_add_plugin(wild SOURCES wild.c OUTPUT_DIRECTORY "${CMAKE_CURRENT_BINARY_DIR}")
target_compile_options(wild_plugin PRIVATE -Wno-unused-parameter)
rfidhal_add_plugin(scripted SOURCES scripted.cpp OUTPUT_DIRECTORY "${CMAKE_CURRENT_BINARY_DIR}")
target_compile_options(scripted_plugin PRIVATE -O0)

add_library(fake_port MODULE fake_port.c ../support/fake_modem_lines.c)
set_target_properties(fake_port PROPERTIES PREFIX "" C_VISIBILITY_PRESET default
                      LIBRARY_OUTPUT_DIRECTORY "${CMAKE_CURRENT_BINARY_DIR}")

rfidhal_add_test(runtime
  SOURCES api_test.cpp links_test.cpp plugin_test.cpp queue_test.cpp repeats_test.cpp
          replay_test.cpp
  NEEDS rfidhal_plugins scripted_plugin wild_plugin LABELS concurrent)
# A sanitizer's runtime must be the first library, so nothing can be preloaded.
rfidhal_add_test(serial SOURCES serial_test.cpp NEEDS rfidhal_cli rfidhal_plugins fake_port
                 LABELS plain)

rfidhal_add_subdirectories(.)

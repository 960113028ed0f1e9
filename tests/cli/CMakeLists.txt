if(NOT TARGET rfidhal_cli)
  return()
endif()

rfidhal_add_plugin(unruly SOURCES unruly.c OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/tests/cli-plugins")
rfidhal_add_test(cli
  SOURCES program.cpp access_test.cpp decode_test.cpp failures_test.cpp inventory_test.cpp
          settings_test.cpp text_test.cpp usage_test.cpp
  NEEDS rfidhal_cli rfidhal_plugins unruly_plugin)

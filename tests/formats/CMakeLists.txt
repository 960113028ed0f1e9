if(TARGET rfidhal_cli)
  rfidhal_add_test(formats SOURCES formats_test.cpp old_traces_test.cpp NEEDS rfidhal_cli rfidhal_plugins)
endif()

rfidhal_add_test(recovery SOURCES opening_test.cpp restoring_test.cpp
                 NEEDS rfidhal_cli rfidhal_plugins)

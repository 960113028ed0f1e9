rfidhal_add_test(gs1 SOURCES examples_test.cpp properties_test.cpp)

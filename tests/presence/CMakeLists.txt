rfidhal_add_test(presence
  SOURCES rules_test.cpp queue_test.cpp ../../host/runtime/presence/presence.cpp ../../host/runtime/presence/tags.cpp
  NEEDS rfidhal_plugins LABELS concurrent)
target_include_directories(test_presence PRIVATE ../../host)

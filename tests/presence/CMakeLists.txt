rfidhal_add_test(presence
  SOURCES rules_test.cpp queue_test.cpp ../../host/presence/presence.cpp ../../host/presence/tags.cpp
  NEEDS rfidhal_plugins LABELS concurrent)
target_include_directories(test_presence PRIVATE ../../host)

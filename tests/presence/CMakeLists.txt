rfidhal_add_test(presence SOURCES rules_test.cpp queue_test.cpp
  LIBRARIES rfidhal_presence NEEDS rfidhal_plugins LABELS concurrent)

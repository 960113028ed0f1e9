set(presence "${PROJECT_SOURCE_DIR}/host/runtime/presence")
rfidhal_add_test(presence
  SOURCES rules_test.cpp queue_test.cpp "${presence}/presence.cpp" "${presence}/tags.cpp"
  NEEDS rfidhal_plugins LABELS concurrent)
target_include_directories(test_presence PRIVATE "${PROJECT_SOURCE_DIR}/host")

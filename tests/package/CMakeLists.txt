# `./dev package --test` does the rest, which is too slow for every run.
if(RFIDHAL_INSTALL AND NOT RFIDHAL_SANITIZE)
  add_test(NAME install COMMAND "${CMAKE_CURRENT_SOURCE_DIR}/run" quick "${PROJECT_BINARY_DIR}")
  set_tests_properties(install PROPERTIES LABELS plain TIMEOUT 600)
endif()

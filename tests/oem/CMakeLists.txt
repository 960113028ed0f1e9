set(template "${PROJECT_SOURCE_DIR}/sdk/template")
set(here "${CMAKE_CURRENT_BINARY_DIR}")

# The template, as it stands, and with faults.
rfidhal_add_plugin(acme SOURCES "${template}/driver.cpp" EMULATOR "${template}/emulator.cpp"
                   OUTPUT_DIRECTORY "${here}/sound")
rfidhal_add_plugin(broken SOURCES broken_driver.cpp OUTPUT_DIRECTORY "${here}/broken")
target_include_directories(broken_plugin PRIVATE "${template}")
add_executable(acme_test "${template}/test.cpp")
target_link_libraries(acme_test PRIVATE rfidhal::cpp)
add_dependencies(acme_test acme_plugin acme_emulator)
foreach(target acme_plugin acme_emulator broken_plugin acme_test)
  target_compile_options(${target} PRIVATE -O0)
endforeach()
add_test(NAME template COMMAND acme_test)
set_tests_properties(template PROPERTIES ENVIRONMENT "RFIDHAL_PLUGIN_PATH=${here}/sound")

set(oddities no_entry unresolved other_major newer_minor)
foreach(oddity IN LISTS oddities)
  rfidhal_add_plugin(${oddity} SOURCES odd_plugin.c OUTPUT_DIRECTORY "${here}/odd")
  target_compile_options(${oddity}_plugin PRIVATE -Wno-unused-parameter)
  string(TOUPPER ${oddity} macro)
  target_compile_definitions(${oddity}_plugin PRIVATE ${macro} NAME="${oddity}")
endforeach()
list(TRANSFORM oddities APPEND _plugin)

rfidhal_add_test(oem
  SOURCES check_test.cpp loading_test.cpp new_plugin_test.cpp
  NEEDS rfidhal_cli rfidhal_plugins acme_plugin acme_emulator broken_plugin plainc_plugin
        ${oddities})

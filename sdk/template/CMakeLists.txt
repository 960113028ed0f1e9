cmake_minimum_required(VERSION 3.25)
project(acme_plugin LANGUAGES CXX)

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE RelWithDebInfo)
endif()

find_package(rfidhal 1.0 REQUIRED)

# Builds plugins/acme.so and plugins/acme.emulator.so in the build folder.
rfidhal_add_plugin(acme SOURCES driver.cpp EMULATOR emulator.cpp)
install(TARGETS acme_plugin acme_emulator DESTINATION "${RFIDHAL_PLUGIN_DIR}")

enable_testing()
add_executable(acme_test test.cpp)
target_link_libraries(acme_test PRIVATE rfidhal::cpp)
add_test(NAME frames COMMAND acme_test)
set_tests_properties(frames PROPERTIES
  ENVIRONMENT "RFIDHAL_PLUGIN_PATH=$<TARGET_FILE_DIR:acme_plugin>")
add_test(NAME conformance COMMAND rfidhal::cli check $<TARGET_FILE:acme_plugin>)

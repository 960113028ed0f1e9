# A project of its own against an installed rfidhal, or a part of rfidhal's build.
if(NOT COMMAND rfidhal_add_plugin)
  cmake_minimum_required(VERSION 3.25)
  project(plainc LANGUAGES C)
  find_package(rfidhal 1.0 REQUIRED)
endif()

rfidhal_add_plugin(plainc SOURCES plainc.c OUTPUT_DIRECTORY "${CMAKE_CURRENT_BINARY_DIR}")

find_package(Threads REQUIRED)

# The checks only wait for readers, so they are built for the compiler's speed and not their own.
add_library(rfidhal_conformance STATIC
  air_scenes.cpp trial.cpp checks_access.cpp checks_aim.cpp checks_air.cpp checks_catalog.cpp
  checks_faults.cpp checks_inventory.cpp checks_reader.cpp)
target_include_directories(rfidhal_conformance PUBLIC .)
target_compile_options(rfidhal_conformance PRIVATE -O0)
target_link_libraries(rfidhal_conformance PRIVATE rfidhal::cpp rfidhal::support Threads::Threads)

set(template_files "")
foreach(name CMakeLists.txt README.md driver.cpp emulator.cpp protocol.hpp test.cpp)
  set(file "${PROJECT_SOURCE_DIR}/sdk/template/${name}")
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS "${file}")
  file(READ "${file}" text)
  string(APPEND template_files "{\"${name}\", R\"template(${text})template\"},\n")
endforeach()
file(CONFIGURE OUTPUT template_files.inc CONTENT "@template_files@" @ONLY)

target_sources(rfidhal_cli PRIVATE check.cpp check_run.cpp child.cpp folder.cpp new_plugin.cpp)
target_include_directories(rfidhal_cli PRIVATE "${CMAKE_CURRENT_BINARY_DIR}")
target_link_libraries(rfidhal_cli PRIVATE rfidhal_conformance)

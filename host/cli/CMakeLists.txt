find_package(CLI11 REQUIRED)

# The templates of `new-plugin` are built into the program.
set(template_files "")
foreach(name CMakeLists.txt README.md driver.cpp emulator.cpp protocol.hpp test.cpp
             minimal/driver.cpp minimal/emulator.cpp minimal/protocol.hpp minimal/test.cpp)
  set(file "${PROJECT_SOURCE_DIR}/sdk/template/${name}")
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS "${file}")
  file(READ "${file}" text)
  string(APPEND template_files "{\"${name}\", R\"template(${text})template\"},\n")
endforeach()
file(CONFIGURE OUTPUT template_files.inc CONTENT "@template_files@" @ONLY)

# A new command is a file in commands/, named in commands.hpp and commands.cpp.
file(GLOB commands CONFIGURE_DEPENDS commands/*.cpp)
add_executable(rfidhal_cli
  main.cpp parser.cpp command.cpp commands.cpp ${commands}
  check_run.cpp configuration.cpp field_table.cpp folder.cpp follow.cpp library_log.cpp
  settings.cpp shell.cpp tag_arguments.cpp tag_table.cpp views.cpp)
set_target_properties(rfidhal_cli PROPERTIES OUTPUT_NAME rfidhal)
target_include_directories(rfidhal_cli PRIVATE "${CMAKE_CURRENT_BINARY_DIR}")
target_link_libraries(rfidhal_cli PRIVATE
  rfidhal_conformance rfidhal_gateway rfidhal_tool_support CLI11::CLI11)
# CLI11 runs once, and is slow to optimise or instrument.
set_source_files_properties(parser.cpp PROPERTIES COMPILE_OPTIONS "-O0;-fno-sanitize=all")

find_package(CLI11 REQUIRED)
find_package(Threads REQUIRED)

# What all commands share. Tests and benchmarks link it too.
add_library(rfidhal_cli_base STATIC
  command.cpp event_json.cpp interrupt.cpp output.cpp platform.cpp)
target_include_directories(rfidhal_cli_base PUBLIC .)
target_link_libraries(rfidhal_cli_base PUBLIC rfidhal::cpp rfidhal::support Threads::Threads)

add_executable(rfidhal_cli
  main.cpp parser.cpp commands.cpp
  access.cpp call.cpp epc.cpp gpio.cpp inventory.cpp readers.cpp settings.cpp sim.cpp
  configuration.cpp field_table.cpp follow.cpp tag_arguments.cpp tag_table.cpp views.cpp)
set_target_properties(rfidhal_cli PROPERTIES OUTPUT_NAME rfidhal)
target_link_libraries(rfidhal_cli PRIVATE rfidhal_cli_base CLI11::CLI11)
# CLI11 runs once, and is slow to optimise or instrument.
set_source_files_properties(parser.cpp PROPERTIES COMPILE_OPTIONS "-O0;-fno-sanitize=all")

# A folder adds its commands with target_sources(rfidhal_cli PRIVATE ...) and rows in commands.cpp.
rfidhal_add_subdirectories(.)

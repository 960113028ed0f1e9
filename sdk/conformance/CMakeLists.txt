find_package(Threads REQUIRED)

# The checks only wait for readers, so they are built for the compiler's speed and not their own.
add_library(rfidhal_conformance STATIC
  change_scenarios.cpp check_context.cpp checks_access.cpp checks_addressing.cpp checks_air.cpp
  checks_catalog.cpp checks_faults.cpp checks_inventory.cpp checks_reader.cpp)
target_include_directories(rfidhal_conformance PUBLIC ..)
target_compile_options(rfidhal_conformance PRIVATE -O0)
target_link_libraries(rfidhal_conformance PRIVATE rfidhal::cpp rfidhal::support Threads::Threads)

# The process in which an isolated plugin runs. It does not link the library.
add_executable(rfidhal_helper main.cpp remote_host.cpp
  ../runtime/loader/isolation/message.cpp ../runtime/loader/plugin.cpp)
set_target_properties(rfidhal_helper PROPERTIES
  OUTPUT_NAME rfidhal-helper RUNTIME_OUTPUT_DIRECTORY "${RFIDHAL_PLUGIN_OUTPUT_DIRECTORY}")
target_compile_definitions(rfidhal_helper PRIVATE RFH_RELEASE="${PROJECT_VERSION}")
target_link_libraries(rfidhal_helper PRIVATE rfidhal_platform)
target_link_options(rfidhal_helper PRIVATE LINKER:--as-needed)
add_dependencies(rfidhal rfidhal_helper)

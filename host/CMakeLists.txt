# Each folder may use those above it here. Includes name the folder: "runtime/queue/queue.hpp".
add_subdirectory(platform)
add_subdirectory(runtime)
add_subdirectory(helper)
if(RFIDHAL_CLI)
  add_subdirectory(tool_support)
  add_subdirectory(gateway)
  add_subdirectory(cli)
endif()

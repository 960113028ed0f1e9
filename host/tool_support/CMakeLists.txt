# What the command line and the gateway share.
add_library(rfidhal_tool_support STATIC event_json.cpp interrupt.cpp output.cpp)
target_link_libraries(rfidhal_tool_support PUBLIC rfidhal::cpp rfidhal_platform)

# find_package(rfidhal) gives:
#   rfidhal::rfidhal    the C API
#   rfidhal::cpp        the C++ binding
#   rfidhal::cli        the command line, if it was built
#   rfidhal_add_plugin  builds a plugin, with rfidhal::abi, rfidhal::kit and rfidhal::emulator
#   RFIDHAL_PLUGIN_DIR  where the library looks for plugins
include("${CMAKE_CURRENT_LIST_DIR}/rfidhal-targets.cmake")
include("${CMAKE_CURRENT_LIST_DIR}/rfidhal-plugin.cmake")
get_filename_component(RFIDHAL_PLUGIN_DIR "${CMAKE_CURRENT_LIST_DIR}/../../rfidhal" ABSOLUTE)

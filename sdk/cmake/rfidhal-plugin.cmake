# rfidhal_add_plugin(NAME SOURCES file... [EMULATOR file...] [OUTPUT_DIRECTORY folder])
#
# Builds the driver NAME.so as the target NAME_plugin and, with EMULATOR, NAME.emulator.so as the
# target NAME_emulator. Each exports rfh_plugin_entry alone. A driver in plain C gets only the ABI.
function(rfidhal_add_plugin name)
  cmake_parse_arguments(PARSE_ARGV 1 arg "" "OUTPUT_DIRECTORY" "SOURCES;EMULATOR")
  if(NOT arg_OUTPUT_DIRECTORY)
    set(arg_OUTPUT_DIRECTORY "${RFIDHAL_PLUGIN_OUTPUT_DIRECTORY}")
  endif()
  if(NOT arg_OUTPUT_DIRECTORY)
    set(arg_OUTPUT_DIRECTORY "${CMAKE_BINARY_DIR}/plugins")
  endif()
  _rfidhal_add_module(${name}_plugin ${name} rfidhal::kit "${arg_OUTPUT_DIRECTORY}" ${arg_SOURCES})
  if(arg_EMULATOR)
    _rfidhal_add_module(${name}_emulator ${name}.emulator rfidhal::emulator
                        "${arg_OUTPUT_DIRECTORY}" ${arg_EMULATOR})
  endif()
endfunction()

function(_rfidhal_add_module target file_name library folder)
  add_library(${target} MODULE ${ARGN})
  if(NOT ARGN MATCHES "\\.(cpp|cc|cxx)(;|$)")
    set(library rfidhal::abi)
  endif()
  target_link_libraries(${target} PRIVATE ${library})
  set_target_properties(${target} PROPERTIES
    PREFIX "" OUTPUT_NAME ${file_name} LIBRARY_OUTPUT_DIRECTORY "${folder}"
    C_VISIBILITY_PRESET hidden CXX_VISIBILITY_PRESET hidden VISIBILITY_INLINES_HIDDEN ON)
  # Hidden visibility alone still exports the standard library's templates.
  target_link_options(${target} PRIVATE LINKER:--gc-sections
    "LINKER:--version-script=${CMAKE_CURRENT_FUNCTION_LIST_DIR}/plugin.map")
endfunction()

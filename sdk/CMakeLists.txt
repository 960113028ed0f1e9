find_package(nlohmann_json 3.11 REQUIRED)

# Defines rfidhal_NAME, alias rfidhal::NAME, with the headers in `headers`.
function(rfidhal_add_sdk_library name headers)
  set(scope INTERFACE)
  if(ARGN)
    set(scope PUBLIC)
    add_library(rfidhal_${name} STATIC ${ARGN})
  else()
    add_library(rfidhal_${name} INTERFACE)
  endif()
  add_library(rfidhal::${name} ALIAS rfidhal_${name})
  set_target_properties(rfidhal_${name} PROPERTIES EXPORT_NAME ${name})
  target_include_directories(rfidhal_${name} ${scope}
    "$<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/${headers}>"
    "$<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>")
endfunction()

rfidhal_add_sdk_library(abi abi)

rfidhal_add_sdk_library(support sdk/support/include
  support/src/bytes.cpp support/src/error.cpp support/src/file.cpp support/src/hex.cpp
  support/src/schema.cpp support/src/text.cpp support/src/value.cpp support/src/value_parse.cpp)
target_compile_features(rfidhal_support PUBLIC cxx_std_20)
target_link_libraries(rfidhal_support PUBLIC rfidhal::abi)
# Its headers alone: a linked target would be demanded of every plugin's project.
target_include_directories(rfidhal_support SYSTEM PRIVATE
  $<TARGET_PROPERTY:nlohmann_json::nlohmann_json,INTERFACE_INCLUDE_DIRECTORIES>)

rfidhal_add_sdk_library(kit sdk/plugin/include
  plugin/src/borrowed_settings.cpp plugin/src/catalog.cpp plugin/src/checksum.cpp
  plugin/src/common.cpp plugin/src/field.cpp plugin/src/framer.cpp plugin/src/gen2.cpp
  plugin/src/host.cpp plugin/src/layout.cpp plugin/src/plugin.cpp plugin/src/singulation.cpp
  plugin/src/tag_change.cpp plugin/src/tag_read.cpp plugin/src/target_alternation.cpp)
target_link_libraries(rfidhal_kit PUBLIC rfidhal::support)

rfidhal_add_sdk_library(emulator sdk/emulator/include
  emulator/src/air.cpp emulator/src/rounds.cpp emulator/src/tag.cpp emulator/src/tag_field.cpp
  emulator/src/world.cpp)
target_link_libraries(rfidhal_emulator PUBLIC rfidhal::kit)

rfidhal_add_sdk_library(cpp sdk/cpp/include)
target_compile_features(rfidhal_cpp INTERFACE cxx_std_20)
target_link_libraries(rfidhal_cpp INTERFACE rfidhal::rfidhal)

# `rfidhal check` runs it.
if(RFIDHAL_CLI)
  add_subdirectory(conformance)
endif()

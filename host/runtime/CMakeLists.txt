find_package(PkgConfig REQUIRED)
find_package(spdlog REQUIRED)
pkg_check_modules(hidapi REQUIRED IMPORTED_TARGET GLOBAL hidapi-hidraw)

# The library's insides, which benchmarks and fuzzers link too.
add_library(rfidhal_runtime OBJECT
  api/core.cpp api/queues.cpp api/readers.cpp api/tools.cpp
  common/events.cpp common/log.cpp common/uri.cpp common/uri_options.cpp common/waiter.cpp
  gs1/codec.cpp gs1/identity.cpp
  links/hid.cpp links/link.cpp links/network.cpp links/replay.cpp links/serial.cpp links/trace.cpp
  links/host_name.cpp links/tcp_connector.cpp
  links/usb.cpp
  loader/description.cpp loader/driver.cpp loader/loader.cpp loader/plugin.cpp
  loader/plugin_cache.cpp loader/plugin_files.cpp
  loader/isolation/hang_watch.cpp loader/isolation/helper.cpp loader/isolation/host_calls.cpp
  loader/isolation/isolated_instance.cpp loader/isolation/isolated_plugin.cpp
  loader/isolation/message.cpp
  presence/presence.cpp presence/tags.cpp
  queue/queue.cpp
  reader/decode.cpp reader/discover.cpp reader/driver_link.cpp reader/event_sink.cpp
  reader/inventory.cpp reader/pins.cpp reader/reader.cpp reader/reader_config.cpp
  reader/reader_connection.cpp reader/reader_thread.cpp reader/settings.cpp reader/still_tags.cpp
  reader/tag_access.cpp reader/tag_collector.cpp reader/validate.cpp
  sim/cable.cpp sim/port.cpp sim/sim.cpp sim/sim_config.cpp)
# spdlog stays in one file.
set_source_files_properties(common/log.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
target_compile_definitions(rfidhal_runtime PRIVATE
  RFH_BUILDING_HOST RFH_RELEASE="${PROJECT_VERSION}")
target_link_libraries(rfidhal_runtime PUBLIC rfidhal_platform spdlog::spdlog PkgConfig::hidapi)

add_library(rfidhal SHARED)
add_library(rfidhal::rfidhal ALIAS rfidhal)
target_link_libraries(rfidhal PUBLIC rfidhal::abi PRIVATE rfidhal_runtime)
set_target_properties(rfidhal PROPERTIES VERSION ${PROJECT_VERSION} SOVERSION 1)
# Never unloaded: its plugins are not, and a thread may still be inside one that hangs.
target_link_options(rfidhal PRIVATE
  "LINKER:--version-script=${CMAKE_CURRENT_SOURCE_DIR}/rfidhal.map" LINKER:-z,nodelete)

# For the bindings and samples, which build against the build folder.
file(RELATIVE_PATH to_headers "${PROJECT_BINARY_DIR}/lib" "${PROJECT_SOURCE_DIR}/abi")
configure_file("${PROJECT_SOURCE_DIR}/sdk/package/rfidhal.pc.in"
               "${PROJECT_BINARY_DIR}/lib/pkgconfig/rfidhal.pc" @ONLY)

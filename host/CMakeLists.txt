find_package(Boost 1.74 REQUIRED)
find_package(PkgConfig REQUIRED)
find_package(spdlog REQUIRED)
find_package(Threads REQUIRED)
pkg_check_modules(serialport REQUIRED IMPORTED_TARGET GLOBAL libserialport)
pkg_check_modules(hidapi REQUIRED IMPORTED_TARGET GLOBAL hidapi-hidraw)

# The library's insides, which benchmarks and fuzzers link too.
add_library(rfidhal_host OBJECT
  api/core.cpp api/queues.cpp api/readers.cpp api/tools.cpp
  gs1/codec.cpp gs1/identity.cpp
  links/hid.cpp links/link.cpp links/network.cpp links/patience.cpp links/replay.cpp
  links/serial.cpp links/trace.cpp
  platform/descriptor.cpp platform/library.cpp platform/process.cpp platform/sockets.cpp
  platform/terminal.cpp
  plugins/decode.cpp plugins/description.cpp plugins/discover.cpp plugins/driver.cpp
  plugins/loader.cpp plugins/plan.cpp plugins/uri.cpp
  presence/presence.cpp presence/tags.cpp
  queue/queue.cpp
  session/access.cpp session/census.cpp session/inventory.cpp session/line.cpp session/outlet.cpp
  session/pins.cpp session/reader.cpp session/session.cpp
  sim/cable.cpp sim/port.cpp sim/sim.cpp
  log.cpp)
# Asio, Boost.DLL and spdlog each stay in one file.
set_source_files_properties(platform/sockets.cpp platform/library.cpp log.cpp
                            PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
target_include_directories(rfidhal_host PUBLIC .)
target_compile_definitions(rfidhal_host PRIVATE
  RFH_BUILDING_HOST RFH_RELEASE="${PROJECT_VERSION}" BOOST_DLL_USE_STD_FS
  BOOST_ASIO_DISABLE_FENCED_BLOCK) # No Asio object is shared between threads.
target_link_libraries(rfidhal_host PUBLIC
  rfidhal::support Boost::headers spdlog::spdlog PkgConfig::serialport PkgConfig::hidapi
  Threads::Threads ${CMAKE_DL_LIBS})

add_library(rfidhal SHARED)
add_library(rfidhal::rfidhal ALIAS rfidhal)
target_link_libraries(rfidhal PUBLIC rfidhal::abi PRIVATE rfidhal_host)
set_target_properties(rfidhal PROPERTIES VERSION ${PROJECT_VERSION} SOVERSION 1)
# Never unloaded: its plugins are not, and a thread may still be inside one that hangs.
target_link_options(rfidhal PRIVATE
  "LINKER:--version-script=${CMAKE_CURRENT_SOURCE_DIR}/rfidhal.map" LINKER:-z,nodelete)

# For the bindings and samples, which build against the build folder.
file(RELATIVE_PATH to_headers "${PROJECT_BINARY_DIR}/lib" "${PROJECT_SOURCE_DIR}/abi")
configure_file(../sdk/package/rfidhal.pc.in "${PROJECT_BINARY_DIR}/lib/pkgconfig/rfidhal.pc" @ONLY)

if(RFIDHAL_CLI)
  add_subdirectory(cli)
endif()

find_package(Boost 1.74 REQUIRED)
find_package(PkgConfig REQUIRED)
find_package(Threads REQUIRED)
pkg_check_modules(serialport REQUIRED IMPORTED_TARGET GLOBAL libserialport)

# The headers here are the interface, and a back end has a source file of the same name for each.
# The library is static, so the runtime and the tools each get only the functions that they call.
add_library(rfidhal_platform STATIC
  posix/child_process.cpp posix/console.cpp posix/descriptor.cpp posix/environment.cpp
  posix/files.cpp posix/helper_process.cpp posix/library.cpp posix/serial_port.cpp posix/signals.cpp
  posix/fork.cpp posix/usb_socket.cpp
  posix/socket_waiter.cpp posix/sockets.cpp posix/thread.cpp)
# Boost.DLL, libserialport and Asio each stay in one object file, which the tools do not link.
set_source_files_properties(posix/library.cpp posix/serial_port.cpp posix/sockets.cpp
                            PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
target_include_directories(rfidhal_platform PUBLIC ..)
target_compile_definitions(rfidhal_platform PRIVATE BOOST_DLL_USE_STD_FS
  BOOST_ASIO_DISABLE_FENCED_BLOCK) # No Asio object is shared between threads.
target_link_libraries(rfidhal_platform
  PUBLIC rfidhal::support Threads::Threads
  PRIVATE Boost::headers PkgConfig::serialport ${CMAKE_DL_LIBS})

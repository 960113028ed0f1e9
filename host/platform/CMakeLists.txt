find_package(Boost 1.74 REQUIRED)
find_package(Threads REQUIRED)

# The headers here are the interface. Each back end has a source file of the same name for each.
set(back_end posix)

# rfidhal_add_platform_library(NAME file...)
function(rfidhal_add_platform_library name)
  list(TRANSFORM ARGN PREPEND "${back_end}/")
  add_library(${name} STATIC ${ARGN})
  target_include_directories(${name} PUBLIC ..)
  target_link_libraries(${name} PUBLIC rfidhal::support Threads::Threads)
endfunction()

rfidhal_add_platform_library(rfidhal_platform
  descriptor.cpp library.cpp thread.cpp sockets.cpp serial_port.cpp)
# Asio and Boost.DLL each stay in one file.
set_source_files_properties(${back_end}/sockets.cpp ${back_end}/library.cpp
                            PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
target_compile_definitions(rfidhal_platform PRIVATE BOOST_DLL_USE_STD_FS
  BOOST_ASIO_DISABLE_FENCED_BLOCK) # No Asio object is shared between threads.
target_link_libraries(rfidhal_platform PRIVATE Boost::headers ${CMAKE_DL_LIBS})

# What only the tools need stays out of the runtime library.
if(RFIDHAL_CLI)
  rfidhal_add_platform_library(rfidhal_tool_platform child_process.cpp console.cpp socket_waiter.cpp)
endif()

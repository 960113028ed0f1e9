if(RFIDHAL_SANITIZE OR NOT TARGET rfidhal_cli)
  return()
endif()

# These have the library's own objects in them, to reach its decoder, sockets and presence.
add_executable(bench EXCLUDE_FROM_ALL decode.cpp isolation.cpp latency.cpp main.cpp readers.cpp)
target_link_libraries(bench PRIVATE rfidhal_runtime test_tools)
# The library's objects look for the helper in the folder `rfidhal` beside their own file.
add_custom_command(TARGET bench POST_BUILD COMMAND "${CMAKE_COMMAND}" -E create_symlink
                   "${RFIDHAL_PLUGIN_OUTPUT_DIRECTORY}" "$<TARGET_FILE_DIR:bench>/rfidhal")
add_executable(bench_presence EXCLUDE_FROM_ALL presence.cpp)
target_link_libraries(bench_presence PRIVATE rfidhal_runtime)
add_executable(bench_consume EXCLUDE_FROM_ALL consume.c)
target_link_libraries(bench_consume PRIVATE rfidhal::rfidhal)

add_custom_target(benchmarks)
add_dependencies(benchmarks bench bench_presence bench_consume rfidhal_cli rfidhal_plugins)

if(RFIDHAL_SANITIZE)
  return()
endif()

# These two see the 1.0 headers alone, never today's.
add_library(frozen_plugin MODULE frozen_plugin.c)
set_target_properties(frozen_plugin PROPERTIES
  PREFIX "" OUTPUT_NAME frozen LIBRARY_OUTPUT_DIRECTORY "${CMAKE_CURRENT_BINARY_DIR}")
target_include_directories(frozen_plugin PRIVATE 1.0)
target_compile_options(frozen_plugin PRIVATE -Wno-unused-parameter)
add_executable(frozen_application frozen_application.c)
target_include_directories(frozen_application PRIVATE 1.0)
target_link_libraries(frozen_application PRIVATE $<LINK_ONLY:rfidhal>)
add_dependencies(frozen_application frozen_plugin rfidhal_plugins acme_minimal_plugin
                 acme_minimal_emulator)

add_executable(frozen_host frozen_host.c)
target_include_directories(frozen_host PRIVATE 1.0)
target_link_libraries(frozen_host PRIVATE ${CMAKE_DL_LIBS})
target_compile_options(frozen_host PRIVATE -Wno-unused-parameter)
add_dependencies(frozen_host acme_minimal_plugin)

# Today's application, with the plugin of 1.0.
rfidhal_add_test(abi_old_plugin SOURCES old_plugin_test.cpp NEEDS frozen_plugin LABELS plain)

# For the linters: `run layouts` compiles it for every platform.
add_library(abi_layout OBJECT EXCLUDE_FROM_ALL layout.c)
target_include_directories(abi_layout PRIVATE "${PROJECT_SOURCE_DIR}/abi" 1.0)

set(run "${CMAKE_CURRENT_SOURCE_DIR}/run")
add_test(NAME abi_frozen COMMAND frozen_application $<TARGET_FILE:frozen_plugin>
                                 $<TARGET_FILE:acme_minimal_plugin>)
add_test(NAME abi_frozen_host COMMAND frozen_host $<TARGET_FILE:acme_minimal_plugin>)
add_test(NAME abi_baseline COMMAND "${run}" baseline)
add_test(NAME abi_guards COMMAND "${CMAKE_CURRENT_SOURCE_DIR}/try_changes")
add_test(NAME abi_layouts COMMAND "${run}" layouts)
add_test(NAME abi_exports
         COMMAND "${run}" exports $<TARGET_FILE:rfidhal> "${RFIDHAL_PLUGIN_OUTPUT_DIRECTORY}")
set_tests_properties(abi_frozen abi_frozen_host abi_baseline abi_guards abi_layouts abi_exports
                     PROPERTIES LABELS plain TIMEOUT 600)

cmake_minimum_required(VERSION 3.25)
project(rfidhal VERSION 1.0.0 DESCRIPTION "One C API for UHF RFID readers" LANGUAGES C CXX)

option(RFIDHAL_CLI "Build the command line" ${PROJECT_IS_TOP_LEVEL})
option(RFIDHAL_TESTS "Build the tests and samples" ${PROJECT_IS_TOP_LEVEL})
option(RFIDHAL_INSTALL "Make the install rules" ${PROJECT_IS_TOP_LEVEL})
option(RFIDHAL_WERROR "Treat warnings as errors" OFF)
set(RFIDHAL_SANITIZE "" CACHE STRING "What to pass to -fsanitize=")

include(GNUInstallDirs)
include(sdk/cmake/rfidhal-plugin.cmake)

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_C_STANDARD 99)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_C_VISIBILITY_PRESET hidden)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_VISIBILITY_INLINES_HIDDEN ON)
set(CMAKE_BUILD_RPATH_USE_ORIGIN ON)

# The build tree has the shape of an installation, so the library finds its plugins in both.
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/bin")
set(CMAKE_LIBRARY_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/lib")
set(RFIDHAL_PLUGIN_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/lib/rfidhal")

add_compile_options(-Wall -Wextra -Wpedantic -Wshadow -Wconversion -Wno-sign-conversion
                    -ffunction-sections -fdata-sections $<$<BOOL:${RFIDHAL_WERROR}>:-Werror>)
if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU" AND CMAKE_CXX_COMPILER_VERSION VERSION_LESS 13)
  # GCC 12 finds these in correct code inlined from its own std::string and std::vector.
  add_compile_options(-Wno-restrict -Wno-stringop-overflow -Wno-stringop-overread -Wno-array-bounds)
endif()
if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU" AND CMAKE_UNITY_BUILD)
  # In a unity build GCC takes every source file for a header.
  add_compile_options($<$<COMPILE_LANGUAGE:CXX>:-Wno-subobject-linkage>)
endif()
add_link_options(LINKER:--gc-sections)
if(RFIDHAL_SANITIZE)
  add_compile_options(-fsanitize=${RFIDHAL_SANITIZE} -fno-sanitize-recover=all
                      -fno-omit-frame-pointer -D_GLIBCXX_ASSERTIONS)
  add_link_options(-fsanitize=${RFIDHAL_SANITIZE})
endif()

# Adds each folder in `parent` that has a CMakeLists.txt.
function(rfidhal_add_subdirectories parent)
  file(GLOB lists CONFIGURE_DEPENDS "${CMAKE_CURRENT_SOURCE_DIR}/${parent}/*/CMakeLists.txt")
  foreach(list IN LISTS lists)
    cmake_path(GET list PARENT_PATH folder)
    add_subdirectory("${folder}")
  endforeach()
endfunction()

add_subdirectory(sdk)
add_subdirectory(host)

# Every plugin that ships, with its emulator.
add_custom_target(rfidhal_plugins)
file(GLOB drivers RELATIVE "${PROJECT_SOURCE_DIR}/plugins" CONFIGURE_DEPENDS plugins/*)
foreach(driver IN LISTS drivers)
  add_subdirectory(plugins/${driver})
  add_dependencies(rfidhal_plugins ${driver}_plugin ${driver}_emulator)
endforeach()
if(NOT PROJECT_IS_TOP_LEVEL)
  add_dependencies(rfidhal rfidhal_plugins) # Whoever links the library needs them to run.
endif()

if(RFIDHAL_INSTALL)
  include(sdk/package/install.cmake)
endif()

if(RFIDHAL_TESTS)
  enable_testing()
  add_subdirectory(tests)
  rfidhal_add_subdirectories(samples)
endif()

# The install rules. No installed file names the prefix, so an installation can be moved.
include(CMakePackageConfigHelpers)

set(package_dir "${CMAKE_CURRENT_LIST_DIR}")
set(plugin_dir "${CMAKE_INSTALL_LIBDIR}/rfidhal")
set(config_dir "${CMAKE_INSTALL_LIBDIR}/cmake/rfidhal")
# Not under the library folder: udev reads no lib64 and no lib/ARCH.
set(RFIDHAL_UDEV_RULES_DIR lib/udev/rules.d CACHE STRING "Where the udev rules are installed")

# ---- To run ----

install(TARGETS rfidhal EXPORT rfidhal LIBRARY COMPONENT runtime NAMELINK_COMPONENT development)
install(TARGETS rfidhal_helper DESTINATION "${plugin_dir}" COMPONENT runtime)
foreach(driver IN LISTS drivers)
  install(TARGETS ${driver}_plugin ${driver}_emulator DESTINATION "${plugin_dir}" COMPONENT runtime)
endforeach()
install(FILES "${package_dir}/60-rfidhal.rules" DESTINATION "${RFIDHAL_UDEV_RULES_DIR}"
        COMPONENT runtime)
install(DIRECTORY docs/ TYPE DOC COMPONENT runtime FILES_MATCHING PATTERN "*.md")

set(exported rfidhal rfidhal_abi rfidhal_support rfidhal_kit rfidhal_emulator rfidhal_cpp)
if(TARGET rfidhal_cli)
  file(RELATIVE_PATH to_library "${CMAKE_INSTALL_FULL_BINDIR}" "${CMAKE_INSTALL_FULL_LIBDIR}")
  set_target_properties(rfidhal_cli PROPERTIES
    INSTALL_RPATH "$ORIGIN/${to_library}" EXPORT_NAME cli)
  install(TARGETS rfidhal_cli EXPORT rfidhal COMPONENT runtime)
  install(FILES docs/rfidhal.1 DESTINATION "${CMAKE_INSTALL_MANDIR}/man1" COMPONENT runtime)
  list(APPEND exported rfidhal_cli)
endif()

# ---- To develop ----

install(TARGETS rfidhal_abi rfidhal_support rfidhal_kit rfidhal_emulator rfidhal_cpp
        EXPORT rfidhal COMPONENT development)
install(DIRECTORY abi/ sdk/support/include/ sdk/plugin/include/ sdk/emulator/include/
                  sdk/cpp/include/
        TYPE INCLUDE COMPONENT development)

# The same files serve the build folder, so a plugin can be built against that too.
set(built_config_dir "${PROJECT_BINARY_DIR}/lib/cmake/rfidhal")
export(TARGETS ${exported} NAMESPACE rfidhal:: FILE "${built_config_dir}/rfidhal-targets.cmake")
install(EXPORT rfidhal NAMESPACE rfidhal:: FILE rfidhal-targets.cmake DESTINATION "${config_dir}"
        COMPONENT development)
write_basic_package_version_file("${built_config_dir}/rfidhal-config-version.cmake"
                                 COMPATIBILITY SameMajorVersion)
foreach(name rfidhal-config.cmake rfidhal-plugin.cmake plugin.map)
  configure_file(sdk/cmake/${name} "${built_config_dir}/${name}" COPYONLY)
endforeach()
install(DIRECTORY sdk/cmake/ DESTINATION "${config_dir}" COMPONENT development)
install(FILES "${built_config_dir}/rfidhal-config-version.cmake" DESTINATION "${config_dir}"
        COMPONENT development)

file(RELATIVE_PATH to_headers "${CMAKE_INSTALL_FULL_LIBDIR}" "${CMAKE_INSTALL_FULL_INCLUDEDIR}")
configure_file("${package_dir}/rfidhal.pc.in" rfidhal.pc @ONLY)
install(FILES "${PROJECT_BINARY_DIR}/rfidhal.pc" DESTINATION "${CMAKE_INSTALL_LIBDIR}/pkgconfig"
        COMPONENT development)

if(PROJECT_IS_TOP_LEVEL)
  include("${package_dir}/debian.cmake")
endif()

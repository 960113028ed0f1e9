# The real libserialport and hidapi on mocked USB devices. Both mocks are preloaded libraries, which
# the sanitizers do not allow.

# Not umockdev here: in 0.17 its realpath overruns a buffer on a terminal.
add_library(fake_usb_ports MODULE fake_usb_ports.c ../../support/fake_modem_lines.c)
set_target_properties(fake_usb_ports PROPERTIES PREFIX "" C_VISIBILITY_PRESET default
                      LIBRARY_OUTPUT_DIRECTORY "${CMAKE_CURRENT_BINARY_DIR}")
rfidhal_add_test(usb_serial SOURCES usb_serial_test.cpp ../fork/forked.cpp
  NEEDS fake_usb_ports mti_plugin mti_emulator LABELS plain)
if(TARGET test_usb_serial)
  set_tests_properties(usb_serial PROPERTIES ENVIRONMENT "LD_PRELOAD=$<TARGET_FILE:fake_usb_ports>")
endif()

find_package(PkgConfig REQUIRED)
pkg_check_modules(umockdev QUIET IMPORTED_TARGET umockdev-1.0)
if(NOT umockdev_FOUND)
  message(STATUS "umockdev is missing, so the HID tests are left out")
  if("$ENV{CI}" STREQUAL "true")
    add_test(NAME hid COMMAND "${CMAKE_COMMAND}" -E false)
  endif()
  return()
endif()

rfidhal_add_test(hid SOURCES usb_bed.cpp hid_test.cpp ../fork/forked.cpp
  LIBRARIES PkgConfig::umockdev
  NEEDS mti_plugin mti_emulator LABELS plain)
if(TARGET test_hid)
  set_tests_properties(hid PROPERTIES ENVIRONMENT LD_PRELOAD=libumockdev-preload.so.0)
endif()

// Where a USB device is plugged in.
#pragma once

#include <string>

namespace rfh::platform {

// A name for the socket and interface behind a serial port or HID device, such as /dev/ttyUSB0. It
// stays the same when the device comes back there under another name. After its last colon, if any,
// comes the interface. Empty if the system does not tell. Opens no device.
std::string usb_socket_of(const std::string& device_path);

}  // namespace rfh::platform

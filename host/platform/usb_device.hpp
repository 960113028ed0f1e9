// A USB device, as the lists of serial ports and of HID devices give it.
#pragma once

#include <rfidhal/support/hex.hpp>
#include <rfidhal/support/text.hpp>

namespace rfh::platform {

struct UsbDevice {
  std::string path;
  std::string id;  // "04E6:0112"
  std::string serial;
  std::string product;
  std::string socket;  // From usb_socket_of.
};

inline std::string usb_id(unsigned vendor, unsigned product) {
  return cat(hex_number(vendor, 4).substr(2), ":", hex_number(product, 4).substr(2));
}

}  // namespace rfh::platform

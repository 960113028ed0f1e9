// Choosing a reader among the USB devices, and finding it again.
#pragma once

#include "platform/usb_device.hpp"
#include "runtime/links/link.hpp"

namespace rfh::runtime {

using platform::UsbDevice;

// Whether a manifest's entry for a link lists this id.
bool lists_usb_id(const Value& manifest, std::string_view id);
// The one device with the manifest's ids and its option `serial`. Throws if there is none, or
// several.
UsbDevice choose_usb_device(const std::vector<UsbDevice>& devices, const LinkConfig& config);

// A USB reader may come back under another name, and another device may have taken its old one.
class KnownUsbDevice {
 public:
  KnownUsbDevice(UsbDevice device, const std::vector<UsbDevice>& present);

  // The paths at which it may be now, its old one first. Throws if there is none.
  [[nodiscard]] std::vector<std::string> find_in(const std::vector<UsbDevice>& present) const;

 private:
  UsbDevice device_;
  std::vector<std::string>
      identical_paths_;  // Others with its ids and serial number, which is often none.
};

// Opens no device.
std::vector<UsbDevice> hid_devices();

}  // namespace rfh::runtime

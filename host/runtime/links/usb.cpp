#include "runtime/links/usb.hpp"

#include <algorithm>
#include <rfidhal/support/error.hpp>

namespace rfh::runtime {

bool lists_usb_id(const Value& manifest, std::string_view id) {
  return std::ranges::any_of(manifest["usb"].items(), [&](const Value& listed) {
    return lower(listed.text_or("")) == lower(id);
  });
}

UsbDevice choose_usb_device(const std::vector<UsbDevice>& devices, const LinkConfig& config) {
  const Value& serial = config.options["serial"];
  std::vector<const UsbDevice*> fitting;
  std::vector<std::string> names;
  for (const UsbDevice& device : devices) {
    // A serial number or a path names a device well enough, whatever its ids.
    const bool named = !serial.is_null() || !config.address.empty();
    const bool has_ids = lists_usb_id(config.manifest, device.id);
    if ((has_ids || (named && (config.kind == "serial" || !config.address.empty()))) &&
        (serial.is_null() || serial == device.serial) &&
        (config.address.empty() || config.address == device.path)) {
      fitting.push_back(&device);
      names.push_back(device.serial.empty() ? device.path : "serial=" + device.serial);
    }
  }
  if (fitting.empty()) {
    fail(RFH_E_NOT_FOUND, "no such reader is on USB",
         config.address.empty() ? "" : " at " + config.address,
         serial.is_null() ? "" : " with the serial number " + quote(serial.as_text()),
         " (rfidhal discover lists them)");
  }
  if (fitting.size() > 1) {
    fail(RFH_E_BAD_URI, "several readers fit; name one: ", join(names, ", "));
  }
  return *fitting.front();
}

KnownUsbDevice::KnownUsbDevice(UsbDevice device, const std::vector<UsbDevice>& present)
    : device_(std::move(device)) {
  for (const UsbDevice& other : present) {
    if (other.id == device_.id && other.serial == device_.serial && other.path != device_.path) {
      identical_paths_.push_back(other.path);
    }
  }
}

std::vector<std::string> KnownUsbDevice::find_in(const std::vector<UsbDevice>& present) const {
  std::vector<std::string> paths;
  for (const UsbDevice& one : present) {
    if (one.id == device_.id && one.serial == device_.serial &&
        std::ranges::count(identical_paths_, one.path) == 0) {
      paths.insert(one.path == device_.path ? paths.begin() : paths.end(), one.path);
    }
  }
  if (paths.empty()) {
    fail(RFH_E_NOT_FOUND, "the reader that was at ", device_.path, " is not on USB");
  }
  return paths;
}

}  // namespace rfh::runtime

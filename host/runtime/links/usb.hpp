// Choosing a reader among the USB devices, and finding it again.
#pragma once

#include <set>

#include "platform/usb_device.hpp"
#include "runtime/links/link.hpp"

namespace rfh::runtime {

using platform::UsbDevice;

// Whether a manifest's entry for a link lists this id.
bool lists_usb_id(const Value& manifest, std::string_view id);
// Whether `serial=` would name this device and no other.
bool has_own_serial(const UsbDevice& device, const std::vector<UsbDevice>& present);

// Which device a link opens, the first time and after each outage. docs/links.md has the rules.
class UsbLocator {
 public:
  explicit UsbLocator(LinkConfig config) : config_(std::move(config)) {}
  UsbLocator(const UsbLocator&) = delete;
  UsbLocator& operator=(const UsbLocator&) = delete;
  ~UsbLocator();

  // Whether the device is followed from name to name. It is not before it has been opened, nor if
  // the URI has a symbolic link: where that leads is the user's choice.
  [[nodiscard]] bool follows_device() const { return follows_; }

  // Throws RFH_E_NOT_FOUND if it is missing or cannot be told from another, and RFH_E_BAD_URI if
  // the URI fits several.
  [[nodiscard]] UsbDevice find_in(const std::vector<UsbDevice>& present) const;

  // Logs a warning if this may be another device than the one before.
  void set_opened(const UsbDevice& device, const std::vector<UsbDevice>& present);
  // Remembers where other devices with the same ids and serial number are, so as never to take one.
  void note_twins(const std::vector<UsbDevice>& present);

 private:
  [[nodiscard]] UsbDevice choose_by_uri(const std::vector<UsbDevice>& present) const;
  [[nodiscard]] UsbDevice find_again(const std::vector<UsbDevice>& present) const;
  [[nodiscard]] bool is_guess(const UsbDevice& device, const std::vector<UsbDevice>& present) const;
  // Those that were noted, and those that other links have opened.
  [[nodiscard]] std::set<std::string> twin_places() const;

  LinkConfig config_;
  UsbDevice device_;  // As it was last opened.
  bool follows_ = false;
  std::set<std::string> seen_twin_places_;
};

// Opens no device. If there is none, `why_none` gets hidapi's reason.
std::vector<UsbDevice> hid_devices(std::string* why_none = nullptr);

}  // namespace rfh::runtime

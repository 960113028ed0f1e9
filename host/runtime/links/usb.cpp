#include "runtime/links/usb.hpp"

#include <algorithm>
#include <map>
#include <mutex>
#include <rfidhal/support/error.hpp>

#include "platform/files.hpp"
#include "platform/fork.hpp"
#include "runtime/common/log.hpp"

namespace rfh::runtime {
namespace {

platform::ForkSafeMutex opened_devices_mutex;

// What each link of this process opened last, even if it is unplugged now.
std::map<const UsbLocator*, UsbDevice>& opened_devices() {
  static auto* const devices = new std::map<const UsbLocator*, UsbDevice>;
  return *devices;
}

const std::string& place_of(const UsbDevice& device) {
  return device.socket.empty() ? device.path : device.socket;
}

// The ports of one adapter share its serial number, and differ in this.
std::string_view interface_of(const UsbDevice& device) {
  const std::size_t colon = device.socket.rfind(':');
  return colon == std::string::npos ? "" : std::string_view(device.socket).substr(colon);
}

bool look_alike(const UsbDevice& one, const UsbDevice& other) {
  return one.id == other.id && one.serial == other.serial &&
         interface_of(one) == interface_of(other);
}

bool is_twin_elsewhere(const UsbDevice& one, const UsbDevice& other) {
  return look_alike(one, other) && place_of(one) != place_of(other);
}

}  // namespace

bool lists_usb_id(const Value& manifest, std::string_view id) {
  return std::ranges::any_of(manifest["usb"].items(), [&](const Value& listed) {
    return lower(listed.text_or("")) == lower(id);
  });
}

bool has_own_serial(const UsbDevice& device, const std::vector<UsbDevice>& present) {
  return !device.serial.empty() &&
         std::ranges::count(present, device.serial, &UsbDevice::serial) == 1;
}

UsbLocator::~UsbLocator() {
  const std::lock_guard lock(opened_devices_mutex);
  opened_devices().erase(this);
}

UsbDevice UsbLocator::find_in(const std::vector<UsbDevice>& present) const {
  return follows_ ? find_again(present) : choose_by_uri(present);
}

UsbDevice UsbLocator::choose_by_uri(const std::vector<UsbDevice>& present) const {
  const std::string& path = config_.address;
  const Value& serial = config_.options["serial"];
  // A path names a device well enough, whatever its ids. So does an adapter's serial number.
  const bool any_ids = !path.empty() || (!serial.is_null() && config_.kind == "serial");
  std::vector<const UsbDevice*> fitting;
  for (const UsbDevice& device : present) {
    if ((any_ids || lists_usb_id(config_.manifest, device.id)) &&
        (serial.is_null() || serial == device.serial) &&
        (path.empty() || path == device.path || platform::is_same_file(path, device.path))) {
      fitting.push_back(&device);
    }
  }
  if (fitting.empty()) {
    fail(RFH_E_NOT_FOUND, "no such reader is on USB", path.empty() ? "" : " at " + path,
         serial.is_null() ? "" : " with the serial number " + quote(serial.as_text()),
         " (rfidhal discover lists them)");
  }
  if (fitting.size() > 1) {
    std::vector<std::string> names;
    names.reserve(fitting.size());
    for (const UsbDevice* device : fitting) {
      names.push_back(has_own_serial(*device, present) ? "serial=" + device->serial : device->path);
    }
    fail(RFH_E_BAD_URI, "several readers fit; name one: ", join(names, ", "));
  }
  return *fitting.front();
}

UsbDevice UsbLocator::find_again(const std::vector<UsbDevice>& present) const {
  std::vector<const UsbDevice*> in_place;
  std::vector<const UsbDevice*> elsewhere;
  const std::set<std::string> twins = twin_places();
  std::set<std::string> missing_twins = twins;
  for (const UsbDevice& device : present) {
    if (!look_alike(device, device_)) {
      continue;
    }
    missing_twins.erase(place_of(device));
    if (place_of(device) == place_of(device_)) {
      in_place.push_back(&device);
    } else if (!twins.contains(place_of(device))) {
      elsewhere.push_back(&device);
    }
  }
  const std::vector<const UsbDevice*>& fitting = in_place.empty() ? elsewhere : in_place;
  if (fitting.empty()) {
    fail(RFH_E_NOT_FOUND, "the reader that was at ", device_.path, " is not on USB");
  }
  // While a twin is missing too, a device in a new place may be either.
  if (fitting.size() == 1 && (!in_place.empty() || missing_twins.empty())) {
    return *fitting.front();
  }
  for (const UsbDevice* device : fitting) {
    if (device->path == config_.address || (!in_place.empty() && device->path == device_.path)) {
      return *device;
    }
  }
  fail(RFH_E_NOT_FOUND, "the reader that was at ", device_.path, " cannot be told from another ",
       "with the same ids (plug it into the socket that it had, or open it again)");
}

// Only a socket, or a serial number that no other device has, says that it is the same device.
bool UsbLocator::is_guess(const UsbDevice& device, const std::vector<UsbDevice>& present) const {
  const auto has_twin = [&](bool in_same_socket) {
    return std::ranges::any_of(present, [&](const UsbDevice& other) {
      return other.path != device.path && look_alike(other, device) &&
             (!in_same_socket || other.socket == device.socket);
    });
  };
  if (!device.socket.empty() && device.socket == device_.socket) {
    return has_twin(true);
  }
  return device.serial.empty() || has_twin(false) || !twin_places().empty();
}

void UsbLocator::set_opened(const UsbDevice& device, const std::vector<UsbDevice>& present) {
  if (follows_ && is_guess(device, present)) {
    log(RFH_LOG_WARNING, device.path,
        cat("taken for the reader that was at ", device_.path, ", but it may be another: ",
            "neither its USB socket nor a serial number of its own tells (name each reader by a ",
            "symbolic link, such as those in /dev/serial/by-path)"));
  }
  follows_ = follows_ || config_.address.empty() || config_.address == device.path;
  device_ = device;
  note_twins(present);
  const std::lock_guard lock(opened_devices_mutex);
  opened_devices()[this] = device;
}

void UsbLocator::note_twins(const std::vector<UsbDevice>& present) {
  for (const UsbDevice& other : present) {
    if (is_twin_elsewhere(other, device_)) {
      seen_twin_places_.insert(place_of(other));
    }
  }
}

std::set<std::string> UsbLocator::twin_places() const {
  std::set<std::string> places = seen_twin_places_;
  const std::lock_guard lock(opened_devices_mutex);
  for (const auto& [link, other] : opened_devices()) {
    if (is_twin_elsewhere(other, device_)) {
      places.insert(place_of(other));
    }
  }
  return places;
}

}  // namespace rfh::runtime

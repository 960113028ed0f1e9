#include "platform/usb_socket.hpp"

#include <unistd.h>

#include <array>
#include <climits>
#include <filesystem>

namespace rfh::platform {

// sysfs links a device's name to its place, in one of these forms:
//   .../1-4:1.0/tty/ttyACM0
//   .../1-4:1.0/ttyUSB0/tty/ttyUSB0
//   .../1-4:1.0/0003:24E9:0824.0007/hidraw/hidraw0, where the 7 counts every plugging
std::string usb_socket_of(const std::string& device_path) {
  const std::string name = std::filesystem::path(device_path).filename();
  const std::string kind = name.starts_with("hidraw") ? "hidraw" : "tty";
  std::array<char, PATH_MAX> target{};
  if (::readlink(("/sys/class/" + kind + "/" + name).c_str(), target.data(), PATH_MAX - 1) <= 0) {
    return "";
  }
  std::filesystem::path place = target.data();
  while (place.filename() == name || place.filename() == kind) {
    place = place.parent_path();
  }
  return (kind == "hidraw" ? place.parent_path() : place).filename();
}

}  // namespace rfh::platform

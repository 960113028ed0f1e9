// Serial ports, and pseudo-terminals that stand in for them.
#pragma once

#include <memory>
#include <optional>

#include "platform/descriptor.hpp"
#include "platform/usb_device.hpp"

namespace rfh::platform {

enum class Parity : std::uint8_t { none, even, odd };

// An open port that no other program can use: 8 data bits, 1 stop bit and no flow control.
class SerialPort {
 public:
  SerialPort(const std::string& path, Parity parity);
  SerialPort(const SerialPort&) = delete;
  SerialPort& operator=(const SerialPort&) = delete;
  // Gives output that is still buffered 100 ms to leave.
  ~SerialPort();

  [[nodiscard]] const Descriptor& stream() const { return stream_; }
  // With every symbolic link resolved.
  [[nodiscard]] const std::string& path() const { return path_; }
  // For the log: how the port is driven.
  [[nodiscard]] const char* method() const;
  // Empty unless the port is on USB.
  [[nodiscard]] std::optional<UsbDevice> usb_device() const;

  // Throws RFH_E_RANGE for a speed that the port lacks.
  void set_baud(std::uint32_t baud) const;
  void discard_input() const;
  [[nodiscard]] bool output_has_left() const;

 private:
  struct Control;

  std::string path_;
  Descriptor stream_;
  std::unique_ptr<Control> control_;
};

// Opens no device.
std::vector<UsbDevice> usb_serial_ports();

// An emulator uses `master`, and a host opens `path` as a serial port.
struct Pty {
  Descriptor master;
  Descriptor kept_open;  // The host's end, so that `master` stays usable while no host has it.
  std::string path;
};
Pty make_pty();

}  // namespace rfh::platform

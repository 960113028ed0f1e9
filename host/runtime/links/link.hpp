// A way to a reader. One lives as long as its reader is open, through every reconnect.
#pragma once

#include <functional>
#include <memory>
#include <rfidhal/support/value.hpp>

#include "platform/sockets.hpp"
#include "runtime/common/waiter.hpp"

namespace rfh::runtime {

// A failure throws RFH_E_LINK, or from `open` whatever names the cause.
class Link {
 public:
  virtual ~Link() = default;

  virtual void open(const Waiter& waiter) = 0;
  virtual void close() = 0;
  // Whether `read` has something to say. May return early.
  virtual bool wait(const Waiter& waiter, Instant until) = 0;
  // Never waits.
  virtual std::size_t read(std::span<std::uint8_t> bytes) = 0;
  virtual void write(const Waiter& waiter, ByteView bytes) = 0;
  virtual void set_baud(const Waiter& /*patience*/, std::uint32_t /*baud*/) {}
};

// A link that is one descriptor.
class StreamLink : public Link {
 public:
  void close() override { stream_ = {}; }
  bool wait(const Waiter& waiter, Instant until) override;
  std::size_t read(std::span<std::uint8_t> bytes) override { return stream_.read(bytes); }
  void write(const Waiter& waiter, ByteView bytes) override;

 protected:
  platform::Descriptor stream_;
};

// What a URI and its driver's manifest say of a link.
struct LinkConfig {
  std::string kind;
  std::string address;
  Value options;   // Checked, with their defaults.
  Value manifest;  // The manifest's entry for this kind.
};

// The URI options of a kind of link, as field descriptions; null for an unknown kind.
const Value& link_options(std::string_view kind);

// HOST, HOST:PORT or [V6]:PORT; the manifest's `port` where there is none. Throws RFH_E_BAD_URI.
platform::Endpoint parse_endpoint(const LinkConfig& config);

// Making one touches nothing.
std::unique_ptr<Link> make_serial_link(const LinkConfig& config);
std::unique_ptr<Link> make_hid_link(const LinkConfig& config);
std::unique_ptr<Link> make_tcp_link(const LinkConfig& config);
std::unique_ptr<Link> make_listen_link(const LinkConfig& config);
std::unique_ptr<Link> make_client_link(std::function<platform::Descriptor(const Waiter&)> connect);
// For a driver that declines the link.
std::unique_ptr<Link> make_no_link();

struct UsbDevice {
  std::string path;
  std::string id;  // "04E6:0112"
  std::string serial;
  std::string product;
};

std::string usb_id(unsigned vendor, unsigned product);
// Whether a manifest's entry for a link lists this id.
bool lists_usb_id(const Value& manifest, std::string_view id);
// The one device with the plan's ids and its option `serial`. Throws if there is none, or several.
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

// Neither opens a device.
std::vector<UsbDevice> usb_serial_ports();
std::vector<UsbDevice> hid_devices();

}  // namespace rfh::runtime

#include "runtime/links/link.hpp"

#include <algorithm>
#include <rfidhal/support/error.hpp>
#include <rfidhal/support/hex.hpp>

namespace rfh::runtime {
namespace {

constexpr const char* options_by_link = R"({
  "serial": [
    {"name": "baud", "type": "integer", "min": 300, "max": 4000000, "default": 115200},
    {"name": "parity", "type": "choice", "choices": ["none", "even", "odd"], "default": "none"},
    {"name": "serial", "type": "text", "optional": true}],
  "hid": [{"name": "serial", "type": "text", "optional": true}],
  "listen": [{"name": "from", "type": "text", "optional": true}],
  "tcp": [], "sim": [], "replay": [], "none": []})";

class ClientLink final : public StreamLink {
 public:
  explicit ClientLink(std::function<platform::Descriptor(const Waiter&)> connect)
      : connect_(std::move(connect)) {}

  void open(const Waiter& waiter) override { stream_ = connect_(waiter); }

 private:
  std::function<platform::Descriptor(const Waiter&)> connect_;
};

class NoLink final : public Link {
 public:
  void open(const Waiter& /*patience*/) override {}
  void close() override {}
  bool wait(const Waiter& waiter, Instant until) override { return waiter.wait({}, {}, until); }
  std::size_t read(std::span<std::uint8_t> /*bytes*/) override { return 0; }
  void write(const Waiter& /*patience*/, ByteView /*bytes*/) override {
    fail(RFH_E_PLUGIN, "the driver writes to a link that it has declined");
  }
};

}  // namespace

bool StreamLink::wait(const Waiter& waiter, Instant until) {
  return waiter.wait({&stream_}, {}, until);
}

void StreamLink::write(const Waiter& waiter, ByteView bytes) {
  const Instant stuck_at = Clock::now() + 10s;
  while (!(bytes = bytes.subspan(stream_.write(bytes))).empty()) {
    if (Clock::now() >= stuck_at) {
      fail(RFH_E_LINK, "the reader takes no more bytes");
    }
    waiter.wait({.descriptor = &stream_, .for_writing = true}, {}, stuck_at);
  }
}

const Value& link_options(std::string_view kind) {
  static const Value* const options = new Value(Value::parse(options_by_link));
  return (*options)[kind];
}

std::unique_ptr<Link> make_client_link(std::function<platform::Descriptor(const Waiter&)> connect) {
  return std::make_unique<ClientLink>(std::move(connect));
}

std::unique_ptr<Link> make_no_link() {
  return std::make_unique<NoLink>();
}

std::string usb_id(unsigned vendor, unsigned product) {
  return cat(hex_number(vendor, 4).substr(2), ":", hex_number(product, 4).substr(2));
}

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

// The link `serial`. libserialport lists and configures ports. Its own reads take a hang-up for a
// timeout, so bytes pass through the descriptor that holds the lock.
#include <libserialport.h>

#include <algorithm>
#include <optional>
#include <rfidhal/support/error.hpp>

#include "platform/serial_port.hpp"
#include "runtime/common/log.hpp"
#include "runtime/links/link.hpp"

namespace rfh::runtime {
namespace {

struct ClosePort {
  void operator()(sp_port* port) const {
    sp_close(port);
    sp_free_port(port);
  }
};
using SerialPort = std::unique_ptr<sp_port, ClosePort>;

std::optional<UsbDevice> usb_device_of(const sp_port* port) {
  const auto text = [](const char* maybe) { return std::string(maybe != nullptr ? maybe : ""); };
  int vendor = 0;
  int product = 0;
  if (sp_get_port_transport(port) != SP_TRANSPORT_USB ||
      sp_get_port_usb_vid_pid(port, &vendor, &product) != SP_OK) {
    return std::nullopt;
  }
  return UsbDevice{text(sp_get_port_name(port)), usb_id(vendor, product),
                   text(sp_get_port_usb_serial(port)), text(sp_get_port_usb_product(port))};
}

// Null for what libserialport does not know, such as a pseudo-terminal.
SerialPort open_known_port(const std::string& path) {
  sp_port* found = nullptr;
  if (sp_get_port_by_name(path.c_str(), &found) != SP_OK) {
    return nullptr;
  }
  SerialPort port(found);
  return sp_open(found, SP_MODE_READ_WRITE) == SP_OK ? std::move(port) : nullptr;
}

class SerialLink final : public StreamLink {
 public:
  explicit SerialLink(const LinkConfig& config)
      : config_(config), baud_(config.options["baud"].as_uint()) {
    if (config.address.empty() && !config.manifest.has("usb") && !config.options.has("serial")) {
      fail(RFH_E_BAD_URI, "the link serial needs a port, as in serial:///dev/ttyUSB0");
    }
  }

  void open(const Waiter& /*patience*/) override {
    platform::Terminal terminal = platform::claim_terminal(find_port());
    port_ = open_known_port(terminal.path);
    if (port_) {
      int other = -1;
      sp_get_port_handle(port_.get(), &other);
      platform::seal_terminal(terminal, other);
      configure();
      if (const std::optional<UsbDevice> device = usb_device_of(port_.get())) {
        usb_.emplace(*device, device->serial.empty() ? usb_serial_ports() : std::vector{*device});
      }
    } else {
      platform::make_raw(terminal.descriptor);
    }
    log(RFH_LOG_DEBUG, terminal.path,
        port_ ? "opened through libserialport" : "opened as a plain terminal");
    stream_ = std::move(terminal.descriptor);
    // After an outage the reader may run at the speed that it was told, or at the one it had saved.
    if (other_baud_ && opens_since_change_++ > 0) {
      std::swap(baud_, *other_baud_);
    }
    apply_baud();
    platform::discard_input(stream_);
  }

  void close() override {
    if (stream_ && port_) {
      // The last request may have no reply, as a reboot has none.
      for (int tries = 0; tries < 50 && !platform::output_has_left(stream_); ++tries) {
        platform::wait({}, Clock::now() + 2ms);
      }
      platform::discard_output(stream_);  // Or closing waits up to 30 s for a stuck line.
    }
    port_.reset();
    StreamLink::close();
  }

  void set_baud(const Waiter& waiter, std::uint32_t baud) override {
    while (!platform::output_has_left(stream_)) {
      waiter.sleep_until(Clock::now() + 2ms);
    }
    if (baud != baud_) {
      other_baud_ = config_.options["baud"].as_uint();
      opens_since_change_ = 0;
      baud_ = baud;
      apply_baud();
    }
  }

 private:
  [[nodiscard]] std::string find_port() const {
    if (!usb_) {
      return config_.address.empty() ? choose_usb_device(usb_serial_ports(), config_).path
                                     : config_.address;
    }
    const std::vector<std::string> alike = usb_->find_in(usb_serial_ports());
    return alike.size() == 1 || config_.address.empty() ? alike.front() : config_.address;
  }

  void configure() const {
    const Value& parity = config_.options["parity"];
    const sp_parity odd_or_even = parity == "odd" ? SP_PARITY_ODD : SP_PARITY_EVEN;
    // XON/XOFF is on after the open, and would swallow the bytes 0x11 and 0x13.
    if (sp_set_flowcontrol(port_.get(), SP_FLOWCONTROL_NONE) != SP_OK ||
        sp_set_bits(port_.get(), 8) != SP_OK || sp_set_stopbits(port_.get(), 1) != SP_OK ||
        sp_set_parity(port_.get(), parity == "none" ? SP_PARITY_NONE : odd_or_even) != SP_OK) {
      platform::fail_system(sp_last_error_code(), "cannot configure the port");
    }
  }

  void apply_baud() const {
    if (!port_) {
      platform::set_speed(stream_, baud_);
    } else if (sp_set_baudrate(port_.get(), static_cast<int>(baud_)) != SP_OK) {
      fail(RFH_E_RANGE, "the port cannot run at ", baud_, " baud");
    }
  }

  LinkConfig config_;
  SerialPort port_;
  std::optional<KnownUsbDevice> usb_;
  std::uint32_t baud_;
  std::optional<std::uint32_t> other_baud_;
  unsigned opens_since_change_ = 0;
};

}  // namespace

std::vector<UsbDevice> usb_serial_ports() {
  std::vector<UsbDevice> devices;
  sp_port** ports = nullptr;
  if (sp_list_ports(&ports) == SP_OK) {
    const std::unique_ptr<sp_port*, decltype(&sp_free_port_list)> owner(ports, sp_free_port_list);
    for (sp_port** port = ports; *port != nullptr; ++port) {
      if (std::optional<UsbDevice> device = usb_device_of(*port)) {
        devices.push_back(std::move(*device));
      }
    }
  }
  return devices;
}

std::unique_ptr<Link> make_serial_link(const LinkConfig& config) {
  return std::make_unique<SerialLink>(config);
}

}  // namespace rfh::runtime

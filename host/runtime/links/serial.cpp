// The link `serial`.
#include <optional>
#include <rfidhal/support/error.hpp>

#include "platform/serial_port.hpp"
#include "runtime/common/log.hpp"
#include "runtime/links/usb.hpp"

namespace rfh::runtime {
namespace {

platform::Parity parity_of(const Value& option) {
  if (option == "none") {
    return platform::Parity::none;
  }
  return option == "odd" ? platform::Parity::odd : platform::Parity::even;
}

class SerialLink final : public Link {
 public:
  explicit SerialLink(const LinkConfig& config)
      : config_(config), usb_(config), baud_(config.options["baud"].as_uint()) {
    if (config.address.empty() && !config.manifest.has("usb") && !config.options.has("serial")) {
      fail(RFH_E_BAD_URI, "the link serial needs a port, as in serial:///dev/ttyUSB0");
    }
  }

  void open(const Waiter& /*waiter*/) override {
    port_.emplace(find_port(), parity_of(config_.options["parity"]));
    if (const std::optional<UsbDevice> device = port_->usb_device()) {
      usb_.set_opened(*device, platform::usb_serial_ports());
    }
    log(RFH_LOG_DEBUG, port_->path(), cat("opened ", port_->method()));
    // After an outage the reader may run at the speed that it was told, or at the one it had saved.
    if (other_baud_ && opens_since_change_++ > 0) {
      std::swap(baud_, *other_baud_);
    }
    port_->set_baud(baud_);
    port_->discard_input();
  }

  void close() override {
    if (port_) {
      port_.reset();
      guard(nullptr, [&] { note_twins(); });
    }
  }

  bool wait(const Waiter& waiter, Instant until) override {
    return waiter.wait({port_ ? &port_->stream() : nullptr}, {}, until);
  }
  std::size_t read(std::span<std::uint8_t> bytes) override { return port_->stream().read(bytes); }
  void write(const Waiter& waiter, ByteView bytes) override {
    write_all(port_->stream(), waiter, bytes);
  }

  void set_baud(const Waiter& waiter, std::uint32_t baud) override {
    while (!port_->output_has_left()) {
      waiter.sleep_until(Clock::now() + 2ms);
    }
    if (baud != baud_) {
      other_baud_ = config_.options["baud"].as_uint();
      opens_since_change_ = 0;
      baud_ = baud;
      port_->set_baud(baud_);
    }
  }

 private:
  [[nodiscard]] std::string find_port() const {
    return usb_.follows_device() || config_.address.empty()
               ? usb_.find_in(platform::usb_serial_ports()).path
               : config_.address;
  }

  void note_twins() {
    if (usb_.follows_device()) {
      usb_.note_twins(platform::usb_serial_ports());
    }
  }

  LinkConfig config_;
  std::optional<platform::SerialPort> port_;
  UsbLocator usb_;
  std::uint32_t baud_;
  std::optional<std::uint32_t> other_baud_;
  unsigned opens_since_change_ = 0;
};

}  // namespace

std::unique_ptr<Link> make_serial_link(const LinkConfig& config) {
  return std::make_unique<SerialLink>(config);
}

}  // namespace rfh::runtime

#include "runtime/sim/port.hpp"

#include <rfidhal/support/error.hpp>

#include "platform/serial_port.hpp"
#include "runtime/links/tcp_connector.hpp"

namespace rfh::runtime {
namespace {

constexpr milliseconds reconnect_interval = 20ms;

class ListeningPort final : public Port {
 public:
  explicit ListeningPort(platform::Endpoint where)
      : where_(std::move(where)), listener_(platform::listen_on(where_)) {}

  platform::Descriptor take(bool /*connected*/) override {
    return platform::accept_from(listener_).first;
  }
  [[nodiscard]] const platform::Descriptor* listener() const override { return &listener_; }
  [[nodiscard]] std::string address() const override { return where_.text(); }

 private:
  platform::Endpoint where_;
  platform::Descriptor listener_;
};

class ConnectingPort final : public Port {
 public:
  explicit ConnectingPort(platform::Endpoint where)
      : where_(std::move(where)), connector_(where_) {}

  platform::Descriptor take(bool connected) override {
    platform::Descriptor connection;
    if (next_try(connected) <= Clock::now()) {
      const Instant give_up = Clock::now() + 1s;
      guard(nullptr, [&] {
        connection = connector_.connect([&] {
          if (Clock::now() > give_up) {
            fail_aborted(RFH_E_TIMEOUT);
          }
        });
      });
      connect_at_ = Clock::now() + reconnect_interval;
    }
    return connection;
  }
  [[nodiscard]] Instant next_try(bool connected) const override {
    return connected ? never : connect_at_;
  }
  [[nodiscard]] std::string address() const override { return where_.text(); }

 private:
  platform::Endpoint where_;
  TcpConnector connector_;
  Instant connect_at_{};
};

class PtyPort final : public Port {
 public:
  platform::Descriptor take(bool /*connected*/) override { return std::move(pty_.master); }
  [[nodiscard]] Instant next_try(bool /*connected*/) const override {
    return pty_.master ? Instant() : never;
  }
  [[nodiscard]] bool is_serial() const override { return true; }
  [[nodiscard]] std::string address() const override { return pty_.path; }

 private:
  platform::Pty pty_ = platform::make_pty();
};

}  // namespace

std::unique_ptr<Port> make_in_process_port() {
  return std::make_unique<Port>();
}

std::unique_ptr<Port> make_port(const LinkConfig& config) {
  if (config.kind == "tcp") {
    return std::make_unique<ListeningPort>(parse_endpoint(config));
  }
  if (config.kind == "listen") {
    return std::make_unique<ConnectingPort>(parse_endpoint(config));
  }
  if (config.kind != "serial" || !config.address.empty()) {
    fail(RFH_E_BAD_URI,
         "an emulator is served at tcp://HOST:PORT, listen://HOST:PORT or serial://");
  }
  return std::make_unique<PtyPort>();
}

}  // namespace rfh::runtime

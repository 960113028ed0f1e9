// The links `tcp` and `listen`.
#include <algorithm>
#include <charconv>
#include <rfidhal/support/error.hpp>
#include <utility>

#include "runtime/common/log.hpp"
#include "runtime/links/link.hpp"
#include "runtime/links/tcp_connector.hpp"

namespace rfh::runtime {
namespace {

platform::Endpoint reachable_endpoint(const LinkConfig& config) {
  platform::Endpoint where = parse_endpoint(config);
  if (where.port == 0) {
    fail(RFH_E_BAD_URI, "the address needs a port from 1 to 65535, as in ", where.host, ":10001");
  }
  return where;
}

class TcpLink final : public StreamLink {
 public:
  explicit TcpLink(const LinkConfig& config) : connector_(reachable_endpoint(config)) {}

  void open(const Waiter& waiter) override {
    stream_ = connector_.connect([&] { waiter.check(); });
  }

  bool wait(const Waiter& waiter, Instant until) override {
    return waiter.wait({&stream_}, connector_.lookup_watch(), until);
  }

  std::size_t read(std::span<std::uint8_t> bytes) override {
    connector_.confirm_address();
    return stream_.read(bytes);
  }

 private:
  TcpConnector connector_;
};

// The port to which readers connect.
class Listener {
 public:
  explicit Listener(const LinkConfig& config)
      : where_(reachable_endpoint(config)), own_name_(where_.host) {
    if (const std::string from = config.options["from"].text_or(""); !from.empty()) {
      from_.emplace(from);
    }
  }

  void open(const Waiter& waiter) {
    const auto check = [&] { waiter.check(); };
    if (from_) {
      from_->look_up();
    }
    if (!socket_) {
      own_name_.look_up();
      platform::Endpoint numeric{own_name_.await_addresses(check).front(), where_.port};
      socket_ = platform::listen_on(numeric);
    }
    if (from_) {
      from_->await_addresses(check);
    }
  }

  [[nodiscard]] platform::Watch watch() const { return {&socket_}; }

  // Empty unless an allowed reader has connected.
  platform::Descriptor accept() {
    auto [connection, peer] = platform::accept_from(socket_);
    if (connection && from_) {
      from_->update();
      if (std::ranges::count(from_->addresses(), peer) == 0) {
        log(RFH_LOG_WARNING, where_.text(), "refused a connection from " + peer);
        from_->refresh();  // It may be the reader at a new address, and it will call again.
        return {};
      }
    }
    return std::move(connection);
  }

 private:
  platform::Endpoint where_;
  HostName own_name_;
  std::optional<HostName> from_;
  platform::Descriptor socket_;
};

// For a reader that only reports. It may hang up after each report, so that is no failure.
class ListenLink final : public StreamLink {
 public:
  explicit ListenLink(const LinkConfig& config) : listener_(config) {}

  void open(const Waiter& waiter) override { listener_.open(waiter); }

  bool wait(const Waiter& waiter, Instant until) override {
    return waiter.wait({&stream_}, listener_.watch(), until);
  }

  // The newest connection wins once the old one is drained: a reader that lost power sends no FIN.
  std::size_t read(std::span<std::uint8_t> bytes) override {
    std::size_t size = 0;
    on_connection([&] { size = stream_.read(bytes); });
    if (platform::Descriptor newer = size == 0 ? listener_.accept() : platform::Descriptor()) {
      stream_ = std::move(newer);
    }
    return size;
  }

  void write(const Waiter& waiter, ByteView bytes) override {
    on_connection([&] { StreamLink::write(waiter, bytes); });
  }

 private:
  void on_connection(FunctionRef<void()> body) {
    try {
      if (stream_) {
        body();
      }
    } catch (const Error& error) {
      if (error.status != RFH_E_LINK) {
        throw;
      }
      close();
    }
  }

  Listener listener_;
};

// For a reader that connects to the host, and is then given commands. Each connection is a link of
// its own: the next may come from another reader, which must not get the rest of a change.
class ListenForCommandsLink final : public StreamLink {
 public:
  explicit ListenForCommandsLink(const LinkConfig& config) : listener_(config) {}

  void open(const Waiter& waiter) override {
    listener_.open(waiter);
    stream_ = std::exchange(newer_, {});
    try {
      while (!stream_) {
        waiter.wait(listener_.watch(), {}, never);
        stream_ = listener_.accept();
      }
    } catch (const Error& error) {
      throw error.status != RFH_E_TIMEOUT
          ? error
          : error.reworded(
                "no reader has called before the deadline (allow more time, and check "
                "the address that it calls)");
    }
  }

  bool wait(const Waiter& waiter, Instant until) override {
    return waiter.wait({&stream_}, listener_.watch(), until);
  }

  std::size_t read(std::span<std::uint8_t> bytes) override {
    const std::size_t size = stream_.read(bytes);
    newer_ = size == 0 ? listener_.accept() : platform::Descriptor();
    if (newer_) {
      fail(RFH_E_LINK, "a new call has replaced the reader's connection");
    }
    return size;
  }

 private:
  Listener listener_;
  platform::Descriptor newer_;
};

}  // namespace

platform::Endpoint parse_endpoint(const LinkConfig& config) {
  std::string_view host = config.address;
  host.remove_suffix(host.ends_with('/') ? 1 : 0);
  std::int64_t port = config.manifest["port"].int_or(0);
  const std::size_t colon = host.rfind(':');
  if (colon != std::string_view::npos && !host.ends_with(']')) {
    const std::string_view digits = host.substr(colon + 1);
    const auto [end, error] = std::from_chars(digits.begin(), digits.end(), port);
    if (error != std::errc() || end != digits.end() || port < 0 || port > UINT16_MAX) {
      fail(RFH_E_BAD_URI, "the port must be a number up to 65535, not ", quote(digits));
    }
    host = host.substr(0, colon);
  }
  if (host.starts_with('[') && host.ends_with(']')) {
    host = host.substr(1, host.size() - 2);
  } else if (host.find_first_of(":/[] ") != std::string_view::npos) {
    fail(RFH_E_BAD_URI, quote(config.address), " is not HOST, HOST:PORT or [IPV6]:PORT");
  }
  if (host.empty()) {
    fail(RFH_E_BAD_URI, "the link ", config.kind, " needs an address, as in ", config.kind,
         "://192.168.1.10");
  }
  return {std::string(host), static_cast<std::uint16_t>(port)};
}

std::unique_ptr<Link> make_tcp_link(const LinkConfig& config) {
  return std::make_unique<TcpLink>(config);
}

std::unique_ptr<Link> make_listen_link(const LinkConfig& config) {
  if (config.manifest["commands"].is_true()) {
    return std::make_unique<ListenForCommandsLink>(config);
  }
  return std::make_unique<ListenLink>(config);
}

}  // namespace rfh::runtime

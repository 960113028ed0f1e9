// The links `tcp` and `listen`.
#include <algorithm>
#include <charconv>
#include <rfidhal/support/error.hpp>
#include <tuple>
#include <utility>

#include "runtime/common/log.hpp"
#include "runtime/links/link.hpp"
#include "runtime/links/tcp_connector.hpp"

namespace rfh::runtime {
namespace {

// While nobody calls, the name in `from` is looked up this often.
constexpr milliseconds from_refresh_interval = 5s;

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
    // With a short deadline, as at a close, most of the time is left for the reader.
    const Instant now = Clock::now();
    stream_ = connector_.connect(
        [&] {
          waiter.check();
          report_step(connector_.step());
        },
        now + (waiter.deadline() - now) / 3);
  }

  bool wait(const Waiter& waiter, Instant until) override {
    const Instant ask_at = connector_.confirm_address();
    return waiter.wait({&stream_}, connector_.lookup_watch(), std::min(until, ask_at));
  }

  std::size_t read(std::span<std::uint8_t> bytes) override {
    connector_.confirm_address();
    return stream_.read(bytes);
  }

  [[nodiscard]] std::optional<std::string> doubt() const override { return connector_.doubt(); }
  void on_identified() override { connector_.on_identified(); }
  bool on_unidentified() override { return connector_.on_unidentified(); }
  void on_other_reader(const Error& cause) override { connector_.on_other_reader(cause); }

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

  void open(const Waiter& waiter, FunctionRef<void(const std::string&)> report_step) {
    const auto await = [&](HostName& name) {
      return name.await_addresses([&] {
        waiter.check();
        report_step("looking up " + name.text());
      });
    };
    if (from_) {
      from_->look_up();
    }
    if (!socket_) {
      own_name_.look_up();
      platform::Endpoint numeric{await(own_name_).front(), where_.port};
      socket_ = platform::listen_on(numeric);
    }
    if (from_) {
      await(*from_);
    }
  }

  // Whether `stream` is ready, or `accept` has something to do. It may return early.
  bool wait(const Waiter& waiter, const platform::Descriptor& stream, Instant until) {
    if (!from_) {
      return waiter.wait({&stream}, {&socket_}, until);
    }
    if (caller_) {
      return waiter.wait({&stream}, from_->watch(), std::min(until, from_->overdue_at())) ||
             Clock::now() >= from_->overdue_at();
    }
    from_->update();
    const Instant ask_at = from_->refresh(from_refresh_interval);
    return (stream && peer_has_left()) ||
           waiter.wait({&stream}, {&socket_}, std::min(until, ask_at));
  }

  // Empty unless an allowed reader has connected. A call is held while `from` is looked up.
  platform::Descriptor accept() {
    if (from_) {
      from_->update();
    }
    if (!caller_) {
      std::tie(caller_, caller_address_) = platform::accept_from(socket_);
      if (caller_ && from_) {
        from_->refresh();
      }
    }
    if (!caller_ || (from_ && Clock::now() < from_->overdue_at())) {
      return {};
    }
    platform::Descriptor connection = std::exchange(caller_, {});
    if (from_ && !from_->has(caller_address_)) {
      log(RFH_LOG_WARNING, where_.text(), "refused a connection from " + caller_address_);
      return {};
    }
    peer_ = caller_address_;
    accepted_at_ = Clock::now();
    return connection;
  }

  // Throws RFH_E_LINK if `from` no longer has the address of the last accepted connection.
  void confirm_peer() const {
    if (peer_has_left()) {
      fail(RFH_E_LINK, from_->text(), " has moved from ", peer_, " to ",
           from_->addresses().front());
    }
  }

  // As Link's. However slow it is, a lookup that began after `other_reader_at` confirms the peer.
  [[nodiscard]] std::optional<std::string> doubt(Instant other_reader_at) const {
    const Instant since = std::min(accepted_at_ - lookup_confirms_for, other_reader_at);
    return from_ ? from_->doubt_about(peer_, since) : std::nullopt;
  }

 private:
  [[nodiscard]] bool peer_has_left() const { return from_ && !from_->has(peer_); }

  platform::Endpoint where_;
  HostName own_name_;
  std::optional<HostName> from_;
  platform::Descriptor socket_;
  platform::Descriptor caller_;  // Neither accepted nor refused yet.
  std::string caller_address_;
  std::string peer_;
  Instant accepted_at_{};
};

// For a reader that only reports. It may hang up after each report, so that is no failure.
class ListenLink final : public StreamLink {
 public:
  explicit ListenLink(const LinkConfig& config) : listener_(config) {}

  void open(const Waiter& waiter) override { listener_.open(waiter, report_step); }

  bool wait(const Waiter& waiter, Instant until) override {
    return listener_.wait(waiter, stream_, until);
  }

  // The newest connection wins once the old one is drained: a reader that lost power sends no FIN.
  std::size_t read(std::span<std::uint8_t> bytes) override {
    std::size_t size = 0;
    on_connection([&] {
      listener_.confirm_peer();
      size = stream_.read(bytes);
    });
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
    listener_.open(waiter, report_step);
    stream_ = std::exchange(newer_, {});
    try {
      while (!stream_) {
        report_step("waiting for the reader to call");
        listener_.wait(waiter, stream_, Clock::now() + 250ms);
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
    return listener_.wait(waiter, stream_, until);
  }

  std::size_t read(std::span<std::uint8_t> bytes) override {
    listener_.confirm_peer();
    const std::size_t size = stream_.read(bytes);
    newer_ = size == 0 ? listener_.accept() : platform::Descriptor();
    if (newer_) {
      fail(RFH_E_LINK, "a new call has replaced the reader's connection");
    }
    return size;
  }

  [[nodiscard]] std::optional<std::string> doubt() const override {
    return listener_.doubt(other_reader_at_);
  }
  void on_identified() override { other_reader_at_ = never; }
  void on_other_reader(const Error& /*cause*/) override {
    other_reader_at_ = std::min(other_reader_at_, Clock::now());
  }

 private:
  Listener listener_;
  platform::Descriptor newer_;
  Instant other_reader_at_ = never;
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

// The links `tcp` and `listen`.
#include <algorithm>
#include <charconv>
#include <rfidhal/support/error.hpp>

#include "links/link.hpp"
#include "log.hpp"

namespace rfh::host {
namespace {

platform::Endpoint reachable_endpoint(const LinkPlan& plan) {
  platform::Endpoint where = parse_endpoint(plan);
  if (where.port == 0) {
    fail(RFH_E_BAD_URI, "the address needs a port from 1 to 65535, as in ", where.host, ":10001");
  }
  return where;
}

// A reader that dials in may hang up after each report, so that is no failure of this link.
class ListenLink final : public StreamLink {
 public:
  explicit ListenLink(const LinkPlan& plan)
      : where_(reachable_endpoint(plan)), from_(plan.options["from"].text_or("")) {}

  void open(const Patience& /*patience*/) override {
    if (!from_.empty()) {
      allowed_ = platform::addresses_of(from_);
    }
    if (!listener_) {
      listener_ = platform::listen_on(where_);
    }
  }

  bool wait(const Patience& patience, Instant until) override {
    return patience.wait({&stream_}, {&listener_}, until);
  }

  // The newest connection wins once the old one is drained: a reader that lost power sends no FIN.
  std::size_t read(std::span<std::uint8_t> bytes) override {
    std::size_t size = 0;
    on_connection([&] { size = stream_.read(bytes); });
    if (size == 0) {
      accept();
    }
    return size;
  }

  void write(const Patience& patience, ByteView bytes) override {
    on_connection([&] { StreamLink::write(patience, bytes); });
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

  void accept() {
    auto [connection, peer] = platform::accept_from(listener_);
    if (!connection) {
      return;
    }
    if (from_.empty() || std::ranges::count(allowed_, peer) > 0) {
      stream_ = std::move(connection);
    } else {
      log(RFH_LOG_WARNING, where_.text(), "refused a connection from " + peer);
    }
  }

  platform::Endpoint where_;
  std::string from_;
  std::vector<std::string> allowed_;
  platform::Descriptor listener_;
};

}  // namespace

platform::Endpoint parse_endpoint(const LinkPlan& plan) {
  std::string_view host = plan.address;
  host.remove_suffix(host.ends_with('/') ? 1 : 0);
  std::int64_t port = plan.manifest["port"].int_or(0);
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
    fail(RFH_E_BAD_URI, quote(plan.address), " is not HOST, HOST:PORT or [IPV6]:PORT");
  }
  if (host.empty()) {
    fail(RFH_E_BAD_URI, "the link ", plan.kind, " needs an address, as in ", plan.kind,
         "://192.168.1.10");
  }
  return {std::string(host), static_cast<std::uint16_t>(port)};
}

std::unique_ptr<Link> make_tcp_link(const LinkPlan& plan) {
  return make_dialled_link([where = reachable_endpoint(plan)](const Patience& patience) {
    return platform::connect_to(where, [&] { patience.check(); });
  });
}

std::unique_ptr<Link> make_listen_link(const LinkPlan& plan) {
  return std::make_unique<ListenLink>(plan);
}

}  // namespace rfh::host

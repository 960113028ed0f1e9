#include "runtime/links/link.hpp"

#include <rfidhal/support/error.hpp>

#include "platform/fork.hpp"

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
  void open(const Waiter& /*waiter*/) override {}
  void close() override {}
  bool wait(const Waiter& waiter, Instant until) override { return waiter.wait({}, {}, until); }
  std::size_t read(std::span<std::uint8_t> /*bytes*/) override { return 0; }
  void write(const Waiter& /*waiter*/, ByteView /*bytes*/) override {
    fail(RFH_E_PLUGIN, "the driver writes to a link that it has declined");
  }
};

}  // namespace

bool StreamLink::wait(const Waiter& waiter, Instant until) {
  return waiter.wait({&stream_}, {}, until);
}

void write_all(const platform::Descriptor& stream, const Waiter& waiter, ByteView bytes) {
  const Instant stuck_at = Clock::now() + 10s;
  while (!(bytes = bytes.subspan(stream.write(bytes))).empty()) {
    if (Clock::now() >= stuck_at) {
      fail(RFH_E_LINK, "the reader takes no more bytes");
    }
    waiter.wait({.descriptor = &stream, .for_writing = true}, {}, stuck_at);
  }
}

const Value& link_options(std::string_view kind) {
  const platform::ForkDelay delay;
  static const Value* const options = new Value(Value::parse(options_by_link));
  return (*options)[kind];
}

std::unique_ptr<Link> make_client_link(std::function<platform::Descriptor(const Waiter&)> connect) {
  return std::make_unique<ClientLink>(std::move(connect));
}

std::unique_ptr<Link> make_no_link() {
  return std::make_unique<NoLink>();
}

std::unique_ptr<Link> make_plain_link(const LinkConfig& config) {
  if (config.kind == "serial") {
    return make_serial_link(config);
  }
  if (config.kind == "hid") {
    return make_hid_link(config);
  }
  if (config.kind == "tcp") {
    return make_tcp_link(config);
  }
  return config.kind == "listen" ? make_listen_link(config) : make_no_link();
}

}  // namespace rfh::runtime

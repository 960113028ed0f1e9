// The byte stream to a reader. One Link lives as long as its reader is open, through every
// reconnect.
#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <rfidhal/support/error.hpp>
#include <rfidhal/support/value.hpp>

#include "platform/sockets.hpp"
#include "runtime/common/waiter.hpp"

namespace rfh::runtime {

// A failure throws RFH_E_LINK. Only `open` throws other statuses, which name the cause.
class Link {
 public:
  virtual ~Link() = default;

  virtual void open(const Waiter& waiter) = 0;
  virtual void close() = 0;
  // Whether `read` now has bytes or a failure to report. It may return early.
  virtual bool wait(const Waiter& waiter, Instant until) = 0;
  // Never waits.
  virtual std::size_t read(std::span<std::uint8_t> bytes) = 0;
  virtual void write(const Waiter& waiter, ByteView bytes) = 0;
  virtual void set_baud(const Waiter& /*waiter*/, std::uint32_t /*baud*/) {}

  // Why the open link may lead to another reader than the URI names, if it may.
  [[nodiscard]] virtual std::optional<std::string> doubt() const { return std::nullopt; }
  // What came of asking the reader who it is. `on_unidentified` returns whether the next `open`
  // has a place to try that has not failed so. After `on_other_reader`, which follows a doubt, an
  // `open` may throw `cause` until the doubt is gone.
  virtual void on_identified() {}
  virtual bool on_unidentified() { return false; }
  virtual void on_other_reader(const Error& /*cause*/) {}

  // While `open` waits, it calls this again and again with its step, such as "looking up dock-3".
  std::function<void(const std::string&)> report_step = [](const std::string& /*step*/) {};
};

// Throws RFH_E_LINK if the reader has not taken all bytes within 10 s.
void write_all(const platform::Descriptor& stream, const Waiter& waiter, ByteView bytes);

// A link that is one descriptor.
class StreamLink : public Link {
 public:
  void close() override { stream_ = {}; }
  bool wait(const Waiter& waiter, Instant until) override;
  std::size_t read(std::span<std::uint8_t> bytes) override { return stream_.read(bytes); }
  void write(const Waiter& waiter, ByteView bytes) override { write_all(stream_, waiter, bytes); }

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

// These open nothing. `make_plain_link` makes any kind but `sim` and `replay`.
std::unique_ptr<Link> make_plain_link(const LinkConfig& config);
std::unique_ptr<Link> make_serial_link(const LinkConfig& config);
std::unique_ptr<Link> make_hid_link(const LinkConfig& config);
std::unique_ptr<Link> make_tcp_link(const LinkConfig& config);
std::unique_ptr<Link> make_listen_link(const LinkConfig& config);
// A link whose `open` calls `connect`.
std::unique_ptr<Link> make_client_link(std::function<platform::Descriptor(const Waiter&)> connect);
// For the link `none`: the driver reaches its reader by its own means.
std::unique_ptr<Link> make_no_link();

}  // namespace rfh::runtime

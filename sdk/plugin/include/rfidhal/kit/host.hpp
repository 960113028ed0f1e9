// The host, as a driver sees it: frames in and out, and a place for what the reader reports.
#pragma once

#include <rfidhal/plugin.h>

#include <rfidhal/kit/framer.hpp>
#include <rfidhal/kit/tag_read.hpp>
#include <rfidhal/support/value.hpp>

namespace rfh {

// Any function that waits throws Error when the link fails, the caller's deadline passes or the
// call is cancelled. Let that pass: after it, nothing more can be sent in this call.
class Host {
 public:
  using Wanted = FunctionRef<bool(ByteView frame)>;
  using FrameHandler = void (*)(void* driver, ByteView frame);

  Host(const rfh_host& host, FrameFormat format);

  // "serial", "tcp", "hid", "listen" or "sim"; empty when only describing or decoding.
  [[nodiscard]] std::string_view link() const { return link_; }
  // A steady clock.
  [[nodiscard]] static Micros now();

  // One whole frame. Goes nowhere while decoding.
  void send(ByteView frame);

  // The first frame that `wanted` accepts; the others go to the driver's `on_frame`. The view lives
  // until the next wait. Throws RFH_E_TIMEOUT, saying that there was no answer to `request`.
  ByteView await(Millis timeout, std::string_view request, Wanted wanted);
  // The same, with nothing in place of the timeout.
  std::optional<ByteView> try_await(Millis timeout, Wanted wanted);
  // Gives up early once bytes that make no frame have been followed by `gap` of silence. The reply
  // is then damaged or slow, which a polled reader's driver can find out long before the timeout.
  std::optional<ByteView> try_await(Millis timeout, Millis gap, Wanted wanted);
  // Passes frames to `on_frame` until `done` holds, which it asks first and after each.
  void await_until(Millis timeout, std::string_view request, FunctionRef<bool()> done);
  // Passes the frames that have already arrived to `on_frame`.
  void handle_waiting_frames();

  void sleep(Millis duration);
  void set_baud(std::uint32_t baud);
  // For a reader whose modes frame differently.
  void set_framing(FrameFormat format) { framer_.set_format(format); }

  // Reads are handed over in batches, before any wait and at the end of each call.
  void emit(const TagRead& read) {
    if (batch_.size() == batch_size) {
      flush();
    }
    batch_.push_back(read);
  }
  // The same without a copy, for a decoder's inner loop: `fill` gets a blank read, and must not use
  // the host. If it throws, nothing is emitted.
  template <class Fill>
  void emit_filled(const Fill& fill) {
    if (batch_.size() == batch_size) {
      flush();
    }
    TagRead& read = batch_.emplace_back();
    try {
      fill(read);
    } catch (...) {
      batch_.pop_back();
      throw;
    }
  }
  // For a reader that keeps its reads until they are cleared: how many the host took.
  std::size_t offer(std::span<const rfh_tag> tags);
  void emit_gpio(unsigned pin, bool level);
  // `details` is an object of at most 399 bytes as JSON; the host leaves out members past that.
  void emit_notice(const char* name, const Value& details = Value::object());
  void log(std::uint32_t level, const std::string& message) const;

  // For the kit.
  void attach(void* driver, FrameHandler on_frame);
  void reset() { framer_.reset(); }
  void flush();
  void decode(ByteView bytes);
  [[nodiscard]] std::optional<Micros> retry_at() const { return framer_.retry_at(); }

 private:
  static constexpr std::size_t batch_size = 64;

  std::size_t receive(Micros timeout);
  bool receive_before(Micros deadline);
  void dispatch(ByteView frame);

  rfh_host host_;
  std::string link_;
  Framer framer_;
  std::vector<TagRead> batch_;
  void* driver_ = nullptr;
  FrameHandler on_frame_ = nullptr;
};

}  // namespace rfh

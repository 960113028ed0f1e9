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

  // Longer than the framer waits, so that an intact reply behind a damaged length is still found.
  static constexpr Millis default_gap = Framer::patience + Millis{50};

  Host(const rfh_host& host, FrameFormat format);

  // "serial", "tcp", "hid", "listen" or "sim"; empty when only describing or decoding.
  [[nodiscard]] std::string_view link() const { return link_; }
  // A steady clock.
  [[nodiscard]] static Micros now();

  // Whether no frame has passed, either way, for this long. While a round may still be under way,
  // `probe` asks this and sends nothing. Always true in a replay, which repeats only the probes
  // that sent something.
  bool silent_for(Millis duration);
  // How many bytes have made no intact frame so far. Where reports carry no number, a rise is the
  // only sign that one was lost.
  std::uint64_t bytes_skipped();
  // Whether this is the replay of a trace that an earlier Manifest::revision recorded. Streams,
  // inventories and reads must then send what that one sent.
  [[nodiscard]] bool replays_before(unsigned revision) const {
    return replayed_revision_ != 0 && replayed_revision_ < revision;
  }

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
  // Like `await`, but returns nothing as soon as damaged bytes have been followed by `gap` of
  // silence. The reply is then either lost or still to come.
  std::optional<ByteView> await_unless_damaged(Millis timeout, std::string_view request,
                                               Wanted wanted, Millis gap = default_gap);
  // Sends `frame` and awaits its reply. Sends it again each time that `await_unless_damaged` gives
  // up, until `timeout` has passed. After a repeat it waits for spare replies, and discards them.
  // Use it only for a request that is harmless to repeat, and never for a change to a tag.
  ByteView send_until_answered(ByteView frame, Millis timeout, std::string_view request,
                               Wanted wanted, Millis gap = default_gap);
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
  // What `inventory` emits and reports, for the driver's own use. The application gets none of it.
  struct Collected {
    std::vector<TagRead> reads;
    bool complete = true;
  };
  Collected collect(FunctionRef<void()> inventory);
  // For a reader that keeps its reads until they are cleared: how many the host took.
  std::size_t offer(std::span<const rfh_tag> tags);
  void emit_gpio(unsigned pin, bool level);
  // `details` is an object of at most 399 bytes as JSON; the host leaves out members past that.
  void emit_notice(const char* name, const Value& details = Value::object());
  // The notices of docs/descriptions.md that all drivers share. From `inventory`: tags may be
  // missing, because of this.
  void report_incomplete(std::string_view reason);
  // The reader made reads that will never arrive; it has numbered so many `reports`, if known.
  void report_lost_reads(std::string_view reason, std::optional<std::size_t> reports = {});
  // Only the first call gives a notice, until the antenna has worked or the link is new. The
  // antenna 0 is one that the reader does not name.
  void report_antenna_failed(unsigned antenna, std::string_view reason);
  // Gives a notice only after a failure of that antenna, or of the antenna 0. Presence holds a
  // failed antenna's tags until then, so call it also for a round that found no tag.
  void report_antenna_works(unsigned antenna);
  void log(std::uint32_t level, const std::string& message) const;

  // For the kit.
  void attach(void* driver, FrameHandler on_frame);
  void set_replayed_revision(unsigned revision) { replayed_revision_ = revision; }
  void reset();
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
  Bytes kept_reply_;
  Collected* collected_ = nullptr;
  void* driver_ = nullptr;
  FrameHandler on_frame_ = nullptr;
  Micros last_byte_at_{};
  Micros last_frame_at_{};
  std::uint64_t bytes_skipped_ = 0;
  unsigned replayed_revision_ = 0;  // 0 unless this is a replay.
  std::vector<unsigned> failed_antennas_;
};

}  // namespace rfh

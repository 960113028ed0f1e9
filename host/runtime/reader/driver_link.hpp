// A Link as its driver uses it. This adds the caller's deadline and the trace, and records whether
// a change to a tag may have been sent.
#pragma once

#include "runtime/links/replay.hpp"
#include "runtime/loader/driver.hpp"

namespace rfh::runtime {

class DriverLink final : public DriverIo {
 public:
  // With `assume_sent`, a change counts as sent from its beginning. That is for the link `none`,
  // where the host cannot see what is sent, and for an isolated driver, whose crash hides how far
  // it got.
  DriverLink(std::unique_ptr<Link> link, const Waiter& waiter, bool assume_sent)
      : transport_(std::move(link)), waiter_(waiter), assume_sent_(assume_sent) {}

  void start_trace(const std::string& path, const TraceHeader& header);
  void mark(RecordKind kind);
  // Writes this mark to the trace before the next request. std::nullopt withdraws it.
  void mark_next_request(std::optional<RecordKind> kind) { next_mark_ = kind; }
  // Whether there is time to repeat a step that has just taken this long, well before the deadline
  // and `until`. A replay repeats exactly what the recording repeated.
  bool may_repeat(Clock::duration took, Instant until = never);
  [[nodiscard]] Instant deadline() const { return waiter_.deadline(); }
  // Null unless this is a replay.
  [[nodiscard]] ReplayLink* replay() const { return dynamic_cast<ReplayLink*>(transport_.get()); }

  // `report_step` is as Link's.
  void open(std::function<void(const std::string&)> report_step = [](const std::string&) {});
  void close();

  // As Link's.
  [[nodiscard]] std::optional<std::string> doubt() const { return transport_->doubt(); }
  void on_identified() { transport_->on_identified(); }
  bool on_unidentified() { return transport_->on_unidentified(); }
  void on_other_reader(const Error& cause) { transport_->on_other_reader(cause); }

  std::size_t read(std::span<std::uint8_t> bytes, milliseconds timeout) override;
  void write(ByteView bytes) override;
  void sleep(milliseconds duration) override;
  void set_baud(std::uint32_t baud) override;

  // Between calls: waits, and tells whether bytes have come. A waiting call ends the wait.
  bool await_bytes(Instant until);
  // After `pump`: discards bytes that the driver did not read, or they would wake it for ever.
  void discard_if_ignored();

  // From here to `end_change`, any byte that is sent may change a tag or the reader for good.
  void begin_change();
  void end_change() { changing_ = change_sent_ = false; }
  // From any thread.
  [[nodiscard]] bool change_sent() const { return change_sent_; }

 private:
  void require_open() const;

  std::unique_ptr<Link> transport_;
  const Waiter& waiter_;
  bool assume_sent_;
  std::optional<TraceWriter> trace_;
  std::optional<RecordKind> next_mark_;
  bool open_ = false;
  bool unread_ = false;
  bool changing_ = false;
  std::atomic<bool> change_sent_ = false;
};

}  // namespace rfh::runtime

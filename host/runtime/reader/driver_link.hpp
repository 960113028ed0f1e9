// A link as its driver uses it: within the caller's deadline, traced, and watched for changes.
#pragma once

#include "runtime/links/replay.hpp"
#include "runtime/loader/driver.hpp"

namespace rfh::runtime {

class DriverLink final : public DriverIo {
 public:
  DriverLink(std::unique_ptr<Link> link, const Waiter& waiter, bool declined)
      : transport_(std::move(link)), waiter_(waiter), declined_(declined) {}

  void start_trace(const std::string& path, const TraceHeader& header);
  void mark(RecordKind kind);
  // The mark goes before the next request, if there is one before the mark is taken back.
  void mark_next_request(std::optional<RecordKind> kind) { next_mark_ = kind; }
  // Whether to repeat what has just taken this long. Yes if it will end well before the deadline
  // and `until`; in a replay, if it was repeated then.
  bool may_repeat(Clock::duration took, Instant until = never);
  [[nodiscard]] Instant deadline() const { return waiter_.deadline(); }
  // Null unless this is a replay.
  [[nodiscard]] ReplayLink* replay() const { return dynamic_cast<ReplayLink*>(transport_.get()); }

  void open();
  void close();

  std::size_t read(std::span<std::uint8_t> bytes, milliseconds timeout) override;
  void write(ByteView bytes) override;
  void sleep(milliseconds duration) override;
  void set_baud(std::uint32_t baud) override;

  // Between calls: whether bytes wait. Returns at once when other work does.
  bool await_bytes(Instant until);
  // After `pump`: bytes that it would not even look at must not wake it again and again.
  void discard_if_ignored();

  // From here to `end_change`, the first byte that leaves may change something for good.
  void begin_change();
  void end_change() { changing_ = change_sent_ = false; }
  // From any thread.
  [[nodiscard]] bool change_sent() const { return change_sent_; }

 private:
  void require_open() const;

  std::unique_ptr<Link> transport_;
  const Waiter& waiter_;
  bool declined_;
  std::optional<TraceWriter> trace_;
  std::optional<RecordKind> next_mark_;
  bool open_ = false;
  bool unread_ = false;
  bool changing_ = false;
  std::atomic<bool> change_sent_ = false;
};

}  // namespace rfh::runtime

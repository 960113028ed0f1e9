// How long the work on a reader's thread may still wait, and the means to end that from outside.
#pragma once

#include <rfidhal/rfidhal.h>

#include <atomic>

#include "platform/descriptor.hpp"

namespace rfh::runtime {

// Throws RFH_E_TIMEOUT, RFH_E_CANCELLED or RFH_E_CLOSED in words.
[[noreturn]] void fail_aborted(rfh_status why);

class Waiter {
 public:
  // For a new piece of work.
  void begin(Instant deadline);

  // From any thread: ends the work now, or at an earlier deadline than it had.
  void abort(rfh_status why);
  void shorten(Instant deadline);
  // From any thread: other work waits, so `rest` returns. It holds until `begin`.
  void notify_call_waiting();

  // Throws once the work is ended or its deadline has passed, and so do all that follow.
  void check() const;
  [[nodiscard]] bool call_waiting() const { return call_waiting_; }
  [[nodiscard]] Instant deadline() const { return deadline_; }
  void set_deadline(Instant deadline) { deadline_ = deadline; }

  // Whether one became ready. May return early, so callers loop.
  bool wait(platform::Watch first, platform::Watch second, Instant until) const;
  void sleep_until(Instant until) const;
  // The same, until other work waits.
  void idle_until(Instant until) const;

 private:
  platform::Signal signal_;
  std::atomic<Instant> deadline_ = never;
  std::atomic<rfh_status> aborted_ = RFH_OK;
  std::atomic<bool> call_waiting_ = false;
};

}  // namespace rfh::runtime

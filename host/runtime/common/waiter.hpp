// Every wait on a reader's thread goes through its Waiter, so that the wait ends at the call's
// deadline, and another thread can abort it.
#pragma once

#include <rfidhal/rfidhal.h>

#include <atomic>

#include "platform/descriptor.hpp"

namespace rfh::runtime {

// Throws RFH_E_TIMEOUT, RFH_E_CANCELLED or RFH_E_CLOSED, with its usual message.
[[noreturn]] void fail_aborted(rfh_status why);

class Waiter {
 public:
  // Starts a new piece of work, and forgets any abort of the last one.
  void begin(Instant deadline);

  // From any thread: ends the work now, or at an earlier deadline than it had.
  void abort(rfh_status why);
  void shorten(Instant deadline);
  // From any thread: an application's call is waiting for its turn. That holds until `begin`.
  void notify_call_waiting();

  // Throws once the work is aborted or its deadline has passed. Every wait does the same.
  void check() const;
  [[nodiscard]] bool call_waiting() const { return call_waiting_; }
  [[nodiscard]] Instant deadline() const { return deadline_; }
  void set_deadline(Instant deadline) { deadline_ = deadline; }

  // Whether either descriptor became ready. It may return early, so callers loop.
  bool wait(platform::Watch first, platform::Watch second, Instant until) const;
  void sleep_until(Instant until) const;
  // The same, but it returns as soon as a call is waiting.
  void idle_until(Instant until) const;

 private:
  platform::Signal signal_;
  std::atomic<Instant> deadline_ = never;
  std::atomic<rfh_status> aborted_ = RFH_OK;
  std::atomic<bool> call_waiting_ = false;
};

}  // namespace rfh::runtime

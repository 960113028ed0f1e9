// Every wait on a reader's thread goes through its Waiter, so that the wait ends at the call's
// deadline, and another thread can abort it.
#pragma once

#include <rfidhal/rfidhal.h>

#include <atomic>
#include <functional>

#include "platform/descriptor.hpp"

namespace rfh::runtime {

// Throws RFH_E_TIMEOUT, RFH_E_CANCELLED or RFH_E_CLOSED, with its usual message.
[[noreturn]] void fail_aborted(rfh_status why);

class Waiter {
 public:
  enum class Work : std::uint8_t { between_calls, application_call, closing };

  // Starts a new piece of work, and forgets any abort of the last one.
  void begin(Instant deadline, Work work = Work::between_calls);
  [[nodiscard]] Work work() const { return work_; }

  // From any thread: ends the work now, or at an earlier deadline than it had.
  void abort(rfh_status why);
  void shorten(Instant deadline);
  // From any thread: an application's call is waiting for its turn. That holds until `begin`.
  void notify_call_waiting();

  // Throws once the work is aborted or its deadline has passed. Every wait does the same.
  void check() const;
  // The status that `check` would throw, or RFH_OK.
  [[nodiscard]] rfh_status ending() const;
  [[nodiscard]] bool call_waiting() const { return call_waiting_; }
  [[nodiscard]] Instant deadline() const { return deadline_; }
  void set_deadline(Instant deadline) { deadline_ = deadline; }

  // If the alarm's descriptor becomes readable during any wait, the action runs, and throws.
  void set_alarm(const platform::Descriptor* descriptor) { alarm_ = descriptor; }
  void set_alarm_action(std::function<void()> action) { alarm_action_ = std::move(action); }
  // For a link that waits by other means: `check`, and a look at the alarm.
  void check_with_alarm() const;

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
  Work work_ = Work::between_calls;
  const platform::Descriptor* alarm_ = nullptr;
  std::function<void()> alarm_action_;
};

}  // namespace rfh::runtime

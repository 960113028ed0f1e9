#include "runtime/common/waiter.hpp"

#include <rfidhal/support/error.hpp>

namespace rfh::runtime {

void fail_aborted(rfh_status why) {
  if (why == RFH_E_TIMEOUT) {
    fail(why, "no answer before the deadline");
  }
  fail(why, why == RFH_E_CANCELLED ? "the call was cancelled" : "the reader was closed");
}

void Waiter::begin(Instant deadline, Work work) {
  work_ = work;
  deadline_ = deadline;
  aborted_ = RFH_OK;
  call_waiting_ = false;
}

void Waiter::abort(rfh_status why) {
  aborted_ = why;
  signal_.raise();
}

void Waiter::shorten(Instant deadline) {
  deadline_ = std::min(deadline_.load(), deadline);
  signal_.raise();
}

void Waiter::notify_call_waiting() {
  call_waiting_ = true;
  signal_.raise();
}

rfh_status Waiter::ending() const {
  if (const rfh_status why = aborted_; why != RFH_OK) {
    return why;
  }
  const Instant deadline = deadline_;
  return deadline != never && Clock::now() >= deadline ? RFH_E_TIMEOUT : RFH_OK;
}

void Waiter::check() const {
  if (const rfh_status why = ending(); why != RFH_OK) {
    fail_aborted(why);
  }
}

void Waiter::check_with_alarm() const {
  alarm_ != nullptr ? void(wait({}, {}, Instant())) : check();
}

bool Waiter::wait(platform::Watch first, platform::Watch second, Instant until) const {
  check();
  platform::Watch watches[] = {first, second, {&signal_.descriptor()}, {alarm_}};
  platform::wait(std::span(watches).first(alarm_ != nullptr ? 4 : 3),
                 std::min(until, deadline_.load()));
  if (watches[3].ready) {
    alarm_action_();
  }
  if (watches[2].ready) {
    signal_.lower();
  }
  return watches[0].ready || watches[1].ready;
}

void Waiter::sleep_until(Instant until) const {
  while (Clock::now() < until) {
    wait({}, {}, until);
  }
}

void Waiter::idle_until(Instant until) const {
  while (!call_waiting_ && Clock::now() < until) {
    wait({}, {}, until);
  }
}

}  // namespace rfh::runtime

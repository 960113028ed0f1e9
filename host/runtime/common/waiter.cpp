#include "runtime/common/waiter.hpp"

#include <rfidhal/support/error.hpp>

namespace rfh::runtime {

void fail_aborted(rfh_status why) {
  if (why == RFH_E_TIMEOUT) {
    fail(why, "no answer before the deadline");
  }
  fail(why, why == RFH_E_CANCELLED ? "the call was cancelled" : "the reader was closed");
}

void Waiter::begin(Instant deadline) {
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

void Waiter::check() const {
  if (const rfh_status why = aborted_; why != RFH_OK) {
    fail_aborted(why);
  }
  if (const Instant deadline = deadline_; deadline != never && Clock::now() >= deadline) {
    fail_aborted(RFH_E_TIMEOUT);
  }
}

bool Waiter::wait(platform::Watch first, platform::Watch second, Instant until) const {
  check();
  platform::Watch watches[] = {first, second, {&signal_.descriptor()}};
  platform::wait(watches, std::min(until, deadline_.load()));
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

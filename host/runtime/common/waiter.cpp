#include "runtime/common/waiter.hpp"

#include <rfidhal/support/error.hpp>

namespace rfh::host {

void fail_ended(rfh_status why) {
  if (why == RFH_E_TIMEOUT) {
    fail(why, "no answer before the deadline");
  }
  fail(why, why == RFH_E_CANCELLED ? "the call was cancelled" : "the reader was closed");
}

void Patience::begin(Instant deadline) {
  deadline_ = deadline;
  ended_ = RFH_OK;
  called_ = false;
}

void Patience::end(rfh_status why) {
  ended_ = why;
  signal_.raise();
}

void Patience::shorten(Instant deadline) {
  deadline_ = std::min(deadline_.load(), deadline);
  signal_.raise();
}

void Patience::call() {
  called_ = true;
  signal_.raise();
}

void Patience::check() const {
  if (const rfh_status why = ended_; why != RFH_OK) {
    fail_ended(why);
  }
  if (const Instant deadline = deadline_; deadline != never && Clock::now() >= deadline) {
    fail_ended(RFH_E_TIMEOUT);
  }
}

bool Patience::wait(platform::Watch first, platform::Watch second, Instant until) const {
  check();
  platform::Watch watches[] = {first, second, {&signal_.descriptor()}};
  platform::wait(watches, std::min(until, deadline_.load()));
  if (watches[2].ready) {
    signal_.lower();
  }
  return watches[0].ready || watches[1].ready;
}

void Patience::sleep_until(Instant until) const {
  while (Clock::now() < until) {
    wait({}, {}, until);
  }
}

void Patience::rest_until(Instant until) const {
  while (!called_ && Clock::now() < until) {
    wait({}, {}, until);
  }
}

}  // namespace rfh::host

#include "runtime/loader/isolation/hang_watch.hpp"

#include <rfidhal/support/error.hpp>
#include <utility>

namespace rfh::runtime {
namespace {

// A longer gap between two checks means that this process was suspended, and the helper perhaps
// too.
constexpr Clock::duration longest_counted_gap = 50ms;
// Work between calls has no deadline, and could wait in the host's functions for ever.
constexpr milliseconds longest_background_call = 30s;

void require_within(Clock::duration taken, milliseconds limit) {
  if (taken > limit) {
    fail(RFH_E_LINK, "hung, and was killed: it did not return within ", limit.count(), " ms");
  }
}

}  // namespace

void HangWatch::note_progress() {
  const Instant now = Clock::now();
  running_ += now - std::exchange(checked_at_, now);
  without_progress_ = {};
}

void HangWatch::check() {
  const Instant now = Clock::now();
  const Clock::duration gap = std::min(now - std::exchange(checked_at_, now), longest_counted_gap);
  const Waiter* const waiter = supervision_.waiter;
  const rfh_status ending = waiter != nullptr ? waiter->ending() : RFH_OK;
  const bool in_background = waiter != nullptr && waiter->deadline() == never &&
                             waiter->work() == Waiter::Work::between_calls;
  const bool may_block = supervision_.waits_by_itself && !in_background;
  running_ += gap;
  without_progress_ += may_block ? Clock::duration() : gap;
  overdue_ += ending != RFH_OK ? gap : Clock::duration();
  if (overdue_ > grace_) {
    fail(ending, "hung, and was killed: it did not return when the call ended");
  }
  require_within(without_progress_, supervision_.hang_limit);
  if (in_background) {
    require_within(running_, std::max(longest_background_call, supervision_.hang_limit));
  }
}

}  // namespace rfh::runtime

#include "runtime/loader/isolation/hang_watch.hpp"

#include <rfidhal/support/error.hpp>
#include <utility>

namespace rfh::runtime {
namespace {

// A longer gap between two checks means that this process was suspended, and the helper perhaps
// too.
constexpr Clock::duration longest_counted_gap = 50ms;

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
  const bool may_block =
      supervision_.waits_by_itself && waiter != nullptr && waiter->deadline() != never;
  running_ += gap;
  without_progress_ += may_block ? Clock::duration() : gap;
  overdue_ += ending != RFH_OK ? gap : Clock::duration();
  if (overdue_ > grace_) {
    fail(ending, "hung, and was killed: it did not return when the call ended");
  }
  if (without_progress_ > supervision_.hang_limit || running_ > longest_) {
    fail(RFH_E_LINK, "hung, and was killed: it did not return within ",
         std::chrono::floor<milliseconds>(running_ > longest_ ? longest_ : supervision_.hang_limit)
             .count(),
         " ms");
  }
}

}  // namespace rfh::runtime

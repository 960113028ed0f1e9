#include <rfidhal/kit/target_alternation.hpp>
#include <rfidhal/support/error.hpp>

namespace rfh {

void TargetAlternation::keep_reading(Millis within, FunctionRef<Query()> query) {
  wanted_ = false;
  if (within == Millis{0}) {
    return;
  }
  const auto [session, alternates] = query();
  if (session != 0 && !alternates && one_target_chosen_) {
    fail(RFH_E_UNSUPPORTED, "in session ", session,
         " a tag that was read stays quiet, and target is set to a single flag (set target=ab or ",
         "session=0)");
  }
  wanted_ = session != 0;
}

void require_session_0(unsigned session) {
  if (session != 0) {
    fail(RFH_E_UNSUPPORTED, "in session ", session,
         " a tag that was read stays quiet, and this reader cannot alternate targets (set ",
         "session=0)");
  }
}

}  // namespace rfh

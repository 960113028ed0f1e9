// When a driver alternates the Gen2 targets A and B, so that presence goes on seeing still tags.
//
// In the sessions 1 to 3, a tag that has answered one target stays quiet for seconds, or for as
// long as it has power. It does answer the other target.
#pragma once

#include <rfidhal/kit/host.hpp>

namespace rfh {

class TargetAlternation {
 public:
  // The user's settings, as the reader has them.
  struct Query {
    unsigned session;
    bool alternates;
  };

  // The whole of `keep_reading`. It does not call `query` if `within` is 0. A single target that
  // the application has set stands, and then this throws RFH_E_UNSUPPORTED.
  void keep_reading(Millis within, FunctionRef<Query()> query);
  // Whether an inventory must now alternate the targets, if the reader does not yet.
  [[nodiscard]] bool wanted() const { return wanted_; }

  // For the setting `target`, once the reader has taken the value.
  void target_was_set(const Value& target) { one_target_chosen_ = target != "ab"; }
  // For `connect`, after which the host sets the application's settings again.
  void reconnected() { one_target_chosen_ = false; }

 private:
  bool wanted_ = false;
  bool one_target_chosen_ = false;
};

// For `keep_reading` on a reader with one target: throws RFH_E_UNSUPPORTED outside session 0.
void require_session_0(unsigned session);

}  // namespace rfh

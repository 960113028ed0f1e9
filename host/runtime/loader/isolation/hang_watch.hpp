// Decides when a plugin in a helper process has hung.
#pragma once

#include "runtime/common/waiter.hpp"

namespace rfh::runtime {

inline constexpr milliseconds usual_hang_limit = 5s;

// What an isolated plugin is held to.
struct Supervision {
  Waiter* waiter = nullptr;  // Of the reader's thread. Null for a plugin that runs no reader.
  milliseconds hang_limit = usual_hang_limit;
  // With the link `none`, a driver waits for its reader by its own means. A call of the
  // application may then take until its deadline.
  bool waits_by_itself = false;
};

// For one call into the plugin.
class HangWatch {
 public:
  // The call has `grace` to return once it is cancelled or its deadline has passed.
  HangWatch(const Supervision& supervision, milliseconds grace)
      : supervision_(supervision), grace_(grace) {}

  // The plugin has waited in a function of the host, or has moved bytes.
  void note_progress();
  // Call it often. It throws RFH_E_LINK for a hang, or the status that has ended the call.
  void check();

 private:
  const Supervision& supervision_;
  milliseconds grace_;
  Instant checked_at_ = Clock::now();
  Clock::duration running_{};
  Clock::duration without_progress_{};
  Clock::duration overdue_{};
};

}  // namespace rfh::runtime

#pragma once

#include <stop_token>

#include "runtime/common/waiter.hpp"

namespace rfh::runtime {

// An rfh_deadline: how long the application lets one call block.
struct CallLimit {
  Instant deadline = never;
  std::stop_token cancel{};

  void check() const {
    if (cancel.stop_requested()) {
      fail_aborted(RFH_E_CANCELLED);
    }
    if (Clock::now() >= deadline) {
      fail_aborted(RFH_E_TIMEOUT);
    }
  }
};

}  // namespace rfh::runtime

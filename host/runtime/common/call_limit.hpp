#pragma once

#include <stop_token>

#include "runtime/common/waiter.hpp"

namespace rfh::host {

// How long the application lets one call block.
struct Limit {
  Instant deadline = never;
  std::stop_token cancel{};

  void check() const {
    if (cancel.stop_requested()) {
      fail_ended(RFH_E_CANCELLED);
    }
    if (Clock::now() >= deadline) {
      fail_ended(RFH_E_TIMEOUT);
    }
  }
};

}  // namespace rfh::host

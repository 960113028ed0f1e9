#pragma once

#include <rfidhal/rfidhal.h>

#include <algorithm>

namespace rfh {

// Whether the link and the driver are as good as before, after a call that failed with this.
constexpr bool is_refusal(rfh_status status) {
  constexpr rfh_status others[] = {
      RFH_E_LINK,     RFH_E_TIMEOUT, RFH_E_CANCELLED,       RFH_E_CLOSED,    RFH_E_PROTOCOL,
      RFH_E_REBOOTED, RFH_E_PLUGIN,  RFH_E_OUTCOME_UNKNOWN, RFH_E_NO_MEMORY, RFH_E_INTERNAL};
  return std::ranges::count(others, status) == 0;
}

}  // namespace rfh

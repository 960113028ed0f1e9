// Passes a fleet's events on, to a broker or to standard output.
#pragma once

#include "gateway/fleet_file.hpp"

namespace rfh::gateway {

// Runs until a signal. Throws RFH_E_LINK if events were then left undelivered.
void run_gateway(const Fleet& fleet);

}  // namespace rfh::gateway

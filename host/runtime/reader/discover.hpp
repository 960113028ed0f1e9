#pragma once

#include <rfidhal/support/value.hpp>

#include "runtime/common/call_limit.hpp"

namespace rfh::host {

// As rfh_discover gives it.
Value discover(bool probe, const Limit& limit);

}  // namespace rfh::host

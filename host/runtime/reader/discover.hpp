#pragma once

#include <rfidhal/support/value.hpp>

#include "runtime/common/call_limit.hpp"

namespace rfh::runtime {

// As rfh_discover gives it.
Value discover(bool probe, const CallLimit& limit);

}  // namespace rfh::runtime

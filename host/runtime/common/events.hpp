// New events, stamped with the present time.
#pragma once

#include <rfidhal/rfidhal.h>

#include <rfidhal/support/value.hpp>

namespace rfh::runtime {

rfh_event make_event(std::uint32_t kind);
// Members of `details` that do not fit in the event are left out.
rfh_event make_notice(std::string_view name, const Value& details);

}  // namespace rfh::runtime

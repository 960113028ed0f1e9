// Makes events, stamped with the present time, and hands them to the application.
#pragma once

#include <rfidhal/rfidhal.h>

#include <rfidhal/support/value.hpp>

namespace rfh::runtime {

rfh_event make_event(std::uint32_t kind);
// Members of `details` that do not fit in the event are left out.
rfh_event make_notice(std::string_view name, const Value& details);

// As copy_out. `fields` names only those fields that the application's tag has.
void copy_tag_out(void* theirs, std::uint32_t size, rfh_tag tag);
// The same for an event. An older application's event ends in a shorter tag: `tag.size` says so.
void copy_event_out(void* theirs, std::uint32_t size, const rfh_event& event);

}  // namespace rfh::runtime

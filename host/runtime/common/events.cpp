#include "runtime/common/events.hpp"

#include <rfidhal/support/sized.hpp>

#include "platform/clock.hpp"

namespace rfh::runtime {

rfh_event make_event(std::uint32_t kind) {
  auto event = sized<rfh_event>();
  event.kind = kind;
  event.time_us = utc_us();
  event.tag.size = sizeof event.tag;
  return event;
}

rfh_event make_notice(std::string_view name, const Value& details) {
  rfh_event event = make_event(RFH_EVENT_NOTICE);
  Value kept = Value::object();
  for (const Member& member : details.members()) {
    if (kept.set(member.key, member.value).dump().size() >= sizeof event.text) {
      kept.erase(member.key);
    }
  }
  copy_text(event.name, printable(name));
  copy_text(event.text, kept.dump());
  return event;
}

void copy_tag_out(void* theirs, std::uint32_t size, rfh_tag tag) {
  tag.fields = tag_fields_within(size, tag.fields);
  copy_out(theirs, size, tag);
}

void copy_event_out(void* theirs, std::uint32_t size, const rfh_event& event) {
  constexpr std::uint32_t tag_at = offsetof(rfh_event, tag);
  copy_out(theirs, size, event);
  if (size >= tag_at + sizeof event.tag.size && size < sizeof event) {
    copy_tag_out(static_cast<char*>(theirs) + tag_at, size - tag_at, event.tag);
  }
}

}  // namespace rfh::runtime

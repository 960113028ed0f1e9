// Events as JSON lines.
#pragma once

#include <rfidhal/rfidhal.h>

#include <optional>
#include <string>
#include <string_view>

namespace rfh {

// What a line may say beyond its event. Each is left out when it is empty.
struct EventLabels {
  std::string_view reader{};
  std::string_view from_reader{};  // Of `moved`.
  std::optional<std::uint64_t> seq{};
  std::string_view uri{};           // The tag's GS1 identity.
  std::string_view first_reader{};  // Of a presence event.
};

// Appends one JSON object and a newline. Allocates nothing for a read while `out` has room.
void append_event_json(std::string& out, const rfh_event& event, const EventLabels& labels = {});

inline bool is_presence(const rfh_event& event) {
  return event.kind == RFH_EVENT_ARRIVED || event.kind == RFH_EVENT_MOVED ||
         event.kind == RFH_EVENT_DEPARTED;
}

// Whether it is a read or a presence event.
inline bool has_tag(const rfh_event& event) {
  return event.kind == RFH_EVENT_TAG || is_presence(event);
}

// "tag", "link_down", ...; "unknown" for a kind of a later version.
std::string_view event_name(std::uint32_t kind);

// "reserved", "epc", "tid" or "user".
std::string_view bank_name(std::uint32_t bank);

// 2026-01-05T10:00:00.123456Z
std::string format_time(std::int64_t time_us);

// -665 as -66.5, and -660 as -66.
std::string format_tenths(int tenths);

}  // namespace rfh

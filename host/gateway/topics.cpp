#include "gateway/topics.hpp"

#include <mosquitto.h>

#include <rfidhal/support/error.hpp>
#include <rfidhal/support/hex.hpp>

namespace rfh::gateway {
namespace {

// As one level, and no other name's: % is escaped too.
void append_level(std::string& topic, std::string_view name) {
  for (const char& character : name) {
    if (std::string_view("/+#$%").find(character) == std::string_view::npos) {
      topic += character;
    } else {
      topic += "%" + to_hex(as_bytes({&character, 1}));
    }
  }
}

// In one pass, so that a name that looks like a placeholder stays a name.
std::string fill(std::string_view pattern, std::string_view gateway, std::string_view reader,
                 std::string_view event) {
  std::string topic;
  const auto replace = [&](std::string_view placeholder, std::string_view name) {
    const bool found = pattern.starts_with(placeholder);
    if (found) {
      append_level(topic, name);
      pattern.remove_prefix(placeholder.size());
    }
    return found;
  };
  while (!pattern.empty()) {
    if (!replace("{gateway}", gateway) && !replace("{reader}", reader) &&
        !replace("{event}", event)) {
      topic += pattern.front();
      pattern.remove_prefix(1);
    }
  }
  return topic;
}

}  // namespace

void check_name(const std::string& name, const std::string& place) {
  // A broker hangs up on a topic that holds one of Unicode's noncharacters.
  if (printable(name) != name ||
      mosquitto_validate_utf8(name.data(), static_cast<int>(name.size())) != MOSQ_ERR_SUCCESS) {
    fail(RFH_E_ARGUMENT, place, " must be printable text, not ", quote(name));
  }
}

Topics::Topics(std::string pattern, std::string_view gateway, const std::string& place)
    : pattern_(std::move(pattern)), retained_pattern_(pattern_), gateway_(gateway) {
  check_name(pattern_, place);
  if (pattern_.find_first_of("+#") != std::string::npos || pattern_.starts_with('$')) {
    fail(RFH_E_ARGUMENT, place, " cannot hold the wildcards + and #, or begin with $");
  }
  if (fill(pattern_, "", "", "").find_first_of("{}") != std::string::npos) {
    fail(RFH_E_ARGUMENT, place, " knows only {gateway}, {reader} and {event}, but is ",
         quote(pattern_));
  }
  for (const char* placeholder : {"{reader}", "{event}"}) {
    if (pattern_.find(placeholder) == std::string::npos) {
      retained_pattern_ += cat("/", placeholder);
    }
  }
}

std::string Topics::of_event(std::string_view reader, std::string_view event) const {
  return fill(pattern_, gateway_, reader, event);
}

std::string Topics::of_health(std::string_view reader) const {
  return fill(retained_pattern_, gateway_, reader, "health");
}

std::string Topics::of_status() const {
  return fill(retained_pattern_, gateway_, gateway_, "status");
}

}  // namespace rfh::gateway

// MQTT topics from a pattern such as rfid/{reader}/{event}.
#pragma once

#include <string>
#include <string_view>

namespace rfh::gateway {

// Throws unless the text can be one level of a topic, and a name in a log. `place` names it.
void check_name(const std::string& name, const std::string& place);

class Topics {
 public:
  // Throws for a wildcard or an unknown placeholder. `place` names the pattern.
  Topics(std::string pattern, std::string_view gateway, const std::string& place);

  [[nodiscard]] std::string of_event(std::string_view reader, std::string_view event) const;
  // These are retained, so each has a topic to itself even if the pattern lacks a placeholder.
  [[nodiscard]] std::string of_health(std::string_view reader) const;
  [[nodiscard]] std::string of_status() const;

 private:
  std::string pattern_;
  std::string retained_pattern_;
  std::string gateway_;
};

}  // namespace rfh::gateway

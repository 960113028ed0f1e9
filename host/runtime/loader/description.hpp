// A reader's settings and commands, against which every name and value is checked first.
#pragma once

#include <memory>
#include <rfidhal/support/value.hpp>

namespace rfh::runtime {

class Description {
 public:
  // Readers of one model share one. Throws RFH_E_PLUGIN.
  static std::shared_ptr<const Description> of(const std::string& json);

  explicit Description(const std::string& json);

  [[nodiscard]] std::string json() const { return value_.dump(); }

  // Each throws RFH_E_UNKNOWN_NAME with the nearest name.
  [[nodiscard]] const Value& setting(std::string_view name) const;
  [[nodiscard]] const Value& command(std::string_view name) const;

  // Each throws unless the setting allows this, with these RFH_SETTING_... flags.
  static void check_get(const Value& setting, std::uint32_t flags);
  // What rfh_set was given, in its one spelling.
  static Value check_given(const Value& setting, std::string_view text);
  static void check_set(const Value& setting, std::uint32_t flags);

 private:
  Value value_;
};

}  // namespace rfh::runtime

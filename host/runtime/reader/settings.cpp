#include "runtime/reader/settings.hpp"

#include <rfidhal/support/refusal.hpp>
#include <rfidhal/support/schema.hpp>

namespace rfh::runtime {

Value Settings::apply(const std::string& name, const Value& value, std::uint32_t flags) {
  const PluginOutput applied;
  driver_.call("change settings", driver_.plugin.catalog.set, name.c_str(), value.dump().c_str(),
               flags, applied.get());
  return applied.text().empty() ? value : applied.value();
}

Value Settings::set(const Value& setting, const Value& value, std::uint32_t flags) {
  const std::string& name = setting["name"].as_text();
  Value applied = apply(name, value, flags);
  std::erase_if(wanted_, [&](const Wanted& earlier) { return earlier.name == name; });
  if (flags == 0 && setting["restore"] != false) {
    wanted_.push_back({name, value, applied});
  }
  return setting["secret"].is_true() ? Value() : applied;
}

// Firmware may acknowledge a value and keep another. Only the common names are compared, because
// their meaning is known. Less power than before is safe.
void Settings::require_as_before(const Wanted& wanted, const Value& applied) {
  const auto is_no_more_than = [&](const Value& limit) {
    return applied.is_number() && limit.is_number() && applied.as_number() <= limit.as_number();
  };
  const bool is_power = wanted.name == "power_dbm" || wanted.name.starts_with("power_dbm.");
  const bool is_compared = is_power || wanted.name == "region" || wanted.name == "antennas";
  const bool is_safe =
      applied == wanted.applied || applied == wanted.value ||
      (is_power && (is_no_more_than(wanted.value) || is_no_more_than(wanted.applied)));
  if (is_compared && !is_safe) {
    fail(RFH_E_READER, "it has ", applied.dump(), " in place of ", wanted.applied.dump());
  }
}

std::vector<Settings::Refusal> Settings::restore(const Description& description) {
  std::vector<Refusal> refusals;
  for (const Wanted& wanted : wanted_) {
    const std::optional<Error> refusal = refusal_of([&] {
      // Another model may have taken the reader's place.
      check_saved_value(description.setting(wanted.name), wanted.value, wanted.name);
      require_as_before(wanted, apply(wanted.name, wanted.value, 0));
    });
    if (refusal) {
      refusals.push_back({wanted.name, *refusal});
    }
  }
  return refusals;
}

bool Settings::governs_transmitter(std::string_view name) {
  constexpr std::string_view words[] = {"power",   "attenuat", "region", "frequenc",
                                        "channel", "antenna",  "lbt"};
  return std::ranges::any_of(
      words, [&](std::string_view word) { return name.find(word) != std::string_view::npos; });
}

}  // namespace rfh::runtime

#include "runtime/reader/settings.hpp"

#include <rfidhal/support/refusal.hpp>
#include <rfidhal/support/schema.hpp>

namespace rfh::runtime {

Value Settings::get(const std::string& name, std::uint32_t flags) {
  const PluginOutput value;
  driver_.call("read settings", driver_.plugin.catalog.get, name.c_str(), flags, value.get());
  return value.value();
}

Value Settings::set(const Value& setting, const Value& value, std::uint32_t flags) {
  const std::string& name = setting["name"].as_text();
  const PluginOutput applied;
  driver_.call("change settings", driver_.plugin.catalog.set, name.c_str(), value.dump().c_str(),
               flags, applied.get());
  std::erase_if(wanted_, [&](const Wanted& earlier) { return earlier.name == name; });
  if (flags == 0 && setting["restore"] != false) {
    wanted_.push_back({name, value});
  }
  if (setting["secret"].is_true()) {
    return {};
  }
  return applied.text().empty() ? value : applied.value();
}

std::vector<Settings::Refusal> Settings::restore(const Description& description) {
  std::vector<Refusal> refusals;
  for (const Wanted& wanted : wanted_) {
    const std::optional<Error> refusal = refusal_of([&] {
      // Another model may have taken the reader's place.
      check_saved_value(description.setting(wanted.name), wanted.value, wanted.name);
      driver_.call("change settings", driver_.plugin.catalog.set, wanted.name.c_str(),
                   wanted.value.dump().c_str(), 0U, PluginOutput().get());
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

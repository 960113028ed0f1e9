#include "cli/settings.hpp"

#include <rfidhal/support/schema.hpp>

#include "tool_support/output.hpp"

namespace rfh::cli {

Assignments parse_assignments(const std::vector<std::string>& texts) {
  Assignments assignments;
  for (const std::string& text : texts) {
    assignments.push_back(parse_assignment(text, "NAME=VALUE, such as power_dbm=20"));
  }
  return assignments;
}

std::vector<SettingChange> check_changes(const Settings& settings, const Assignments& assignments,
                                         bool confirmed) {
  std::vector<SettingChange> changes;
  for (const auto& [name, text] : assignments) {
    const Value& setting = settings.find(name);
    if (!setting["writable"].is_true()) {
      fail(RFH_E_UNSUPPORTED, name, " is read-only");
    }
    changes.push_back({setting, check_typed(setting, text, name)});
    if (!settings.fits_memory(setting)) {
      fail(RFH_E_ARGUMENT, name,
           settings.permanent() ? " cannot be kept in permanent memory: leave out --permanent"
                                : " exists only in permanent memory: use set with --permanent");
    }
    if (const std::string risk = risk_text(setting); !risk.empty() && !confirmed) {
      fail(RFH_E_ARGUMENT, "changing ", name, " ", risk, ": use set with --yes to go ahead");
    }
  }
  return changes;
}

rfidhal::Reader open_with_settings(const Arguments& arguments,
                                   const rfidhal::OpenOptions& options) {
  const Assignments assignments = parse_assignments(arguments.list(set_option.name));
  rfidhal::Reader reader = open_reader(arguments, options);
  if (!assignments.empty()) {
    const Settings settings(reader, arguments);
    for (const SettingChange& change : check_changes(settings, assignments, false)) {
      settings.set(change.setting, change.value);
    }
  }
  return reader;
}

bool is_secret(const Value& field) {
  const std::vector<Value>& parts = field["fields"].items();
  return field["secret"].is_true() || (field.has("items") && is_secret(field["items"])) ||
         std::any_of(parts.begin(), parts.end(), is_secret);
}

std::string risk_text(const Value& entry) {
  constexpr std::pair<std::string_view, const char*> meanings[] = {
      {"none", ""},
      {"irreversible", "cannot be undone"},
      {"permanent", "writes permanent memory"},
      {"carrier", "transmits a test carrier"},
      {"unknown", "sends raw bytes, which could do anything"}};
  const std::string risk = entry["risk"].text_or("none");
  for (const auto& [name, meaning] : meanings) {
    if (risk == name) {
      return meaning;
    }
  }
  return cat("has the risk ", quote(risk));
}

Settings::Settings(const rfidhal::Reader& reader, const Arguments& arguments)
    : reader_(reader),
      arguments_(arguments),
      memory_(arguments.has("--permanent") ? rfidhal::Memory::permanent : rfidhal::Memory::ram),
      described_(Value::parse(reader.describe(arguments.deadline()))["settings"]) {}

const Value& Settings::find(std::string_view name) const {
  const Value& setting = find_named(described_, name);
  if (setting.is_null()) {
    if (!find_named(Value::parse(reader_.describe())["commands"], name).is_null()) {
      fail(RFH_E_UNKNOWN_NAME, quote(name), " is a command: use rfidhal call");
    }
    fail(RFH_E_UNKNOWN_NAME, "this reader has no setting ", quote(name),
         suggest(name, names_in(described_)));
  }
  return setting;
}

Value Settings::get(const Value& setting) const {
  return Value::parse(reader_.get(setting["name"].as_text(), memory_, arguments_.deadline()));
}

std::optional<Value> Settings::try_get(const Value& setting, std::string& reason) const {
  try {
    return get(setting);
  } catch (const rfidhal::Error& error) {
    const rfh_status status = error.status();
    if (status != RFH_E_UNSUPPORTED && status != RFH_E_READER && status != RFH_E_STATE) {
      throw;
    }
    reason = error.what();
    return std::nullopt;
  }
}

Value Settings::set(const Value& setting, const Value& value) const {
  return Value::parse(
      reader_.set(setting["name"].as_text(), value.dump(), memory_, arguments_.deadline()));
}

void Settings::print_applied(const Value& setting, const Value& value) const {
  const bool secret = is_secret(setting);
  // Whoever reads the output may leave early, but the remaining settings are still wanted.
  try {
    if (arguments_.json()) {
      print_json(Value::object({{"name", setting["name"]}, {"value", secret ? Value() : value}}));
    } else {
      print_line(cat(setting["name"].as_text(), "=", secret ? "(secret)" : plain_text(value)));
    }
  } catch (const OutputClosed&) {
    return;
  }
}

bool Settings::fits_memory(const Value& setting) const {
  return setting["storage"].text_or("ram") != (permanent() ? "ram" : "permanent");
}

}  // namespace rfh::cli

#include "cli/configuration.hpp"

#include <rfidhal/support/file.hpp>
#include <rfidhal/support/schema.hpp>

#include "platform/console.hpp"
#include "tool_support/output.hpp"

namespace rfh::cli {
namespace {

constexpr std::size_t max_file_bytes = std::size_t{4} << 20U;

constexpr std::string_view file_fields = R"([
  {"name": "version", "type": "any", "optional": true},
  {"name": "driver", "type": "text", "optional": true},
  {"name": "model", "type": "text", "optional": true},
  {"name": "serial", "type": "text", "optional": true},
  {"name": "firmware", "type": "text", "optional": true},
  {"name": "comment", "type": "any", "optional": true},
  {"name": "settings", "type": "any"}])";

// The names that were passed over, by the reason.
class Skipped {
 public:
  void add(const std::string& name, std::string_view reason) {
    Value names = names_[reason];
    names_.set(reason, names.push(name));
    ++count_;
  }
  void tell_all(std::string_view verb) const {
    for (const auto& [reason, names] : names_.members()) {
      std::vector<std::string> texts;
      for (const Value& name : names.items()) {
        texts.push_back(name.as_text());
      }
      tell(cat(verb, " ", join(texts, ", "), ": ", reason));
    }
  }
  [[nodiscard]] std::size_t count() const { return count_; }

 private:
  Value names_;
  std::size_t count_ = 0;
};

std::optional<Value> current_value(const Settings& settings, const Value& setting) {
  std::string reason;
  const bool in_memory = !settings.permanent() || settings.fits_memory(setting);
  return setting["readable"].is_true() && in_memory ? settings.try_get(setting, reason)
                                                    : std::nullopt;
}

// The values in their one spelling. Only a reader of the same make can have held one that is beyond
// the description.
Value check_values(const Configuration& configuration, const Settings& settings, bool same_make) {
  Value checked = Value::object();
  for (const auto& [name, value] : configuration.settings.members()) {
    const Value& setting = settings.find(name);
    try {
      const bool is_set = setting["writable"].is_true() && !is_secret(setting);
      const auto check = same_make ? check_saved_value : check_value;
      checked.set(name, is_set ? check(setting, value, name) : value);
    } catch (const Error&) {
      // A value that cannot be set needs no setting if the reader holds it.
      if (current_value(settings, setting) != value) {
        throw;
      }
      checked.set(name, value);
    }
  }
  return checked;
}

// Why a setting that differs stays as it is; empty if it does not.
std::string obstacle(const Settings& settings, const Value& setting, bool confirmed) {
  if (!settings.fits_memory(setting)) {
    return settings.permanent() ? "not kept in permanent memory (restore without --permanent too)"
                                : "only in permanent memory (add --permanent and --yes)";
  }
  if (const std::string risk = risk_text(setting); !risk.empty() && !confirmed) {
    return cat("a change ", risk, " (add --yes)");
  }
  const bool changes_link = setting["restore"] == Value(false);
  return changes_link && !confirmed ? "a change may affect the link (add --yes)" : "";
}

}  // namespace

Value save_configuration(const rfh_info& info, const Settings& settings) {
  Value values = Value::object();
  Skipped skipped;
  for (const Value& setting : settings.all()) {
    const std::string& name = setting["name"].as_text();
    std::string reason;
    if (is_secret(setting)) {
      skipped.add(name, "secret");
    } else if (!setting["readable"].is_true()) {
      skipped.add(name, "write-only");
    } else if (settings.permanent() && !settings.fits_memory(setting)) {
      skipped.add(name, "not kept in permanent memory");
    } else if (const std::optional<Value> value = settings.try_get(setting, reason); !value) {
      skipped.add(name, reason);
    } else if (!value->is_null()) {
      values.set(name, *value);
    }
  }
  skipped.tell_all("left out");
  return Value::object({{"version", configuration_version},
                        {"driver", info.driver},
                        {"model", info.model},
                        {"serial", info.serial},
                        {"firmware", info.firmware},
                        {"settings", values}});
}

Configuration read_configuration(const std::string& path) {
  const Value file = read_json_file(platform::input_path(path), max_file_bytes);
  if (file.is_object()) {
    check_format_version(file["version"], configuration_version, path);
  }
  try {
    check_object(Value::parse(file_fields), file, "");
  } catch (const Error& error) {
    fail(RFH_E_BAD_FILE, path, ": ", error.what(), "; rfidhal get URI --json saves such a file");
  }
  if (!file["settings"].is_object()) {
    fail(RFH_E_BAD_FILE, path, ": settings must be an object of names and values, not ",
         type_name(file["settings"].type()));
  }
  return {.path = path, .driver = file["driver"].text_or(""), .settings = file["settings"]};
}

void restore_configuration(const Configuration& configuration, const rfh_info& info,
                           const Settings& settings, bool confirmed) {
  Value wanted;
  try {
    wanted = check_values(configuration, settings, configuration.driver == info.driver);
  } catch (const Error& error) {
    const bool foreign = !configuration.driver.empty() && configuration.driver != info.driver;
    fail(RFH_E_BAD_FILE, configuration.path, ": ", error.what(),
         foreign ? cat("; it was saved from the driver ", quote(configuration.driver)) : "",
         "; nothing was set");
  }

  Skipped skipped;
  std::size_t changed = 0;
  std::size_t unchanged = 0;
  // In the reader's order, and each compared only in its turn: power_dbm changes power_dbm.1.
  for (const Value& setting : settings.all()) {
    const std::string& name = setting["name"].as_text();
    if (!wanted.has(name)) {
      continue;
    }
    if (!setting["writable"].is_true() || is_secret(setting)) {
      skipped.add(name, is_secret(setting) ? "secret (set it by name)" : "read-only");
    } else if (current_value(settings, setting) == wanted[name]) {
      ++unchanged;
    } else if (const std::string reason = obstacle(settings, setting, confirmed); !reason.empty()) {
      skipped.add(name, reason);
    } else {
      try {
        const Value saved = Value::object({{"saved", wanted[name]}});
        settings.print_applied(
            setting, settings.set(setting, setting["open_ended"].is_true() ? saved : wanted[name]));
      } catch (const rfidhal::Error&) {
        tell(cat("stopped at ", name, ", with ", counted(changed, "setting"), " changed"));
        throw;
      }
      ++changed;
    }
  }
  skipped.tell_all("skipped");
  tell(cat(changed, " changed, ", unchanged, " unchanged, ", skipped.count(), " skipped"));
}

}  // namespace rfh::cli

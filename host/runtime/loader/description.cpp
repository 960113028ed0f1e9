#include "runtime/loader/description.hpp"

#include <map>
#include <mutex>
#include <rfidhal/support/error.hpp>
#include <rfidhal/support/schema.hpp>

#include "platform/fork.hpp"
#include "runtime/loader/plugin.hpp"

namespace rfh::runtime {
namespace {

const Value& find_entry(const Value& entries, const Value& others, std::string_view name,
                        const char* kind, const char* other_kind) {
  const Value& entry = find_named(entries, name);
  if (entry.is_null()) {
    fail(RFH_E_UNKNOWN_NAME, "there is no ", kind, " ", quote(name),
         find_named(others, name).is_null() ? suggest(name, names_in(entries))
                                            : cat(" (it is a ", other_kind, ")"));
  }
  return entry;
}

void check_storage(const Value& setting, std::uint32_t flags) {
  if ((flags & ~RFH_SETTING_PERMANENT) != 0) {
    fail(RFH_E_ARGUMENT, "unknown flags for a setting");
  }
  if (flags != 0 && setting["storage"].text_or("ram") == "ram") {
    fail(RFH_E_UNSUPPORTED, setting["name"].as_text(), " has no place in permanent memory");
  }
}

}  // namespace

std::shared_ptr<const Description> Description::of(const std::string& json) {
  static platform::ForkSafeMutex mutex;
  const std::lock_guard lock(mutex);
  static auto* const known = new std::map<std::string, std::weak_ptr<const Description>>;
  std::erase_if(*known, [](const auto& entry) { return entry.second.expired(); });
  std::shared_ptr<const Description> shared = (*known)[json].lock();
  if (!shared) {
    (*known)[json] = shared = std::make_shared<const Description>(json);
  }
  return shared;
}

Description::Description(const std::string& json) try : value_(Value::parse(json)) {
  if (!value_.is_object()) {
    fail(RFH_E_PLUGIN, "it must be an object");
  }
  for (const char* kind : {"settings", "commands", "notices"}) {
    check_named_list(value_[kind], kind);
  }
  for (const Value& command : value_["commands"].items()) {
    check_named_list(command["arguments"], "arguments");
  }
  for (const char* kind : {"settings", "commands", "notices", "core"}) {
    if (!value_.has(kind)) {
      value_.set(kind, Value::list());
    }
  }
} catch (const Error& error) {
  fail(RFH_E_PLUGIN, "the driver's description is wrong: ", error.what());
}

const Value& Description::setting(std::string_view name) const {
  return find_entry(value_["settings"], value_["commands"], name, "setting", "command");
}

const Value& Description::command(std::string_view name) const {
  return find_entry(value_["commands"], value_["settings"], name, "command", "setting");
}

void Description::check_get(const Value& setting, std::uint32_t flags) {
  check_storage(setting, flags);
  if (!setting["readable"].is_true()) {
    fail(RFH_E_UNSUPPORTED, setting["name"].as_text(), " cannot be read");
  }
}

Value Description::check_given(const Value& setting, std::string_view text) {
  const std::string& name = setting["name"].as_text();
  Value json;
  if (setting["open_ended"].is_true()) {
    guard(nullptr, [&] { json = Value::parse(text); });
  }
  return json.is_object() && json.size() == 1 && json.has("saved")
             ? check_saved_value(setting, json["saved"], name)
             : check_typed(setting, text, name);
}

void Description::check_set(const Value& setting, std::uint32_t flags) {
  check_storage(setting, flags);
  if (!setting["writable"].is_true()) {
    fail(RFH_E_UNSUPPORTED, setting["name"].as_text(), " is read-only");
  }
  if (flags == 0 && setting["storage"] == "permanent") {
    fail(RFH_E_ARGUMENT, "this reader keeps ", setting["name"].as_text(),
         " in permanent memory alone, so ask for a permanent change");
  }
}

}  // namespace rfh::runtime

#include <rfidhal/kit/catalog.hpp>
#include <rfidhal/kit/manifest.hpp>
#include <rfidhal/support/error.hpp>

namespace rfh {
namespace {

const char* name_of(Risk risk) {
  constexpr const char* names[] = {"none", "irreversible", "permanent", "carrier", "unknown"};
  return names[static_cast<std::size_t>(risk)];
}

const char* name_of(Storage storage) {
  constexpr const char* names[] = {"ram", "either", "permanent"};
  return names[static_cast<std::size_t>(storage)];
}

Value describe_setting(const Setting& setting, bool readable, bool writable) {
  const bool always_kept = writable && setting.storage == Storage::permanent;
  Value out = describe(setting.field);
  out.set("readable", readable).set("writable", writable).set("storage", name_of(setting.storage));
  out.set("risk",
          name_of(always_kept && setting.risk == Risk::none ? Risk::permanent : setting.risk));
  out.set("restore", writable && setting.restore).set("manual", setting.manual);
  if (setting.open_ended) {
    out.set("open_ended", true);
  }
  if (setting.example != nullptr) {
    out.set("example", Value::parse(setting.example));
  }
  return out;
}

Value describe_command(const Command& command) {
  Value out;
  out.set("name", command.name).set("summary", command.summary);
  out.set("arguments", describe(command.arguments)).set("results", describe(command.results));
  out.set("example", Value::parse(command.example)).set("risk", name_of(command.risk));
  out.set("changes_tag", command.changes_tag).set("during_inventory", command.during_inventory);
  out.set("resets", command.resets).set("manual", command.manual);
  return out;
}

}  // namespace

Catalog::Catalog(Purpose purpose, std::string_view name, Value input, bool permanent)
    : purpose_(purpose), name_(name), input_(std::move(input)), permanent_(permanent) {}

bool Catalog::wanted(const char* name) {
  return !result_ && name_ == name;
}

void Catalog::setting(const Setting& setting, Getter get, Setter set) {
  if (purpose_ == Purpose::describe) {
    settings_.push(describe_setting(setting, static_cast<bool>(get), static_cast<bool>(set)));
  } else if (purpose_ == Purpose::get && get && wanted(setting.field.name)) {
    result_ = get();
  } else if (purpose_ == Purpose::set && set && wanted(setting.field.name)) {
    set(input_);
    if (setting.field.is_secret) {
      result_ = Value();
    } else {
      result_ = get ? get() : input_;
    }
  }
}

void Catalog::command(const Command& command, Handler run) {
  if (purpose_ == Purpose::describe) {
    commands_.push(describe_command(command));
  } else if (purpose_ == Purpose::call && wanted(command.name)) {
    Value result = run(input_);
    result_ = result.is_null() ? Value::object() : std::move(result);
  }
}

void Catalog::notice(const Notice& notice) {
  if (purpose_ == Purpose::describe) {
    Value out;
    out.set("name", notice.name).set("summary", notice.summary);
    out.set("fields", describe(notice.fields)).set("manual", notice.manual);
    notices_.push(std::move(out));
  }
}

void Catalog::core(const char* manual, const char* used_by) {
  if (purpose_ == Purpose::describe) {
    core_.push(Value::object({{"manual", manual}, {"used_by", used_by}}));
  }
}

Value Catalog::finish() {
  if (purpose_ == Purpose::describe) {
    Value out;
    out.set("settings", std::move(settings_)).set("commands", std::move(commands_));
    out.set("notices", std::move(notices_)).set("core", std::move(core_));
    return out;
  }
  if (!result_) {
    fail(RFH_E_UNKNOWN_NAME, "this reader has no ", quote(name_));
  }
  return std::move(*result_);
}

std::string manifest_json(const Manifest& manifest, Fields more_options) {
  Value options = describe(more_options);
  for (const Field& option : manifest.options) {
    options.push(describe(option));
  }
  Value out;
  out.set("version", manifest.version).set("vendor", manifest.vendor);
  out.set("summary", manifest.summary).set("links", Value::parse(manifest.links));
  out.set("revision", manifest.revision);
  return out.set("options", std::move(options)).dump();
}

}  // namespace rfh

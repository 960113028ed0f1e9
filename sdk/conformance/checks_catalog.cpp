// Settings, commands and pins, held against the reader's own description.
#include "conformance/check_context.hpp"

namespace rfh::conformance {
namespace {

bool is_read_write(const Value& setting) {
  return setting["readable"].is_true() && setting["writable"].is_true();
}

// A reader that knows only attenuation has no power in dBm until its URI says more.
void skip_if_power_is_unknown(const TestReader& reader, const std::string& name) {
  if (name.starts_with("power_dbm") && reader.setting(name)["readable"].is_true()) {
    const rfidhal::Error error = error_of([&] { reader.get(name); });
    if (error.status() == RFH_E_UNSUPPORTED) {
      skip(error.what());
    }
  }
}

void expect_reads_back(const TestReader& reader, const std::string& name, const Value& value) {
  const Value applied = reader.apply(name, value);
  expect(applied == value, "setting ", name, " to ", value.dump(), " applied ", applied.dump());
  const Value found = reader.value(name);
  expect(found == value, name, " was set to ", value.dump(), ", but reads ", found.dump());
}

void power_rounds_down(CheckContext& context) {
  const TestReader reader = context.open(RFH_CAN_INVENTORY);
  const Value& power = reader.setting("power_dbm");
  if (!is_read_write(power)) {
    skip("the reader has no setting power_dbm");
  }
  skip_if_power_is_unknown(reader, "power_dbm");
  expect(power.has("min") && power.has("max"), "power_dbm is described without its range");
  const double least = power["min"].as_number();
  const double most = power["max"].as_number();
  const double middle = (least + most) / 2;
  reader.place(Value::list({tag(numbered_epc(1)).set("min_power_dbm", middle)}));
  for (const double dbm : {most, middle + 0.96, middle - 0.04, least}) {
    const double applied = reader.apply("power_dbm", std::clamp(dbm, least, most)).as_number();
    expect(applied <= std::max(dbm, least), "power was rounded up from ", dbm, " to ", applied);
    expect(applied >= dbm - 3.1, "asking for ", dbm, " dBm gave only ", applied);
    expect_reads_back(reader, "power_dbm", applied);
  }
  if (least < most) {
    expect_epcs(reader.inventory(), {}, "at the least power, an inventory of a distant tag");
  }
  const Value highest = reader.apply("power_dbm", most);
  expect_epcs(reader.inventory(), {numbered_epc(1)}, "at full power, an inventory");
  if (is_read_write(reader.setting("power_dbm.2"))) {
    reader.apply("power_dbm.2", least);
    expect(reader.value("power_dbm.1") == highest, "setting power_dbm.2 changed power_dbm.1");
    reader.apply("power_dbm", most);
    expect(reader.value("power_dbm.2") == highest, "setting power_dbm left power_dbm.2 as it was");
  }
}

void gen2_settings_hold(CheckContext& context) {
  const Value gen2 = Value::parse(R"({"session": [3, 1, 2, 0], "q": [15, 0, 4],
                                      "target": ["b", "ab", "a"]})");
  for (const Member& entry : gen2.members()) {
    context.part(entry.key, [&](CheckContext& part) {
      const TestReader reader = part.open();
      const Value& setting = reader.setting(entry.key);
      if (!is_read_write(setting)) {
        skip("the reader has no such setting");
      }
      int accepted = 0;
      for (const Value& value : entry.value.items()) {
        if (guard(nullptr, [&] { check_value(setting, value, entry.key); }) == RFH_OK) {
          expect_reads_back(reader, entry.key, value);
          reader.inventory();
          expect(reader.value(entry.key) == value, "an inventory changed it");
          ++accepted;
        }
      }
      expect(accepted > 0, "it takes none of Gen2's values ", entry.value.dump());
    });
  }
}

// A reader that cannot show a secret may need it stated before a setting that is stored beside it.
void state_permanent_secrets(const TestReader& reader, const Value& settings,
                             const std::string& except) {
  for (const Value& setting : settings.items()) {
    if (setting["secret"].is_true() && setting["storage"] == "permanent" &&
        setting["writable"].is_true() && setting["name"].as_text() != except) {
      reader.set(setting["name"].as_text(), setting["example"].dump(), rfidhal::Memory::permanent);
    }
  }
}

void setting_examples_work(CheckContext& context) {
  const Value settings = context.open().description()["settings"];
  for (const Value& setting : settings.items()) {
    const std::string& name = setting["name"].as_text();
    if (!setting["writable"].is_true()) {
      continue;
    }
    context.part(name, [&](CheckContext& part) {
      expect(setting.has("example"), "it has no example");
      const Value example = check_value(setting, setting["example"], "its example");
      const TestReader reader = part.open();
      skip_if_power_is_unknown(reader, name);
      const bool kept = setting["storage"] == "permanent";
      if (kept) {
        state_permanent_secrets(reader, settings, name);
      }
      const Value applied = Value::parse(reader.set(
          name, example.dump(), kept ? rfidhal::Memory::permanent : rfidhal::Memory::ram));
      if (setting["secret"].is_true()) {
        return;
      }
      expect_fit(setting, applied, name);
      expect(applied == example, "its example ", example.dump(), " applied ", applied.dump());
      if (setting["readable"].is_true()) {
        const Value found = reader.value(name);
        expect(found == example, "its example ", example.dump(), " reads back as ", found.dump());
      }
    });
  }
}

void command_examples_work(CheckContext& context) {
  const Value commands = context.open().description()["commands"];
  if (commands.size() == 0) {
    skip("the reader has no commands");
  }
  for (const Value& command : commands.items()) {
    const std::string& name = command["name"].as_text();
    context.part(name, [&](CheckContext& part) {
      const TestReader reader = part.open();
      const Value example = command.has("example") ? command["example"] : Value::object();
      const Value result = Value::parse(reader.call(name, example.dump()));
      expect_fit(Value::object({{"type", "object"}, {"fields", command["results"]}}), result, name);
      expect(reader.changes() == 0 || command["changes_tag"].is_true() ||
                 command["risk"].text_or("none") != "none",
             "it changed a tag, but is not marked changes_tag");
    });
  }
}

Value saved_settings(const TestReader& reader) {
  Value saved = Value::object();
  for (const Value& setting : reader.description()["settings"].items()) {
    const std::string& name = setting["name"].as_text();
    if (is_read_write(setting) && setting["restore"].is_true() && !setting["secret"].is_true()) {
      error_of([&] { saved.set(name, reader.value(name)); });  // get-settings reports a failure.
    }
  }
  return saved;
}

void saved_settings_restore(CheckContext& context) {
  const TestReader reader = context.open();
  const Value saved = saved_settings(reader);
  for (const Member& entry : saved.members()) {
    expect_status(RFH_OK, cat("setting ", entry.key, " to its own value ", entry.value.dump()),
                  [&] { reader.apply(entry.key, entry.value); });
  }
  const Value restored = saved_settings(reader);
  for (const Member& entry : saved.members()) {
    expect(restored[entry.key] == entry.value, entry.key, " was ", entry.value.dump(),
           ", and after restoring all settings it is ", restored[entry.key].dump());
  }
}

// Returns the message.
std::string expect_refusal(const TestReader& reader, rfh_status wanted, const std::string& what,
                           FunctionRef<void()> body) {
  // The host's own probe of an idle reader can fall into one try, but not into both.
  for (int tries = 0; tries < 2; ++tries) {
    reader.control("received");
    const rfidhal::Error error = expect_status(wanted, what, body);
    if (reader.control("received")["hex"].as_text().empty()) {
      return error.what();
    }
  }
  fail(RFH_E_PLUGIN, what, " was refused only after something had been sent");
}

void expect_bad_values_refused(const TestReader& reader, const Value& field,
                               const std::string& place, FunctionRef<void(const Value&)> give) {
  if (field["type"] != "integer" && field["type"] != "number") {
    return;
  }
  expect_refusal(reader, RFH_E_ARGUMENT, "text for " + place, [&] { give("many"); });
  // Past 2^53, adding one changes nothing.
  if (field.has("max") && field["max"].as_number() < 1e15) {
    const std::string message = expect_refusal(reader, RFH_E_RANGE, "too much for " + place,
                                               [&] { give(field["max"].as_number() + 1); });
    expect(message.find(field["max"].dump()) != std::string::npos, "the message for ", place,
           " does not give the range: ", message);
  }
}

void refuses_wrong_input(CheckContext& context) {
  const TestReader reader = context.open();
  const auto expect_suggestion = [&](const std::string& name, FunctionRef<void()> misspelt) {
    const std::string message =
        expect_refusal(reader, RFH_E_UNKNOWN_NAME, "a misspelling of " + name, misspelt);
    expect(message.find(name, message.find(name + "~") + 1) != std::string::npos,
           "the message does not suggest ", name, ": ", message);
  };
  const auto& settings = reader.description()["settings"].items();
  const auto& commands = reader.description()["commands"].items();
  expect_refusal(reader, RFH_E_UNKNOWN_NAME, "an unknown setting", [&] { reader.set("?", "1"); });
  if (!settings.empty()) {
    const std::string& name = settings[0]["name"].as_text();
    expect_suggestion(name, [&] { reader.get(name + "~"); });
  }
  if (!commands.empty()) {
    const std::string& name = commands[0]["name"].as_text();
    expect_suggestion(name, [&] { reader.call(name + "~"); });
  }
  for (const Value& setting : settings) {
    const std::string& name = setting["name"].as_text();
    if (setting["writable"].is_true()) {
      expect_bad_values_refused(reader, setting, name,
                                [&](const Value& value) { reader.apply(name, value); });
    }
  }
  for (const Value& command : commands) {
    const std::string& name = command["name"].as_text();
    const auto call_with = [&](const std::string& key, const Value& value) {
      reader.call(name, Value(command["example"]).set(key, value).dump());
    };
    expect_refusal(reader, RFH_E_UNKNOWN_NAME, "an unknown argument of " + name,
                   [&] { call_with("no_such_argument", 1); });
    for (const Value& argument : command["arguments"].items()) {
      const std::string& key = argument["name"].as_text();
      expect_bad_values_refused(reader, argument, cat(key, " of ", name),
                                [&](const Value& value) { call_with(key, value); });
    }
  }
}

// The pins that are in `mask` now; if none is, the first pin, which must then be able to change.
std::vector<unsigned> pins_in(std::uint32_t mask) {
  std::vector<unsigned> pins;
  for (unsigned pin = 1; pin <= 32; ++pin) {
    if ((mask >> (pin - 1) & 1U) != 0) {
      pins.push_back(pin);
    }
  }
  return pins.empty() ? std::vector{1U} : pins;
}

void expect_level(const TestReader& reader, unsigned pin, bool level) {
  const rfh_gpio gpio = reader.gpio_read();
  const std::uint32_t bit = 1U << (pin - 1);
  expect((gpio.known & bit) == 0 || ((gpio.levels & bit) != 0) == level, "pin ", pin, " is ",
         level ? "high" : "low", ", but does not read so");
}

void drives_outputs(CheckContext& context) {
  const TestReader reader = context.open(RFH_CAN_GPIO);
  const rfh_gpio at_first = reader.gpio_read();
  if (at_first.outputs == 0 && error_of([&] { reader.gpio_write(1, false); }).status() != RFH_OK) {
    skip("the reader has no output");
  }
  const std::vector<unsigned> pins = pins_in(at_first.outputs);
  for (const unsigned pin : pins) {
    reader.gpio_write(pin, false);
  }
  for (const unsigned pin : pins) {
    for (const bool level : {true, false}) {
      reader.gpio_write(pin, level);
      const Value high = reader.control("state")["outputs"];
      expect(high == (level ? Value::list({pin}) : Value::list()), "after driving pin ", pin,
             level ? " high" : " low", ", the high outputs are ", high.dump());
      expect_level(reader, pin, level);
    }
  }
  const unsigned missing = reader.info().pin_count + 1;
  expect_refusal(reader, RFH_E_RANGE, cat("driving pin ", missing),
                 [&] { reader.gpio_write(missing, true); });
}

void reports_inputs(CheckContext& context) {
  const TestReader reader = context.open(RFH_CAN_GPIO | RFH_CAN_INVENTORY, 500);
  const rfh_gpio at_first = reader.gpio_read();
  const std::vector<unsigned> pins = pins_in(at_first.inputs);
  const rfidhal::Error watching = error_of([&] { reader.gpio_watch(pins); });
  if (at_first.inputs == 0 && watching.status() != RFH_OK) {
    skip("the reader has no input");
  }
  expect(watching.status() == RFH_OK, "watching the inputs gave ", outcome_text(watching));
  const auto toggle = [&](unsigned pin, const char* when) {
    for (const bool level : {true, false}) {
      reader.control("set_input", Value::object({{"pin", pin}, {"level", level}}));
      const std::string change = cat("pin ", pin, level ? " going high" : " going low", when);
      reader.await("the event of " + change, [&](const rfidhal::Event& event) {
        expect(event.kind() != Kind::gpio || (event.pin() == pin && event.level() == level), change,
               " was reported as pin ", event.pin(), event.level() ? " high" : " low");
        return event.kind() == Kind::gpio;
      });
      expect_level(reader, pin, level);
    }
  };
  toggle(pins.front(), "");
  reader.start();
  toggle(pins.back(), " during an inventory");
}

}  // namespace

std::vector<Check> catalog_checks() {
  constexpr auto sim = Check::Runs::on_emulator;
  return {{"power", "Power rounds down, reads back, and reaches the air", sim, power_rounds_down},
          {"gen2-settings", "Session, target and Q read back", sim, gen2_settings_hold},
          {"setting-examples", "Every setting's example works and reads back", sim,
           setting_examples_work},
          {"command-examples", "Every command's example works, with results as described", sim,
           command_examples_work},
          {"restore-settings", "Setting all settings to their own values changes none", sim,
           saved_settings_restore},
          {"wrong-input", "Wrong names and values are refused before anything is sent", sim,
           refuses_wrong_input},
          {"gpio-outputs", "Each output is driven alone", sim, drives_outputs},
          {"gpio-events", "A watched input reports its changes, also during an inventory", sim,
           reports_inputs}};
}

}  // namespace rfh::conformance

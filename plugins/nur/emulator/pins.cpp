// Pins and sensors (manual 5.14 to 5.21), and what they trigger.
#include <bit>
#include <rfidhal/support/schema.hpp>

#include "emulator.hpp"

namespace nur::sim {
namespace {

constexpr unsigned all_pins = (1U << pin_count) - 1;

bool is_output(const PinConfiguration& pin) {
  return pin.enabled != 0 && pin.type == 0;
}
bool is_input(const PinConfiguration& pin) {
  return pin.enabled != 0 && pin.type == 1;
}

// The indices of a mask's bits. It must name some, and none outside `known`.
std::vector<unsigned> indices_in(unsigned mask, unsigned known) {
  require(mask != 0 && (mask & ~known) == 0);
  std::vector<unsigned> indices;
  for (; mask != 0; mask &= mask - 1) {
    indices.push_back(std::countr_zero(mask));
  }
  return indices;
}

}  // namespace

void Emulator::drive_pins(unsigned high) {
  ram_.high_outputs = 0;
  for (unsigned index = 0; index < pin_count; ++index) {
    const bool level = is_output(ram_.now.pins[index]) && (high >> index & 1U) != 0;
    ram_.high_outputs |= level ? 1U << index : 0;
    world_.set_output(index + 1, level);
  }
}

void Emulator::configure_gpio(Exchange& call) {
  if (!call.in.empty()) {
    const std::vector<unsigned> indices = indices_in(call.in.u8(), all_pins);
    require_length(call.in.remaining() == 4 * indices.size());
    auto pins = ram_.now.pins;
    for (const unsigned index : indices) {
      const PinConfiguration pin{call.in.u8(), call.in.u8(), call.in.u8(), call.in.u8()};
      require(pin.enabled <= 1 && pin.type <= 6 && pin.edge <= 2 && pin.action <= 3);
      pins[index] = pin;
    }
    ram_.now.pins = pins;
    drive_pins(ram_.high_outputs);
  }
  call.out.u8(all_pins);
  for (const PinConfiguration& pin : ram_.now.pins) {
    call.out.u8(pin.enabled).u8(pin.type).u8(pin.edge).u8(pin.action);
  }
}

void Emulator::get_gpio(Exchange& call) {
  require_length(call.in.remaining() == 1);
  const std::uint8_t mask = call.in.u8();
  call.out.u8(mask);
  for (const unsigned index : indices_in(mask, all_pins)) {
    const PinConfiguration& pin = ram_.now.pins[index];
    const bool high =
        is_input(pin) ? world_.input(index + 1) : (ram_.high_outputs >> index & 1U) != 0;
    call.out.u8(index).u8(pin.enabled).u8(pin.type).u8(high ? 1 : 0);
  }
}

void Emulator::set_gpio(Exchange& call) {
  const std::uint8_t mask = call.in.u8();
  const std::vector<unsigned> indices = indices_in(mask, all_pins);
  require_length(call.in.remaining() == indices.size());
  unsigned high = ram_.high_outputs & ~unsigned{mask};
  call.out.u8(mask);
  for (const unsigned index : indices) {
    const unsigned level = call.in.u8();
    require(is_output(ram_.now.pins[index]) && level <= 1);
    high |= level << index;
    call.out.u8(index).u8(level);
  }
  drive_pins(high);
}

void Emulator::sensors(Exchange& call) {
  if (!call.in.empty()) {
    const std::vector<unsigned> indices = indices_in(call.in.u8(), 0x03);
    require(call.in.remaining() == 2 * indices.size());
    for (const unsigned index : indices) {
      const PinConfiguration sensor{.enabled = call.in.u8(), .action = call.in.u8()};
      require(sensor.enabled <= 1 && sensor.action <= 3);
      ram_.now.sensors[index] = sensor;
    }
  }
  call.out.u8(0x03);  // The vendor's library expects this mask, which manual 5.21 leaves out.
  for (const PinConfiguration& sensor : ram_.now.sensors) {
    call.out.u8(sensor.enabled).u8(sensor.action);
  }
}

void Emulator::fire(const PinConfiguration& trigger, std::uint8_t source, bool level) {
  if (!is_input(trigger) || (trigger.edge != 2 && (trigger.edge == 1) != level)) {
    return;
  }
  if (trigger.action == 1) {
    notify(0x81, payload().u8(source).u8(level ? 1 : 0));
  } else if (trigger.action == 2) {
    if (const std::optional<Sighting> seen = find_tag({})) {
      ByteWriter read = payload().u8(source).u8(seen->antenna - 1).i8(seen->rssi_dbm);
      notify(0x85, read.u8(percent_of(seen->rssi_dbm)).bytes(seen->tag->epc()));
    }
  } else if (trigger.action == 3 && !ram_.stream) {
    const ModuleSetup& setup = ram_.now.setup;
    start_stream(0x82, default_search(),
                 Millis{setup.trigger_ms != 0 ? setup.trigger_ms : region(setup.region).dwell_ms});
  }
}

void Emulator::on_input(unsigned pin, bool level) {
  if (pin <= pin_count) {
    fire(ram_.now.pins[pin - 1], static_cast<std::uint8_t>(pin - 1), level);
  }
}

std::optional<Value> Emulator::control(std::string_view action, const Value& arguments) {
  if (action == "trigger") {
    constexpr std::uint8_t trigger_source = 100;
    const Value checked =
        check_object(describe(Fields{fields::flag("pressed").fallback("true")}), arguments, "");
    notify(0x81, payload().u8(trigger_source).u8(checked["pressed"].as_bool() ? 1 : 0));
    return Value::object();
  }
  if (action != "sensor") {
    return std::nullopt;
  }
  constexpr Field name = fields::u8("name").choices("tap light");
  const Value checked =
      check_object(describe({name, fields::flag("level").fallback("true")}), arguments, "");
  const std::uint64_t index = to_wire(name, checked["name"]);
  fire(ram_.now.sensors[index], static_cast<std::uint8_t>(0x80 + index),
       checked["level"].as_bool());
  return Value::object();
}

}  // namespace nur::sim

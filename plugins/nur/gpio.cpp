// Pins and sensors (manual 5.14 to 5.21).
#include <bit>

#include "driver.hpp"

namespace nur {
namespace {

using namespace fields;

constexpr std::uint8_t pin_is_output = 0;
constexpr std::uint8_t pin_is_input = 1;
constexpr std::uint8_t on_both_edges = 2;
constexpr std::uint8_t do_notify = 1;

constexpr Field trigger_action = u8("action").choices("none notify scan_single inventory");
constexpr Field pin_fields[] = {
    boolean("enabled"),
    u8("type").choices("output input rf_on read_indicator beeper antenna_1 antenna_2"),
    u8("edge").choices("falling rising both"), trigger_action};
constexpr std::size_t pin_bytes = std::size(pin_fields);
constexpr Field sensor_fields[] = {boolean("enabled"), trigger_action};

struct SensorRow {
  Feature feature;
  Field field;
};

// In the order of their mask bits.
constexpr SensorRow sensor_rows[] = {
    {Feature::tap_sensor, object("nur.tap_sensor", sensor_fields).about("What a tap does")},
    {Feature::light_sensor,
     object("nur.light_sensor", sensor_fields).about("What a change of light does")}};

}  // namespace

rfh_gpio Driver::gpio_read() {
  auto gpio = sized<rfh_gpio>();
  ByteReader in = channel_.ask(op::get_gpio, payload().u8((1U << model_.pins) - 1));
  const std::uint8_t listed = in.u8();
  for (std::uint32_t pin = 1; pin < 1U << model_.pins; pin <<= 1U) {
    if ((listed & pin) == 0) {
      continue;
    }
    in.skip(1);  // Its number.
    const bool enabled = in.u8() != 0;
    const std::uint8_t type = in.u8();
    const bool high = in.u8() != 0;
    if (enabled && (type == pin_is_input || type == pin_is_output)) {
      (type == pin_is_input ? gpio.inputs : gpio.outputs) |= pin;
      gpio.known |= pin;
      gpio.levels |= high ? pin : 0;
    }
  }
  return gpio;
}

void Driver::gpio_write(unsigned pin, bool level) {
  const std::uint32_t mask = 1U << (pin - 1);
  if ((gpio_read().outputs & mask) == 0) {
    channel_.ask(op::configure_gpio, payload().u8(mask).u8(1).u8(pin_is_output).u8(0).u8(0));
  }
  channel_.ask(op::set_gpio, payload().u8(mask).u8(level ? 1 : 0));
}

bool Driver::gpio_watch(std::uint32_t pins) {
  ByteWriter request = payload().u8(pins);
  for (int pin = 0; pin < std::popcount(pins); ++pin) {
    request.u8(1).u8(pin_is_input).u8(on_both_edges).u8(do_notify);
  }
  if (pins != 0) {
    channel_.ask(op::configure_gpio, request);
  }
  return true;
}

Bytes Driver::pin_configuration(unsigned pin) {
  ByteReader in = channel_.ask(op::configure_gpio);
  const unsigned listed = in.u8();
  const unsigned mask = 1U << (pin - 1);
  if ((listed & mask) == 0) {
    fail(RFH_E_UNSUPPORTED, "the reader does not list pin ", pin);
  }
  in.skip(pin_bytes * std::popcount(listed & (mask - 1)));
  return to_bytes(in.bytes(pin_bytes));
}

void Driver::list_pin_settings(Catalog& catalog) {
  for (unsigned pin = 1; pin <= model_.pins; ++pin) {
    const std::string name = cat("nur.gpio.", pin);
    const Field field =
        object(name.c_str(), pin_fields).about("What this pin is, and what an input's edge does");
    catalog.setting(
        {.field = field,
         .manual = "0x0F Configure GPIO",
         .example = R"({"enabled":true,"type":"input","edge":"both","action":"notify"})",
         .open_ended = true},
        [&] {
          const Bytes configuration = pin_configuration(pin);
          ByteReader in(configuration, Endian::little);
          return decode_one(field, in);
        },
        [&](const Value& value) {
          ByteWriter request = payload().u8(1U << (pin - 1));
          encode_one(field, value, request);
          channel_.ask(op::configure_gpio, request);
        });
  }
  for (std::size_t index = 0; index < std::size(sensor_rows); ++index) {
    const SensorRow& row = sensor_rows[index];
    if (!model_.has(row.feature)) {
      continue;
    }
    catalog.setting(
        {.field = row.field,
         .manual = "0x12 Sensors",
         .example = R"({"enabled":true,"action":"notify"})",
         .open_ended = true},
        [&] {
          ByteReader in = channel_.ask(op::sensors);
          in.skip(in.remaining() > 4 ? 1
                                     : 0);  // A mask, by the vendor's headers but not its manual.
          in.skip(index * std::size(sensor_fields));
          return decode_one(row.field, in);
        },
        [&](const Value& value) {
          ByteWriter request = payload().u8(1U << index);
          encode_one(row.field, value, request);
          channel_.ask(op::sensors, request);
        });
  }
}

}  // namespace nur

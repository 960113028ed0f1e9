// rfidhal gpio
#include "cli/commands.hpp"
#include "cli/follow.hpp"

namespace rfh::cli {
namespace {

constexpr unsigned max_pins = 32;

bool has_pin(std::uint32_t mask, unsigned pin) {
  return (mask >> (pin - 1) & 1U) != 0;
}

std::vector<std::pair<unsigned, bool>> parse_levels(const Arguments& arguments) {
  std::vector<std::pair<unsigned, bool>> levels;
  for (const std::string& text : arguments.list("PIN=LEVEL")) {
    const auto [pin, level] = parse_assignment(text, "PIN=0 or PIN=1");
    levels.emplace_back(parse_number(pin, 1, max_pins, "a pin"),
                        parse_number(level, 0, 1, "a pin's level") == 1);
  }
  return levels;
}

// Those in `only`, or with none there, all.
void print_pins(const rfh_gpio& gpio, unsigned count, const std::vector<unsigned>& only,
                bool json) {
  Table table({"PIN", "DIRECTION", "LEVEL"});
  for (unsigned pin = 1; pin <= std::min(count, max_pins); ++pin) {
    if (!only.empty() && std::ranges::count(only, pin) == 0) {
      continue;
    }
    const char* direction = has_pin(gpio.inputs, pin) ? "input" : "off";
    direction = has_pin(gpio.outputs, pin) ? "output" : direction;
    Value line = Value::object({{"pin", pin}, {"direction", direction}});
    if (has_pin(gpio.known, pin)) {
      line.set("level", has_pin(gpio.levels, pin) ? 1 : 0);
    }
    if (json) {
      print_json(line);
    } else {
      table.add({cat(pin), direction, line.has("level") ? line["level"].dump() : "unknown"});
    }
  }
  print(table.text());
}

std::vector<unsigned> input_pins(const rfh_gpio& gpio) {
  std::vector<unsigned> pins;
  for (unsigned pin = 1; pin <= max_pins; ++pin) {
    if (has_pin(gpio.inputs, pin)) {
      pins.push_back(pin);
    }
  }
  if (pins.empty()) {
    fail(RFH_E_STATE, "no pin is an input now: name those to watch with --pins");
  }
  return pins;
}

int run_gpio(const Arguments& arguments) {
  for (const char* option : {"--pins", "--duration", "--count"}) {
    if (arguments.has(option) && !arguments.has("--watch")) {
      fail(RFH_E_ARGUMENT, option, " needs --watch");
    }
  }
  const std::vector<std::pair<unsigned, bool>> levels = parse_levels(arguments);
  std::vector<unsigned> pins;
  if (arguments.has("--pins")) {
    pins = parse_numbers(arguments.text("--pins"), "--pins");
  }
  Limits limits = limits_of(arguments);
  limits.counts_gpio = true;

  const rfidhal::Reader reader = open_reader(arguments);
  const rfh_info info = reader.info();
  for (const auto& [pin, level] : levels) {
    if (info.pin_count > 0 && pin > info.pin_count) {
      fail(RFH_E_RANGE, "there is no pin ", pin, ": this reader has ", info.pin_count);
    }
  }
  for (const auto& [pin, level] : levels) {
    reader.gpio_write(pin, level, arguments.deadline());
  }
  const rfh_gpio gpio = reader.gpio_read(arguments.deadline());
  if (!arguments.has("--watch")) {
    print_pins(gpio, info.pin_count, {}, arguments.json());
    return exit_ok;
  }
  pins = pins.empty() ? input_pins(gpio) : pins;
  reader.gpio_watch(pins, arguments.deadline());
  print_pins(reader.gpio_read(arguments.deadline()), info.pin_count, pins, arguments.json());
  follow(reader, arguments, limits, *(arguments.json() ? json_view() : row_view()));
  return exit_ok;
}

}  // namespace

Command gpio_command() {
  return {.name = "gpio",
          .summary = "Show, drive or watch a reader's pins",
          .options = {uri_argument,
                      {.name = "PIN=LEVEL", .help = "Drive a pin to 0 or 1", .repeated = true},
                      {"--watch", "Print each change of an input, until Ctrl-C"},
                      {"--pins", "Watch these pins, such as 1,2; all inputs by default", "LIST"},
                      {"--duration", "Watch this long, such as 30s", "TIME"},
                      {"--count", "Watch for this many changes", "N"}},
          .examples =
              "rfidhal gpio nur+sim://\n"
              "rfidhal gpio nur+sim:// 1=1 2=0\n"
              "rfidhal gpio nur+sim:// --watch --pins 3 --json",
          .run = run_gpio};
}

}  // namespace rfh::cli

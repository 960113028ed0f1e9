#include "runtime/reader/pins.hpp"

#include <rfidhal/support/sized.hpp>

#include "runtime/common/events.hpp"

namespace rfh::runtime {
namespace {

constexpr milliseconds pin_poll_interval = 100ms;

}  // namespace

rfh_gpio Pins::read() {
  auto gpio = sized<rfh_gpio>();
  driver_.call("read pins", driver_.plugin.gpio.read, &gpio);
  gpio.size = sizeof gpio;
  return gpio;
}

void Pins::write(std::uint32_t pin, bool level) {
  driver_.call("drive pins", driver_.plugin.gpio.write, pin, level ? 1U : 0U);
}

// Whether the reader now reports the changes itself.
bool Pins::arm(std::uint32_t pins) {
  std::uint32_t reports = 0;
  if (driver_.plugin.gpio.watch != nullptr) {
    driver_.call("watch pins", driver_.plugin.gpio.watch, pins, &reports);
  }
  return reports != 0;
}

void Pins::watch(std::uint32_t pins) {
  const bool polled = !arm(pins) && pins != 0;
  if (polled) {
    const rfh_gpio gpio = read();
    if ((pins & ~gpio.inputs) != 0) {
      fail(RFH_E_RANGE, "only inputs can be watched");
    }
    levels_ = gpio.levels;
  }
  watched_ = pins;
  sink_.watch_pins(pins);
  poll_at_ = polled ? Clock::now() + pin_poll_interval : never;
}

void Pins::restore() {
  if (watched_ != 0) {
    arm(watched_);
  }
}

void Pins::poll() {
  poll_at_ = Clock::now() + pin_poll_interval;
  const rfh_gpio gpio = read();
  poll_at_ = Clock::now() + pin_poll_interval;
  const std::uint32_t changed = (gpio.levels ^ levels_) & gpio.known;
  levels_ ^= changed;
  for (unsigned bit = 0; bit < 32; ++bit) {
    if ((changed >> bit & 1U) != 0) {
      rfh_event event = make_event(RFH_EVENT_GPIO);
      event.pin = static_cast<std::uint8_t>(bit + 1);
      event.level = static_cast<std::uint8_t>(levels_ >> bit & 1U);
      sink_.event(event);
    }
  }
}

}  // namespace rfh::runtime

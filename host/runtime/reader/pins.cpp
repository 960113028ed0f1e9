#include "runtime/reader/pins.hpp"

#include <bit>
#include <rfidhal/support/refusal.hpp>
#include <rfidhal/support/sized.hpp>
#include <utility>

#include "runtime/common/events.hpp"
#include "runtime/reader/added_requests.hpp"

namespace rfh::runtime {
namespace {

constexpr milliseconds pin_poll_interval = 100ms;
constexpr unsigned tries_after_outage = 3;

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

// For a reader that reports changes itself.
std::optional<rfh_gpio> Pins::read_unless_absent_from_replay() {
  std::optional<rfh_gpio> gpio;
  if (link_.replay() == nullptr || replays_added_requests(link_)) {
    make_added_requests(link_, [&] { gpio = read(); });
  }
  return gpio;
}

// The first level that is known of a pin is no change.
void Pins::learn_unknown_levels(const rfh_gpio& gpio) {
  EventSink::PinLevels& last = sink_.reported_levels();
  const std::uint32_t learnt = watched_ & gpio.known & ~last.known;
  last.levels = (last.levels & ~learnt) | (gpio.levels & learnt);
  last.known |= learnt;
}

// The sink keeps the level of each event, the driver's too, so no change is reported twice.
void Pins::report_changes(const rfh_gpio& gpio) {
  learn_unknown_levels(gpio);
  const std::uint32_t changed =
      (gpio.levels ^ sink_.reported_levels().levels) & gpio.known & watched_;
  for (unsigned bit = 0; bit < 32; ++bit) {
    if ((changed >> bit & 1U) != 0) {
      rfh_event event = make_event(RFH_EVENT_GPIO);
      event.pin = static_cast<std::uint8_t>(bit + 1);
      event.level = static_cast<std::uint8_t>(gpio.levels >> bit & 1U);
      sink_.event(event);
    }
  }
  sink_.reported_levels().found_first |= changed;
}

void Pins::watch(std::uint32_t pins) {
  const bool polled = !arm(pins) && pins != 0;
  std::optional<rfh_gpio> gpio;
  if (polled) {
    gpio = read();
    if ((pins & ~gpio->inputs) != 0) {
      fail(RFH_E_RANGE, "only inputs can be watched");
    }
  } else if (pins != 0) {
    refusal_of([&] { gpio = read_unless_absent_from_replay(); });
  }
  // A pin that stays watched keeps its last level, and so any change that is yet to be reported.
  sink_.reported_levels().known &= watched_ & pins;
  sink_.reported_levels().found_first &= watched_ & pins;
  if ((watched_ & pins) == 0) {
    loss_watch_.begin_read();
  }
  watched_ = pins;
  polled_ = polled;
  sink_.watch_pins(pins);
  if (gpio) {
    learn_unknown_levels(*gpio);
  }
  if (polled) {
    poll_at_ = Clock::now() + pin_poll_interval;
  } else if (pins == 0 || tries_left_ == 0) {
    poll_at_ = never;
  }
}

void Pins::restore() {
  if (watched_ == 0) {
    return;
  }
  // The reader that answers now may have other firmware.
  const bool was_polled = std::exchange(polled_, !arm(watched_));
  tries_left_ = polled_ ? 0 : tries_after_outage;
  if (!polled_ || !was_polled) {
    poll_at_ = Clock::now();
  }
}

// A reader may be busy just after its start. But each try pauses the inventory, so they are few.
void Pins::catch_up() {
  loss_watch_.begin_read();
  const bool last_try = tries_left_ <= 1;
  tries_left_ = last_try ? 0 : tries_left_ - 1;
  poll_at_ = last_try ? never : Clock::now() + pin_poll_interval;
  std::optional<rfh_gpio> gpio;
  const std::optional<Error> refusal = refusal_of([&] { gpio = read_unless_absent_from_replay(); });
  if (refusal && !last_try) {
    return;
  }
  tries_left_ = 0;
  poll_at_ = never;
  told_unknown_ = 0;
  report_levels(gpio, refusal);
}

void Pins::check_levels() {
  std::optional<rfh_gpio> gpio;
  const std::optional<Error> refusal = refusal_of([&] { gpio = read_unless_absent_from_replay(); });
  report_levels(gpio, refusal);
}

void Pins::report_levels(const std::optional<rfh_gpio>& gpio, const std::optional<Error>& refusal) {
  if (gpio) {
    report_changes(*gpio);
  }
  const std::uint32_t unknown = refusal ? watched_ : gpio ? watched_ & ~gpio->known : 0;
  if (std::exchange(told_unknown_, unknown) != unknown && unknown != 0) {
    Value pins = Value::list();
    for (std::uint32_t left = unknown; left != 0; left &= left - 1) {
      pins.push(std::countr_zero(left) + 1);
    }
    const std::string_view reason =
        refusal ? refusal->what() : "the reader does not tell their levels";
    sink_.event(make_notice("inputs_unknown",
                            Value::object({{"pins", pins}, {"reason", reason.substr(0, 250)}})));
  }
}

void Pins::poll() {
  if (!polled_) {
    catch_up();
    return;
  }
  poll_at_ = Clock::now() + pin_poll_interval;
  const rfh_gpio gpio = read();
  poll_at_ = Clock::now() + pin_poll_interval;
  report_changes(gpio);
}

}  // namespace rfh::runtime

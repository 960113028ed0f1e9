// GPIO, with the host polling the inputs of a reader that does not report them. A reader that does
// is polled once after each outage, for the changes that it could not report.
#pragma once

#include "runtime/reader/driver_link.hpp"
#include "runtime/reader/event_sink.hpp"

namespace rfh::runtime {

class Pins {
 public:
  Pins(Driver& driver, DriverLink& link, EventSink& sink)
      : driver_(driver), link_(link), sink_(sink) {}

  rfh_gpio read();
  void write(std::uint32_t pin, bool level);
  void watch(std::uint32_t pins);
  // After a reconnect. Outputs are not driven again: that is the application's decision. The next
  // `poll` reports the inputs that have changed meanwhile.
  void restore();

  [[nodiscard]] Instant next_poll() const { return poll_at_; }
  void poll();

 private:
  bool arm(std::uint32_t pins);
  std::optional<rfh_gpio> read_unless_absent_from_replay();
  void catch_up();
  void learn_unknown_levels(const rfh_gpio& gpio);
  void report_changes(const rfh_gpio& gpio);

  Driver& driver_;
  DriverLink& link_;
  EventSink& sink_;
  std::uint32_t watched_ = 0;
  bool polled_ = false;
  unsigned tries_left_ = 0;  // To read the levels after an outage, if the pins are not `polled_`.
  Instant poll_at_ = never;
};

}  // namespace rfh::runtime

// GPIO, with the host polling the inputs of a reader that does not report them. A reader that does
// is polled once after each outage, and after a sign that its link has lost bytes, for the changes
// whose reports never came.
#pragma once

#include "runtime/reader/driver_link.hpp"
#include "runtime/reader/event_sink.hpp"
#include "runtime/reader/loss_watch.hpp"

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

  // Whether a change would be lost with the reader's report of it.
  [[nodiscard]] bool rely_on_reports() const { return watched_ != 0 && !polled_; }
  LossWatch& loss_watch() { return loss_watch_; }
  [[nodiscard]] const LossWatch& loss_watch() const { return loss_watch_; }
  // Reports the changes that the link has lost. The inventory must be paused.
  void check_levels();

 private:
  bool arm(std::uint32_t pins);
  std::optional<rfh_gpio> read_unless_absent_from_replay();
  void catch_up();
  void report_levels(const std::optional<rfh_gpio>& gpio, const std::optional<Error>& refusal);
  void learn_unknown_levels(const rfh_gpio& gpio);
  void report_changes(const rfh_gpio& gpio);

  Driver& driver_;
  DriverLink& link_;
  EventSink& sink_;
  std::uint32_t watched_ = 0;
  bool polled_ = false;
  unsigned tries_left_ = 0;  // To read the levels after an outage, if the pins are not `polled_`.
  Instant poll_at_ = never;
  std::uint32_t told_unknown_ = 0;  // The pins of the last `inputs_unknown`, while that holds.
  LossWatch loss_watch_;
};

}  // namespace rfh::runtime

// GPIO, with the host polling the inputs of a reader that does not report them.
#pragma once

#include "runtime/reader/event_sink.hpp"

namespace rfh::runtime {

class Pins {
 public:
  Pins(Driver& driver, EventSink& sink) : driver_(driver), sink_(sink) {}

  rfh_gpio read();
  void write(std::uint32_t pin, bool level);
  void watch(std::uint32_t pins);
  // After a reconnect. Outputs are not driven again: that is the application's decision.
  void restore();

  [[nodiscard]] Instant next_poll() const { return poll_at_; }
  void poll();

 private:
  bool arm(std::uint32_t pins);

  Driver& driver_;
  EventSink& sink_;
  std::uint32_t watched_ = 0;
  std::uint32_t levels_ = 0;
  Instant poll_at_ = never;
};

}  // namespace rfh::runtime

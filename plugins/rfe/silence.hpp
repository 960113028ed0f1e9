// How long a stream may be silent before the driver asks for the reader's state.
#pragma once

#include <algorithm>
#include <rfidhal/kit/host.hpp>
#include <utility>

namespace rfh::rfe {

// Firmware may begin its round again at that question, and a round that is longer than the allowed
// silence would then never end. An empty field looks the same, so the growth has a limit, and
// starts over if even that brings no read.
class AllowedSilence {
 public:
  AllowedSilence() = default;
  explicit AllowedSilence(Millis least) : least_(least) {}

  void found_scanning() {
    const bool empty_field = !std::exchange(read_since_question_, false) && factor_ == most_factor;
    factor_ = empty_field ? 1 : std::min(2 * factor_, most_factor);
    reading_since_ = last_read_;
  }
  void got_read() { read_since_question_ = read_since_tick_ = true; }
  // The clock is read here, once for many reads.
  void tick() {
    if (std::exchange(read_since_tick_, false)) {
      const Micros now = Host::now();
      reading_since_ = now - last_read_ > least_ ? now : reading_since_;
      last_read_ = now;
    }
  }

  // It depends on no clock, so it is the same in a replay.
  [[nodiscard]] Millis longest() const { return factor_ * least_; }
  // After steady reads, a dead link is noticed as soon as at the start.
  [[nodiscard]] Millis present() const {
    return last_read_ - reading_since_ >= least_ ? least_ : longest();
  }

 private:
  static constexpr int most_factor = 4;

  Millis least_{};
  int factor_ = 1;
  bool read_since_question_ = false;
  bool read_since_tick_ = false;
  Micros last_read_{};
  Micros reading_since_{};  // With no gap longer than `least_`, and no question.
};

}  // namespace rfh::rfe

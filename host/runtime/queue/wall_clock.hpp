// Turns instants of the steady clock into UTC, by the wall clock as it is set now. So instants that
// are converted together keep their order and their distances, whenever the wall clock was stepped.
#pragma once

#include "platform/clock.hpp"

namespace rfh::runtime {

class WallClock {
 public:
  // The steady clock. This also notices a step of the wall clock.
  microseconds now() {
    Sample sample = take_sample();
    if (std::chrono::abs(sample.offset - offset_) > sample.error + least_step) {
      // The thread may have lost the processor between the two clocks.
      for (int tries = 0; tries < 3; ++tries) {
        const Sample other = take_sample();
        sample = other.error <= sample.error ? other : sample;
      }
      offset_ = sample.offset;
    }
    return sample.steady;
  }

  [[nodiscard]] std::int64_t to_utc_us(std::int64_t steady_us) const {
    return steady_us + offset_.count();
  }

 private:
  // Less is ignored, so that one instant gives the same UTC every time.
  static constexpr microseconds least_step = 1ms;

  struct Sample {
    microseconds steady;
    microseconds offset;
    microseconds error;
  };

  static Sample take_sample() {
    const microseconds before(us_between({}, Clock::now()));
    const microseconds utc(utc_us());
    const microseconds after(us_between({}, Clock::now()));
    return {.steady = after, .offset = utc - after, .error = after - before};
  }

  microseconds offset_{};
};

}  // namespace rfh::runtime

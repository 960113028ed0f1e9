// The steady clock for deadlines, and the wall clock for time stamps.
#pragma once

#include <chrono>
#include <cstdint>

namespace rfh {

using namespace std::chrono_literals;
using Clock = std::chrono::steady_clock;
using Instant = Clock::time_point;
using std::chrono::microseconds;
using std::chrono::milliseconds;

inline constexpr Instant never = Instant::max();

// Since 1970, in UTC.
inline std::int64_t utc_us() {
  return std::chrono::duration_cast<microseconds>(
             std::chrono::system_clock::now().time_since_epoch())
      .count();
}

inline std::int64_t us_between(Instant from, Instant to) {
  return std::chrono::duration_cast<microseconds>(to - from).count();
}

}  // namespace rfh

// The driver under test, and how hard: ./dev soak sets RELIABILITY_SOAK.
#pragma once

#include <cstdlib>

#include "harness.hpp"

namespace rfh::test {

using Clock = std::chrono::steady_clock;

inline const std::string driver = [] {
  const char* const name = std::getenv("RELIABILITY_DRIVER");
  return name != nullptr ? name : "nur";
}();
inline const bool soak = std::getenv("RELIABILITY_SOAK") != nullptr;

inline std::string emulated(std::string_view options = "") {
  return cat(driver, "+sim://?", options);
}

// A soak runs alone, and holds each promised time. Other runs share a loaded machine, so there a
// time is only told from a hang.
inline void expect_within(std::chrono::milliseconds promised, Clock::duration taken) {
  CHECK(std::chrono::ceil<std::chrono::milliseconds>(taken).count() <=
        (soak ? promised : wait_limit).count());
}

inline Clock::duration time_of(FunctionRef<void()> body) {
  const Clock::time_point start = Clock::now();
  body();
  return Clock::now() - start;
}

inline void await_a_fresh_read(const Rig& reader) {
  const std::uint64_t before = reader.counters().reads;
  REQUIRE(eventually([&] { return reader.counters().reads > before; }));
}

}  // namespace rfh::test

// The rows of docs/performance.md. Each prints its figure beside its baseline.
#pragma once

#include <algorithm>
#include <cstdio>
#include <ctime>
#include <rfidhal/support/error.hpp>

#include "measure.hpp"
#include "platform/clock.hpp"
#include "process.hpp"
#include "recording.hpp"

namespace rfh::bench {

void decode();
void latency();
void isolated_latency();
void isolation();
void many_readers(std::size_t count);
void idle();
void allocations();
void round_trips();

inline double seconds(Clock::duration duration) {
  return std::chrono::duration<double>(duration).count();
}

// Of all this process's threads.
inline double cpu_seconds() {
  return static_cast<double>(std::clock()) / CLOCKS_PER_SEC;
}

// The first frame of an emulator's stream that holds exactly this many reads.
Bytes frame_with(const std::string& driver, std::size_t reads);

}  // namespace rfh::bench

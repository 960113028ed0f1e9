// Percentiles of samples, and what this process has used.
#pragma once

#include <sys/resource.h>

#include <algorithm>
#include <vector>

namespace rfh::bench {

inline double percentile(std::vector<double> values, double share) {
  std::ranges::sort(values);
  return values[static_cast<std::size_t>(share * static_cast<double>(values.size() - 1))];
}

inline rusage usage() {
  rusage now{};
  getrusage(RUSAGE_SELF, &now);
  return now;
}

inline double peak_mb() {
  return static_cast<double>(usage().ru_maxrss) * 1024 / 1e6;
}

}  // namespace rfh::bench

// Shows a reader's events until something ends that.
#pragma once

#include "cli/views.hpp"

namespace rfh::cli {

struct Limits {
  std::optional<std::chrono::milliseconds> duration;
  std::optional<std::uint32_t> count;  // Of events about tags; with `counts_gpio`, about pins.
  bool counts_gpio = false;
};

// From --duration and --count.
Limits limits_of(const Arguments& arguments);

// Until a limit, a signal, a closed pipe or the end of a replayed trace. Then it stops the reader,
// shows what was still queued, and finishes the view. Throws if the reader did not stop.
void follow(const rfidhal::Reader& reader, const Arguments& arguments, const Limits& limits,
            View& view);

}  // namespace rfh::cli

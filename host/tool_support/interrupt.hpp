// Ctrl-C and SIGTERM, as a cancellation that the library understands.
#pragma once

#include <rfidhal/cpp/core.hpp>

namespace rfh {

// Triggered by the first signal. Calls that tidy up afterwards must not be given it.
const rfidhal::Cancel& interruption();
bool interrupted();
void wait_until_interrupted();

// For a command that prints as events come: a closed pipe then interrupts it at once, not only at
// the next event.
void interrupt_when_output_closes();

// Makes all this work while it lives. There is one, in main.
class InterruptWatch {
 public:
  InterruptWatch();
  InterruptWatch(const InterruptWatch&) = delete;
  InterruptWatch& operator=(const InterruptWatch&) = delete;
  ~InterruptWatch();
};

}  // namespace rfh

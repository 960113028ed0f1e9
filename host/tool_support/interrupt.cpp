#include "tool_support/interrupt.hpp"

#include <atomic>
#include <thread>

#include "platform/signals.hpp"

namespace rfh {
namespace {

// One for the process, as signals are.
std::optional<rfidhal::Cancel> cancel;
std::atomic<bool> happened{false};
std::thread watcher;

// A thread of its own, because a signal handler may not trigger a cancellation.
void watch() {
  if (platform::wait_for_interrupt()) {
    happened = true;
    happened.notify_all();
    cancel->trigger();
  }
}

}  // namespace

const rfidhal::Cancel& interruption() {
  return cancel.value();
}

bool interrupted() {
  return happened;
}

void wait_until_interrupted() {
  happened.wait(false);
}

void interrupt_when_output_closes() {
  platform::watch_output();
}

InterruptWatch::InterruptWatch() {
  platform::catch_signals();
  cancel.emplace();
  watcher = std::thread(watch);
}

InterruptWatch::~InterruptWatch() {
  platform::end_waiting();
  watcher.join();
  cancel.reset();
}

}  // namespace rfh

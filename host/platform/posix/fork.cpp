#include "platform/fork.hpp"

#include <fcntl.h>
#include <poll.h>
#include <pthread.h>
#include <unistd.h>

#include <atomic>
#include <cerrno>
#include <condition_variable>
#include <mutex>
#include <new>
#include <vector>

#include "platform/clock.hpp"

namespace rfh::platform {
namespace {

// Limits, so that neither a hung thread nor a stopped child can hang the application's fork.
constexpr milliseconds longest_fork_delay = 2s;
constexpr milliseconds longest_wait_for_child = 1s;

struct ForkState {
  std::mutex one_fork;  // Held by a forking thread until its child has closed the descriptors.
  int child_done[2] = {-1, -1};  // A pipe that the child closes last.

  std::mutex mutex;  // For the rest, and for every ForkResetMutex.
  std::condition_variable changed;
  bool forking = false;
  unsigned delays = 0;
  std::vector<bool> closed_in_child;
};

std::atomic<unsigned> generation = 1;
thread_local unsigned own_delays = 0;

// Never destroyed: threads may still run while the process exits.
ForkState& fork_state() {
  static auto* const state = new ForkState;
  return *state;
}

void before_fork() {
  ForkState& state = fork_state();
  state.one_fork.lock();
  std::unique_lock lock(state.mutex);
  state.forking = true;
  state.changed.wait_for(lock, longest_fork_delay, [&] { return state.delays == own_delays; });
  if (state.closed_in_child.empty() || ::pipe2(state.child_done, O_CLOEXEC) != 0) {
    state.child_done[0] = state.child_done[1] = -1;
  }
  lock.release();
}

// It waits for the child, or closing a reader and opening it again could find the port busy.
void after_fork_in_parent() {
  const int fork_error = errno;
  ForkState& state = fork_state();
  state.forking = false;
  state.mutex.unlock();
  state.changed.notify_all();
  if (state.child_done[0] >= 0) {
    ::close(state.child_done[1]);
    pollfd closed{state.child_done[0], POLLIN, 0};
    const Instant give_up = Clock::now() + longest_wait_for_child;
    while (::poll(&closed, 1, 50) <= 0 && Clock::now() < give_up) {
    }
    ::close(state.child_done[0]);
  }
  state.one_fork.unlock();
  errno = fork_error;
}

// It only closes. The parent shares each open file, so an unlock, a flush or a shutdown would act
// on the parent's too.
void after_fork_in_child() {
  ForkState& state = fork_state();
  ++generation;
  for (std::size_t native = 0; native < state.closed_in_child.size(); ++native) {
    if (state.closed_in_child[native]) {
      ::close(static_cast<int>(native));
    }
  }
  state.closed_in_child.clear();
  if (state.child_done[0] >= 0) {
    ::close(state.child_done[0]);
    ::close(state.child_done[1]);
  }
  state.forking = false;
  state.delays = own_delays;
  new (&state.changed) std::condition_variable;  // The old one counts waiters that are gone.
  state.mutex.unlock();
  state.one_fork.unlock();
}

[[maybe_unused]] const int fork_handlers =
    ::pthread_atfork(before_fork, after_fork_in_parent, after_fork_in_child);

void begin_fork_delay() {
  ForkState& state = fork_state();
  std::unique_lock lock(state.mutex);
  state.changed.wait(lock, [&] { return !state.forking || own_delays > 0; });
  ++state.delays;
  ++own_delays;
}

void end_fork_delay() {
  ForkState& state = fork_state();
  const std::lock_guard lock(state.mutex);
  --state.delays;
  --own_delays;
  if (state.forking) {
    state.changed.notify_all();
  }
}

}  // namespace

unsigned process_generation() {
  return generation;
}

ForkDelay::ForkDelay() {
  begin_fork_delay();
}

ForkDelay::~ForkDelay() {
  end_fork_delay();
}

void ForkResetMutex::lock() {
  ForkState& state = fork_state();
  std::unique_lock lock(state.mutex);
  state.changed.wait(lock, [&] { return held_in_ != generation; });
  held_in_ = generation;
}

void ForkResetMutex::unlock() {
  ForkState& state = fork_state();
  const std::lock_guard lock(state.mutex);
  held_in_ = 0;
  state.changed.notify_all();
}

void ForkSafeMutex::lock() {
  begin_fork_delay();
  mutex_.lock();
}

void ForkSafeMutex::unlock() {
  mutex_.unlock();
  end_fork_delay();
}

void set_closed_in_child(int native, bool closed) {
  ForkState& state = fork_state();
  const auto index = static_cast<std::size_t>(native);
  const std::lock_guard lock(state.mutex);
  if (index >= state.closed_in_child.size()) {
    state.closed_in_child.resize(index + 1);
  }
  state.closed_in_child[index] = closed;
}

}  // namespace rfh::platform

#include "gateway/reader_pool.hpp"

#include <rfidhal/support/error.hpp>
#include <system_error>
#include <utility>

#include "tool_support/output.hpp"

namespace rfh::gateway {
namespace {

using namespace std::chrono_literals;

// From the start of one attempt to the next. That is shorter than rfh_open's own deadline, so the
// port of a reader that calls us is listened on all the time.
constexpr std::chrono::milliseconds first_open_retry = 250ms;
constexpr std::chrono::milliseconds slowest_open_retry = 2s;
// A first attempt has the library's 4 s, so that a missing reader is soon reported.
constexpr std::chrono::milliseconds time_to_open_slow_reader = 30s;

bool sets_time_to_open(const std::string& uri) {
  return uri.find("?open_ms=") != std::string::npos || uri.find("&open_ms=") != std::string::npos;
}

}  // namespace

ReaderPool::ReaderPool(const Fleet& fleet, const rfidhal::Queue& queue)
    : entries_(fleet.readers), timeout_(fleet.timeout), queue_(queue), slots_(entries_.size()) {}

ReaderPool::~ReaderPool() {
  begin_stop();
  for (Slot& slot : slots_) {
    if (slot.thread.joinable()) {
      slot.thread.join();
    }
  }
}

void ReaderPool::start() {
  for (std::size_t index = 0; index < slots_.size(); ++index) {
    const std::lock_guard lock(mutex_);
    try {
      slots_[index].thread = std::thread(&ReaderPool::keep_trying, this, index);
    } catch (const std::system_error&) {
      fail(RFH_E_NO_MEMORY, "cannot start a thread for ", entries_[index].name,
           " (raise the limit on threads: each reader takes two)");
    }
    ++threads_running_;
  }
}

void ReaderPool::begin_stop() {
  cancel_.trigger();
  const std::lock_guard lock(mutex_);
  stopping_ = true;
  stop_begun_.notify_all();
}

bool ReaderPool::stopped() const {
  const std::lock_guard lock(mutex_);
  return threads_running_ == 0;
}

std::vector<ReaderPool::Attempt> ReaderPool::take_attempts() {
  const std::lock_guard lock(mutex_);
  return std::exchange(attempts_, {});
}

rfh_counters ReaderPool::counters(std::size_t index) {
  const std::lock_guard lock(mutex_);
  const Slot& slot = slots_[index];
  return slot.reader != nullptr ? slot.reader->counters() : slot.counters;
}

std::optional<std::string> ReaderPool::link_fault(std::size_t index) {
  const std::lock_guard lock(mutex_);
  const rfidhal::Reader* const reader = slots_[index].reader;
  const std::optional<rfidhal::Error> fault =
      reader != nullptr ? reader->link_fault() : std::nullopt;
  return fault ? std::optional<std::string>(fault->what()) : std::nullopt;
}

void ReaderPool::keep_trying(std::size_t index) {
  std::string last_failure;
  std::unique_lock lock(mutex_);
  for (auto retry = first_open_retry; !stopping_; retry = std::min(2 * retry, slowest_open_retry)) {
    const auto next_attempt = std::chrono::steady_clock::now() + retry;
    lock.unlock();
    Attempt attempt{index, RFH_OK, {}};
    try {
      run(index);
    } catch (const rfidhal::Error& error) {
      attempt = {index, error.status(), error.what()};
    } catch (const std::exception& error) {
      attempt = {index, RFH_E_INTERNAL, cat(entries_[index].name, ": ", error.what())};
    }
    lock.lock();
    if (attempt.status != RFH_OK && attempt.status != RFH_E_CANCELLED &&
        std::exchange(last_failure, attempt.message) != attempt.message) {
      attempts_.push_back(std::move(attempt));
    }
    stop_begun_.wait_until(lock, next_attempt, [&] { return stopping_; });
  }
  --threads_running_;
}

rfidhal::Deadline ReaderPool::deadline(std::optional<std::chrono::milliseconds> timeout) const {
  return timeout ? rfidhal::Deadline(*timeout, cancel_) : rfidhal::Deadline(cancel_);
}

rfidhal::Reader ReaderPool::open(std::size_t index) {
  const ReaderEntry& entry = entries_[index];
  std::optional<std::chrono::milliseconds>& time_to_open = slots_[index].time_to_open;
  const bool limited_by_uri = sets_time_to_open(entry.uri);
  try {
    return rfidhal::Reader(entry.uri, {.queue = &queue_, .id = id_of(index), .name = entry.name},
                           deadline(timeout_ && !limited_by_uri ? timeout_ : time_to_open));
  } catch (const rfidhal::Error& error) {
    if (error.status() == RFH_E_TIMEOUT && !limited_by_uri) {
      time_to_open = time_to_open_slow_reader;
    }
    throw;
  }
}

// A reader that refuses a setting is not started: it might transmit with the wrong power or region.
void ReaderPool::run(std::size_t index) {
  const ReaderEntry& entry = entries_[index];
  const rfidhal::Reader reader = open(index);
  for (const Member& setting : entry.settings.members()) {
    reader.set(setting.key, setting.value.dump(), rfidhal::Memory::ram, deadline(timeout_));
  }
  if (!entry.watch_pins.empty()) {
    reader.gpio_watch(entry.watch_pins, deadline(timeout_));
  }
  reader.start(entry.inventory, deadline(timeout_));

  Slot& slot = slots_[index];
  std::unique_lock lock(mutex_);
  attempts_.push_back({index, RFH_OK, {}});
  slot.reader = &reader;
  stop_begun_.wait(lock, [&] { return stopping_; });
  slot.reader = nullptr;
  slot.counters = reader.counters();
  lock.unlock();

  try {
    reader.stop(timeout_ ? rfidhal::Deadline(*timeout_) : rfidhal::Deadline());
  } catch (const rfidhal::Error& error) {
    tell(cat(error.what(), "; it may still be transmitting"));
  }
  lock.lock();
  slot.counters = reader.counters();
}

}  // namespace rfh::gateway

#include "gateway/reader_pool.hpp"

#include <rfidhal/support/error.hpp>
#include <system_error>
#include <utility>

#include "tool_support/output.hpp"

namespace rfh::cli::fleet {
namespace {

using namespace std::chrono_literals;

// From the start of one attempt to the next. The slowest is rfh_open's own deadline, so the port
// of a reader that calls us is listened on all the time.
constexpr std::chrono::milliseconds first_open_retry = 250ms;
constexpr std::chrono::milliseconds slowest_open_retry = 4s;

}  // namespace

Stations::Stations(const std::vector<ReaderEntry>& entries, const rfidhal::Queue& queue)
    : entries_(entries), queue_(queue), stations_(entries.size()) {}

Stations::~Stations() {
  begin_stop();
  for (Station& station : stations_) {
    if (station.thread.joinable()) {
      station.thread.join();
    }
  }
}

void Stations::start() {
  for (std::size_t index = 0; index < stations_.size(); ++index) {
    const std::lock_guard lock(mutex_);
    try {
      stations_[index].thread = std::thread(&Stations::attend, this, index);
    } catch (const std::system_error&) {
      fail(RFH_E_NO_MEMORY, "cannot start a thread for ", entries_[index].name,
           " (raise the limit on threads: each reader takes two)");
    }
    ++attended_;
  }
}

void Stations::begin_stop() {
  cancel_.trigger();
  const std::lock_guard lock(mutex_);
  stopping_ = true;
  stop_begun_.notify_all();
}

bool Stations::stopped() const {
  const std::lock_guard lock(mutex_);
  return attended_ == 0;
}

std::vector<Stations::Attempt> Stations::take_attempts() {
  const std::lock_guard lock(mutex_);
  return std::exchange(attempts_, {});
}

rfh_counters Stations::counters(std::size_t index) {
  const std::lock_guard lock(mutex_);
  const Station& station = stations_[index];
  return station.reader != nullptr ? station.reader->counters() : station.counters;
}

void Stations::attend(std::size_t index) {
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
  --attended_;
}

// A reader that refuses a setting is not started: it might transmit with the wrong power or region.
void Stations::run(std::size_t index) {
  const ReaderEntry& entry = entries_[index];
  const rfidhal::Reader reader(entry.uri,
                               {.queue = &queue_, .id = id_of(index), .name = entry.name}, cancel_);
  for (const Member& setting : entry.settings.members()) {
    reader.set(setting.key, setting.value.dump(), rfidhal::Memory::ram, cancel_);
  }
  if (!entry.watch_pins.empty()) {
    reader.gpio_watch(entry.watch_pins, cancel_);
  }
  reader.start(entry.inventory, cancel_);

  Station& station = stations_[index];
  std::unique_lock lock(mutex_);
  attempts_.push_back({index, RFH_OK, {}});
  station.reader = &reader;
  stop_begun_.wait(lock, [&] { return stopping_; });
  station.reader = nullptr;
  station.counters = reader.counters();
  lock.unlock();

  try {
    reader.stop();
  } catch (const rfidhal::Error& error) {
    tell(cat(error.what(), "; it may still be transmitting"));
  }
  lock.lock();
  station.counters = reader.counters();
}

}  // namespace rfh::cli::fleet

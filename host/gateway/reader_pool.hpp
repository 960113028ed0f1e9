// Opens, starts and stops a fleet's readers, each on a thread of its own so that none holds up
// another. Once a reader runs, the library reconnects it.
#pragma once

#include <condition_variable>
#include <mutex>
#include <thread>

#include "gateway/fleet_file.hpp"

namespace rfh::gateway {

// A reader's events carry its index in the fleet, plus 1.
inline std::uint64_t id_of(std::size_t index) {
  return index + 1;
}

class ReaderPool {
 public:
  // How an attempt to start a reader ended. A failure like the last one is not told again.
  struct Attempt {
    std::size_t index;
    rfh_status status;
    std::string message;
  };

  // Both must outlive it.
  ReaderPool(const Fleet& fleet, const rfidhal::Queue& queue);
  ReaderPool(const ReaderPool&) = delete;
  ReaderPool& operator=(const ReaderPool&) = delete;
  ~ReaderPool();

  void start();
  // Returns at once. With the default timeout, all readers are stopped and closed within 4 s.
  void begin_stop();
  [[nodiscard]] bool stopped() const;

  std::vector<Attempt> take_attempts();
  // Zeros before the reader has started.
  rfh_counters counters(std::size_t index);
  // The latest reason why the link of a started reader is down, if it is.
  std::optional<std::string> link_fault(std::size_t index);

 private:
  struct Slot {
    std::thread thread;
    const rfidhal::Reader* reader = nullptr;  // While it runs.
    rfh_counters counters{};
    std::optional<std::chrono::milliseconds> time_to_open;  // Empty: as its URI says.
  };

  void keep_trying(std::size_t index);
  [[nodiscard]] rfidhal::Deadline deadline(std::optional<std::chrono::milliseconds> timeout) const;
  rfidhal::Reader open(std::size_t index);
  void run(std::size_t index);

  const std::vector<ReaderEntry>& entries_;
  std::optional<std::chrono::milliseconds> timeout_;
  const rfidhal::Queue& queue_;
  rfidhal::Cancel cancel_;
  mutable std::mutex mutex_;
  std::condition_variable stop_begun_;
  bool stopping_ = false;
  std::size_t threads_running_ = 0;
  std::vector<Attempt> attempts_;
  std::vector<Slot> slots_;
};

}  // namespace rfh::gateway

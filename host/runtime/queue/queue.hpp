// The bounded queue between readers and the application. Safe from any thread.
#pragma once

#include <condition_variable>
#include <mutex>
#include <stop_token>
#include <thread>
#include <unordered_map>
#include <unordered_set>

#include "platform/descriptor.hpp"
#include "runtime/presence/presence.hpp"
#include "runtime/queue/ring.hpp"
#include "runtime/queue/wall_clock.hpp"

namespace rfh::runtime {

class Queue {
 public:
  // Throws RFH_E_RANGE or RFH_E_ARGUMENT.
  explicit Queue(const rfh_queue_options& options);
  Queue(const Queue&) = delete;
  Queue& operator=(const Queue&) = delete;
  ~Queue() { close(); }

  void close();

  // A reader's id: the one wanted, or for 0 a free one. Throws RFH_E_ARGUMENT if it is taken.
  std::uint64_t join(std::uint64_t wanted);
  void leave(std::uint64_t reader);

  // Stamps the reads with the present time, and returns how many of the first found room. With
  // `drop`, the rest are reported as dropped.
  std::size_t push(std::uint64_t reader, std::span<const rfh_tag> reads, bool drop);
  // These still find room when reads no longer do.
  void push(std::uint64_t reader, const rfh_event& event);
  // Calls `use` with the queue's presence and the present time, if it has presence.
  void with_presence(FunctionRef<void(Presence&, Presence::Time)> use);
  // Empty unless the queue has presence.
  [[nodiscard]] std::optional<milliseconds> depart_after() const { return depart_after_; }
  [[nodiscard]] bool half_full() const;

  // As rfh_queue_poll. The default instant means no wait.
  std::uint32_t poll(void* events, std::uint32_t event_size, std::uint32_t capacity, Instant until,
                     const std::stop_token& cancel);
  std::int64_t wait_handle();

 private:
  // A quarter of an rfh_event, since nearly all events are reads.
  struct Record {
    std::uint64_t reader = 0;
    std::unique_ptr<rfh_event> other;  // Null for a read.
    rfh_tag tag{};
  };

  void add(std::uint64_t reader, const rfh_event& event, std::size_t limit);
  void add_change(const Presence::Change& change, Presence::Time now);
  void add_dropped(std::uint64_t reader, std::size_t count);
  void observe(std::uint64_t reader, std::span<const rfh_tag> reads, Presence::Time now);
  void wake_waiters(std::unique_lock<std::mutex>& lock);
  void run_presence_timer();

  std::size_t capacity_;
  std::optional<milliseconds> depart_after_;
  bool keeps_reads_;
  mutable std::mutex mutex_;
  std::condition_variable filled_;
  Ring<Record> records_;
  std::size_t held_ = 0;  // Without the `dropped` events, which take no room from others.
  std::unordered_set<std::uint64_t> readers_;
  // For each reader whose latest event is `dropped`, one more than that event's number.
  std::unordered_map<std::uint64_t, std::uint64_t> gaps_;
  std::uint64_t last_id_ = 0;
  bool closed_ = false;
  std::optional<platform::Signal> signal_;
  bool signal_raised_ = false;

  std::optional<Presence> presence_;  // It keeps all its times on the steady clock.
  WallClock wall_clock_;
  std::condition_variable due_sooner_;
  Presence::Time timer_due_ = Presence::Time::max();
  std::thread timer_;
};

}  // namespace rfh::runtime

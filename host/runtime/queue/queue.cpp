#include "runtime/queue/queue.hpp"

#include <rfidhal/plugin.h>

#include <rfidhal/support/sized.hpp>

#include "platform/thread.hpp"
#include "runtime/common/events.hpp"
#include "runtime/common/waiter.hpp"

namespace rfh::runtime {
namespace {

constexpr std::uint32_t default_capacity = 65'536;
constexpr std::uint32_t max_capacity = 16'777'216;
// Room past the capacity for links, pins and notices, for each reader.
constexpr std::size_t reserve_per_reader = 64;

Presence::Options presence_options(const rfh_queue_options& options) {
  Presence::Options chosen;
  if (options.depart_after_ms != 0) {
    chosen.depart_after = milliseconds(options.depart_after_ms);
  }
  if (options.move_after_ms != 0) {
    chosen.move_after = milliseconds(options.move_after_ms);
  }
  if (options.move_margin_db != 0) {
    chosen.move_margin_db = options.move_margin_db;
  }
  return chosen;
}

void stamp(rfh_tag& read, std::int64_t time_us) {
  read.size = sizeof read;
  read.fields &= ~RFH_READ_IS_TWIN;
  read.time_us = time_us;
}

void fill_read(rfh_event& event, std::uint64_t reader, const rfh_tag& tag) {
  // The texts are most of an event, and an empty one needs only its first byte.
  std::memset(&event, 0, offsetof(rfh_event, name));
  event.name[0] = event.text[0] = '\0';
  event.size = sizeof event;
  event.kind = RFH_EVENT_TAG;
  event.reader = reader;
  event.time_us = tag.time_us;
  event.tag = tag;
}

}  // namespace

Queue::Queue(const rfh_queue_options& options)
    : capacity_(options.capacity != 0 ? options.capacity : default_capacity),
      depart_after_((options.flags & RFH_QUEUE_PRESENCE) != 0
                        ? std::optional(presence_options(options).depart_after)
                        : std::nullopt),
      keeps_reads_(!depart_after_ || (options.flags & RFH_QUEUE_KEEP_READS) != 0) {
  if (options.capacity > max_capacity) {
    fail(RFH_E_RANGE, "a queue holds at most ", max_capacity, " events, not ", options.capacity);
  }
  if ((options.flags & ~(RFH_QUEUE_PRESENCE | RFH_QUEUE_KEEP_READS)) != 0) {
    fail(RFH_E_ARGUMENT, "unknown flags for a queue");
  }
  if (depart_after_) {
    presence_.emplace(presence_options(options));
    timer_ = platform::start_thread("rfh-presence", [this] { run_presence_timer(); });
  }
}

void Queue::close() {
  std::unique_lock lock(mutex_);
  closed_ = true;
  records_ = {};
  held_ = 0;
  presence_.reset();
  std::thread timer = std::move(timer_);
  lock.unlock();
  filled_.notify_all();
  due_sooner_.notify_all();
  if (timer.joinable()) {
    timer.join();
  }
}

std::uint64_t Queue::join(std::uint64_t wanted) {
  const std::lock_guard lock(mutex_);
  if (readers_.contains(wanted)) {
    fail(RFH_E_ARGUMENT, "another reader on this queue has the id ", wanted);
  }
  while (wanted == 0 || readers_.contains(wanted)) {
    wanted = ++last_id_;
  }
  readers_.insert(wanted);
  return wanted;
}

void Queue::leave(std::uint64_t reader) {
  with_presence([&](Presence& presence, Presence::Time now) {
    presence.set_activity(reader, Presence::Activity::stopped, now);
  });
  const std::lock_guard lock(mutex_);
  readers_.erase(reader);
  gaps_.erase(reader);
}

std::size_t Queue::push(std::uint64_t reader, std::span<const rfh_tag> reads, bool drop) {
  std::unique_lock lock(mutex_);
  if (closed_) {
    return drop ? reads.size() : 0;
  }
  // A read has the same time in its own event and in those of presence.
  const Presence::Time now = presence_ ? wall_clock_.now() : Presence::Time();
  const std::int64_t time_us = presence_ ? wall_clock_.to_utc_us(now.count()) : utc_us();
  const std::size_t room = capacity_ - std::min(held_, capacity_);
  const std::size_t fitting = keeps_reads_ ? std::min(reads.size(), room) : reads.size();
  if (keeps_reads_ && fitting > 0) {
    for (const rfh_tag& read : reads.first(fitting)) {
      Record& record = records_.add();
      record.reader = reader;
      record.tag = read;
      stamp(record.tag, time_us);
    }
    held_ += fitting;
    gaps_.erase(reader);
  }
  if (drop && fitting < reads.size()) {
    add_dropped(reader, reads.size() - fitting);
  }
  if (presence_) {
    observe(reader, drop ? reads : reads.first(fitting), now);
  }
  wake_waiters(lock);
  return fitting;
}

void Queue::observe(std::uint64_t reader, std::span<const rfh_tag> reads, Presence::Time now) {
  for (rfh_tag read : reads) {
    stamp(read, now.count());
    presence_->observe(reader, read, now, [&](const auto& change) { add_change(change, now); });
  }
}

void Queue::push(std::uint64_t reader, const rfh_event& event) {
  std::unique_lock lock(mutex_);
  if (!closed_) {
    add(reader, event, capacity_ + reserve_per_reader * readers_.size());
    wake_waiters(lock);
  }
}

void Queue::with_presence(FunctionRef<void(Presence&, Presence::Time)> use) {
  if (!depart_after_) {
    return;
  }
  std::unique_lock lock(mutex_);
  if (presence_) {
    use(*presence_, wall_clock_.now());
    wake_waiters(lock);
  }
}

bool Queue::half_full() const {
  const std::lock_guard lock(mutex_);
  return 2 * held_ > capacity_;
}

void Queue::add(std::uint64_t reader, const rfh_event& event, std::size_t limit) {
  if (held_ >= limit) {
    add_dropped(reader, 1);
    return;
  }
  auto copy = std::make_unique<rfh_event>(event);
  copy->reader = reader;
  records_.add().other = std::move(copy);
  ++held_;
  gaps_.erase(reader);
}

void Queue::add_change(const Presence::Change& change, Presence::Time now) {
  rfh_event event = make_event(change.kind);
  event.time_us = wall_clock_.to_utc_us(now.count());
  event.count = change.count;
  event.first_seen_us = wall_clock_.to_utc_us(change.first_seen_us);
  event.last_seen_us = wall_clock_.to_utc_us(change.last_seen_us);
  event.first_reader = change.first_reader;
  event.first_antenna = change.first_antenna;
  event.from_reader = change.from_reader;
  event.from_antenna = change.from_antenna;
  if ((change.tag.fields & RFH_TAG_HAS_RSSI) != 0) {
    event.peak_rssi_tenth_dbm = change.peak_rssi_tenth_dbm;
    event.peak_time_us = wall_clock_.to_utc_us(change.peak_time_us);
  }
  event.tag = change.tag;
  event.tag.time_us = event.last_seen_us;
  add(change.reader, event, capacity_);
}

void Queue::add_dropped(std::uint64_t reader, std::size_t count) {
  std::uint64_t& gap = gaps_[reader];
  if (gap <= records_.first()) {
    auto event = std::make_unique<rfh_event>(make_event(RFH_EVENT_DROPPED));
    event->reader = reader;
    records_.add().other = std::move(event);
    gap = records_.end();
  }
  records_[gap - 1].other->count += count;
}

// Unlocks first, so that a poller does not wake only to wait for the lock.
void Queue::wake_waiters(std::unique_lock<std::mutex>& lock) {
  const bool filled = !records_.empty();
  if (signal_ && filled != signal_raised_) {
    filled ? signal_->raise() : signal_->lower();
    signal_raised_ = filled;
  }
  const bool sooner = presence_ && presence_->next_due().value_or(timer_due_) < timer_due_;
  lock.unlock();
  if (filled) {
    filled_.notify_one();
  }
  if (sooner) {
    due_sooner_.notify_one();
  }
}

void Queue::run_presence_timer() {
  std::unique_lock lock(mutex_);
  while (!closed_) {
    timer_due_ = presence_->next_due().value_or(Presence::Time::max());
    const Presence::Time now = wall_clock_.now();
    if (timer_due_ == Presence::Time::max()) {
      due_sooner_.wait(lock);
    } else if (timer_due_ > now) {
      due_sooner_.wait_until(lock, Instant(timer_due_));
    } else {
      guard(nullptr,
            [&] { presence_->advance(now, [&](const auto& change) { add_change(change, now); }); });
      wake_waiters(lock);
      lock.lock();
    }
  }
}

std::uint32_t Queue::poll(void* events, std::uint32_t event_size, std::uint32_t capacity,
                          Instant until, const std::stop_token& cancel) {
  const std::stop_callback on_cancel(cancel, [this] {
    const std::lock_guard lock(mutex_);
    filled_.notify_all();
  });
  std::unique_lock lock(mutex_);
  const auto over = [&] { return closed_ || cancel.stop_requested() || !records_.empty(); };
  if (until == never) {
    filled_.wait(lock, over);
  } else if (until != Instant()) {
    filled_.wait_until(lock, until, over);
  }
  if (closed_) {
    fail(RFH_E_CLOSED, "the queue is closed");
  }
  if (cancel.stop_requested()) {
    wake_waiters(lock);  // The wake-up may have been meant for an event.
    fail_aborted(RFH_E_CANCELLED);
  }
  const bool direct = event_size == sizeof(rfh_event) &&
                      reinterpret_cast<std::uintptr_t>(events) % alignof(rfh_event) == 0;
  std::uint32_t count = 0;
  for (; count < capacity && !records_.empty(); ++count, records_.remove_first()) {
    Record& record = records_[records_.first()];
    void* const place = static_cast<char*>(events) + std::size_t{count} * event_size;
    if (record.other) {
      copy_event_out(place, event_size, *record.other);
      held_ -= record.other->kind != RFH_EVENT_DROPPED ? 1 : 0;
      record.other.reset();
      continue;
    }
    --held_;
    if (direct) {
      fill_read(*static_cast<rfh_event*>(place), record.reader, record.tag);
    } else {
      rfh_event event{};
      fill_read(event, record.reader, record.tag);
      copy_event_out(place, event_size, event);
    }
  }
  wake_waiters(lock);
  return count;
}

std::int64_t Queue::wait_handle() {
  std::unique_lock lock(mutex_);
  if (!signal_) {
    signal_.emplace();
  }
  const int native = signal_->descriptor().native();
  wake_waiters(lock);
  return native;
}

}  // namespace rfh::runtime

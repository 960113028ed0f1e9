#include "runtime/reader/event_sink.hpp"

#include <utility>

namespace rfh::runtime {

EventSink::EventSink(std::shared_ptr<Queue> queue, std::uint64_t wanted_id)
    : queue_(std::move(queue)), id_(queue_->join(wanted_id)) {}

std::size_t EventSink::take(std::span<const rfh_tag> tags, bool all) {
  if (collector_ != nullptr) {
    const std::int64_t now_us = utc_us();
    for (const rfh_tag& read : tags) {
      collector_->add(read, now_us);
    }
    return tags.size();
  }
  const std::lock_guard lock(mutex_);
  heard_ = true;
  if (failed_antennas_.any()) {
    const Instant now = Clock::now();
    for (const rfh_tag& read : tags) {
      if (failed_antennas_.take(read, now)) {
        tell_failed_antennas();
      }
    }
  }
  const auto wanted = [&](const rfh_tag& read) { return passes_filter(options_, read); };
  auto next = tags.begin();
  while (accepts_reads_ && (next = std::find_if(next, tags.end(), wanted)) != tags.end()) {
    const std::span run(next, std::find_if_not(next, tags.end(), wanted));
    const std::size_t fitting = queue_->push(id_, run, all);
    const std::size_t taken = all ? run.size() : fitting;
    counters_.reads += taken;
    counters_.reads_dropped += taken - fitting;
    next += static_cast<std::ptrdiff_t>(taken);
    if (taken < run.size()) {
      held_back_ = true;
      break;
    }
  }
  return static_cast<std::size_t>(next - tags.begin());
}

void EventSink::event(const rfh_event& event) {
  const std::string_view name = event.name;
  losses_reported_ += name == "reads_lost" ? 1 : 0;
  if (collector_ != nullptr && (name == RFH_NOTICE_INCOMPLETE || name == "reads_lost")) {
    const Value reason = Value::parse(event.text)["reason"];
    collector_->incomplete = reason.is_text() ? reason.as_text() : "the driver gives no reason";
    if (name == RFH_NOTICE_INCOMPLETE) {
      return;
    }
  }
  if (event.kind == RFH_EVENT_GPIO) {
    const std::uint32_t pin = 1U << (event.pin - 1U);
    if ((watched_ & pin) == 0) {
      return;
    }
    const bool found_first = (reported_levels_.found_first & pin) != 0;
    reported_levels_.found_first &= ~pin;
    if (found_first && ((reported_levels_.levels & pin) != 0) == (event.level != 0)) {
      return;
    }
    reported_levels_.known |= pin;
    reported_levels_.levels = (reported_levels_.levels & ~pin) | (event.level != 0 ? pin : 0);
  }
  const std::lock_guard lock(mutex_);
  if (name == "antenna_failed" || name == "antenna_works") {
    follow_antenna_notice(event);
  }
  if (!detached_) {
    queue_->push(id_, event);
  }
}

void EventSink::follow_antenna_notice(const rfh_event& notice) {
  const Value named = Value::parse(notice.text)["antenna"];
  const std::int64_t number = named.is_int() ? named.as_int() : 0;
  const auto antenna = static_cast<std::uint8_t>(std::in_range<std::uint8_t>(number) ? number : 0);
  if (std::string_view(notice.name) == "antenna_failed") {
    failed_antennas_.fail(antenna, Clock::now());
  } else {
    failed_antennas_.work(antenna);
  }
  tell_failed_antennas();
}

void EventSink::select_antennas(std::uint32_t antennas) {
  const std::lock_guard lock(mutex_);
  selected_antennas_ = antennas;
  tell_failed_antennas();
}

void EventSink::forget_failed_antennas() {
  const std::lock_guard lock(mutex_);
  failed_antennas_ = {};
  tell_failed_antennas();
}

void EventSink::tell_failed_antennas() {
  const std::uint32_t in_use = options_.antennas != 0 ? options_.antennas : selected_antennas_;
  if (accepts_reads_) {
    queue_->with_presence([&](Presence& presence, Presence::Time now) {
      presence.set_failed_antennas(id_, failed_antennas_.among(in_use), now);
    });
  }
}

void EventSink::count(std::uint32_t frames, std::uint32_t errors, std::uint32_t skipped) {
  if (frames > 0) {
    mark_alive();
  }
  const std::lock_guard lock(mutex_);
  heard_ = heard_ || frames > 0;
  counters_.frames += frames;
  counters_.checksum_errors += errors;
  counters_.bytes_skipped += skipped;
}

void EventSink::accept_reads(const rfh_inventory_options& options) {
  const std::lock_guard lock(mutex_);
  options_ = options;
  accepts_reads_ = !detached_;
  paused_ = true;  // Until the reader has started.
  tell_activity();
  tell_failed_antennas();
}

void EventSink::set_paused(bool paused) {
  const std::lock_guard lock(mutex_);
  if (std::exchange(paused_, paused) != paused) {
    tell_activity();
  }
}

void EventSink::refuse_reads() {
  const std::lock_guard lock(mutex_);
  if (paused_ && heard_) {
    tell_presence(&Presence::confirm);  // The reader has answered the stop.
  }
  accepts_reads_ = false;
  tell_activity();
}

void EventSink::tell_activity() {
  using enum Presence::Activity;
  const Presence::Activity running = paused_ ? paused : looking;
  if (!detached_) {
    queue_->with_presence([&](Presence& presence, Presence::Time now) {
      presence.set_activity(id_, accepts_reads_ ? running : stopped, now);
    });
  }
}

void EventSink::tell_presence(PresenceCall call) {
  heard_ = false;
  if (accepts_reads_) {
    queue_->with_presence(
        [&](Presence& presence, Presence::Time now) { (presence.*call)(id_, now); });
  }
}

void EventSink::confirm_looking() {
  const std::lock_guard lock(mutex_);
  tell_presence(std::exchange(held_back_, false) ? &Presence::discard_unconfirmed
                                                 : &Presence::confirm);
}

void EventSink::confirm_looking_if_heard() {
  std::unique_lock lock(mutex_);
  if (heard_) {
    lock.unlock();
    confirm_looking();
  }
}

void EventSink::await_rest_of_round() {
  const std::lock_guard lock(mutex_);
  tell_presence(&Presence::await_rest_of_round);
}

void EventSink::discard_unconfirmed() {
  const std::lock_guard lock(mutex_);
  tell_presence(&Presence::discard_unconfirmed);
}

void EventSink::begin_outage() {
  const std::lock_guard lock(mutex_);
  paused_ = true;
  tell_presence(&Presence::begin_outage);
}

bool EventSink::holds_tags() const {
  bool holds = false;
  queue_->with_presence(
      [&](Presence& presence, Presence::Time) { holds = presence.holds_tags(id_); });
  return holds;
}

void EventSink::detach() {
  const std::lock_guard lock(mutex_);
  accepts_reads_ = false;
  if (!std::exchange(detached_, true)) {
    queue_->leave(id_);
  }
}

rfh_counters EventSink::counters() const {
  const std::lock_guard lock(mutex_);
  rfh_counters counters = counters_;
  counters.size = sizeof counters;
  counters.link_up = link_up ? 1 : 0;
  counters.timeouts = timeouts;
  counters.reconnects = reconnects;
  return counters;
}

}  // namespace rfh::runtime

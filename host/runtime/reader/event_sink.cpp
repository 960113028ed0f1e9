#include "runtime/reader/event_sink.hpp"

#include <utility>

namespace rfh::host {

Outlet::Outlet(std::shared_ptr<Queue> queue, std::uint64_t wanted_id)
    : queue_(std::move(queue)), id_(queue_->join(wanted_id)) {}

std::size_t Outlet::take(std::span<const rfh_tag> tags, bool all) {
  const std::int64_t now_us = utc_us();
  if (census_ != nullptr) {
    for (const rfh_tag& read : tags) {
      census_->add(read, now_us);
    }
    return tags.size();
  }
  const std::lock_guard lock(mutex_);
  const auto wanted = [&](const rfh_tag& read) { return passes_filter(options_, read); };
  auto next = tags.begin();
  while (reads_open_ && (next = std::find_if(next, tags.end(), wanted)) != tags.end()) {
    const std::span run(next, std::find_if_not(next, tags.end(), wanted));
    const std::size_t fitting = queue_->push(id_, run, now_us, all);
    const std::size_t taken = all ? run.size() : fitting;
    counters_.reads += taken;
    counters_.reads_dropped += taken - fitting;
    next += static_cast<std::ptrdiff_t>(taken);
    if (taken < run.size()) {
      break;
    }
  }
  return static_cast<std::size_t>(next - tags.begin());
}

void Outlet::event(const rfh_event& event) {
  const std::string_view name = event.name;
  if (census_ != nullptr && (name == RFH_NOTICE_INCOMPLETE || name == "reads_lost")) {
    const Value reason = Value::parse(event.text)["reason"];
    census_->gap = reason.is_text() ? reason.as_text() : "the driver gives no reason";
    if (name == RFH_NOTICE_INCOMPLETE) {
      return;
    }
  }
  const std::lock_guard lock(mutex_);
  if (!left_ && (event.kind != RFH_EVENT_GPIO || (watched_ >> (event.pin - 1U) & 1U) != 0)) {
    queue_->push(id_, event);
  }
}

void Outlet::count(std::uint32_t frames, std::uint32_t errors, std::uint32_t skipped) {
  if (frames > 0) {
    sign_of_life();
  }
  const std::lock_guard lock(mutex_);
  counters_.frames += frames;
  counters_.checksum_errors += errors;
  counters_.bytes_skipped += skipped;
}

void Outlet::open_reads(const rfh_inventory_options& options) {
  const std::lock_guard lock(mutex_);
  options_ = options;
  reads_open_ = !left_;
}

void Outlet::set_blind(bool blind) {
  const std::lock_guard lock(mutex_);
  if (!left_ && std::exchange(blind_, blind) != blind) {
    queue_->set_blind(id_, blind);
  }
}

void Outlet::shut_reads() {
  const std::lock_guard lock(mutex_);
  reads_open_ = false;
}

void Outlet::leave() {
  const std::lock_guard lock(mutex_);
  reads_open_ = false;
  if (!std::exchange(left_, true)) {
    queue_->leave(id_);
  }
}

rfh_counters Outlet::counters() const {
  const std::lock_guard lock(mutex_);
  rfh_counters counters = counters_;
  counters.size = sizeof counters;
  counters.link_up = link_up ? 1 : 0;
  counters.timeouts = timeouts;
  counters.reconnects = reconnects;
  return counters;
}

}  // namespace rfh::host

#include "session/outlet.hpp"

#include <utility>

namespace rfh::host {
namespace {

constexpr std::size_t max_census = 1'000'000;

bool passes(const rfh_inventory_options& options, const rfh_tag& read) {
  return options.filter_bits == 0 ||
         bits_match({read.epc, read.epc_size}, 0, options.filter, options.filter_bits);
}

int strength_of(const rfh_tag& read) {
  if ((read.fields & RFH_TAG_HAS_RSSI) != 0) {
    return read.rssi_tenth_dbm;
  }
  return (read.fields & RFH_TAG_HAS_RSSI_IQ) != 0 ? std::max(read.rssi_i_db, read.rssi_q_db)
                                                  : INT16_MIN;
}

}  // namespace

void Census::add(const rfh_tag& read, std::int64_t time_us) {
  if (!passes(options_, read)) {
    return;
  }
  if (tags_.size() == max_census) {
    fail(RFH_E_PLUGIN, "one inventory reports more than ", max_census, " tags");
  }
  rfh_tag stamped = read;
  stamped.size = sizeof stamped;
  stamped.time_us = time_us;
  const auto [place, is_new] = places_.try_emplace(
      {to_bytes({read.epc, read.epc_size}), to_bytes({read.data, read.data_size})}, tags_.size());
  if (is_new || (read.fields & RFH_READ_IS_TWIN) != 0) {
    tags_.push_back(stamped);
  } else if (strength_of(read) > strength_of(tags_[place->second])) {
    tags_[place->second] = stamped;
  }
}

std::vector<rfh_tag> Census::take() {
  // A tag whose memory could be read in one round and not in another is still one tag.
  std::erase_if(tags_, [&](const rfh_tag& tag) {
    const Bytes epc = to_bytes({tag.epc, tag.epc_size});
    const auto with_data = places_.upper_bound({epc, {}});
    return tag.data_size == 0 && with_data != places_.end() && with_data->first.first == epc;
  });
  return std::move(tags_);
}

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
  const auto wanted = [&](const rfh_tag& read) { return passes(options_, read); };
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

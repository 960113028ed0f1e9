// Single and cyclic inventories.
#include <algorithm>

#include "emulator.hpp"

namespace rfh::rfe {
namespace {

using emulator::Tag;

constexpr double full_power_dbm = 27;
constexpr std::size_t most_counted = 255;
constexpr std::size_t reads_at_once = 16;
constexpr unsigned first_q = 4;
constexpr int quiet_channel_dbm = -90;

// The extension's parameters, and their values that change what happens.
constexpr std::uint16_t inventory_mode = 0x0000;
constexpr std::uint8_t fast_single_tag = 1;
constexpr std::uint8_t read_protected_tags = 3;
constexpr std::uint8_t standard_single_tag = 4;
constexpr std::uint16_t power_safe_setting = 0x0001;
constexpr std::uint16_t send_rssi = 0x0002;
constexpr std::uint16_t tag_id_behavior = 0x0003;
constexpr std::uint8_t send_once = 1;
constexpr std::uint8_t send_and_stop = 2;
constexpr std::uint16_t expected_epc_size = 0x0023;
constexpr std::uint16_t send_handle = 0x0024;
constexpr std::uint16_t send_pc = 0x0025;
constexpr std::uint16_t gen2_session = 0x0028;

bool has_one_slot(std::uint8_t mode) {
  return mode == fast_single_tag || mode == standard_single_tag;
}

}  // namespace

emulator::Beam Emulator::beam(unsigned antenna) const {
  return {antenna, full_power_dbm - settings_.attenuation_db};
}

bool Emulator::detects(const Tag& tag, unsigned antenna) const {
  const std::size_t size = parameter(expected_epc_size);
  return (size == 0 || size == tag.epc().size()) &&
         tag.rssi_dbm(antenna) >= settings_.sensitivity_dbm;
}

bool Emulator::is_listed(const Tag& tag, unsigned antenna) const {
  return detects(tag, antenna) &&
         is_read_protected(tag) == (parameter(inventory_mode) == read_protected_tags);
}

std::size_t Emulator::index_of(const Tag& tag) const {
  return static_cast<std::size_t>(&tag - world_.field().tags().data());
}

// As `run_round`, but for the tags in `not_reached_`, and those that the firmware does not list.
emulator::RoundResult Emulator::round_with_slots(unsigned antenna, std::size_t most_tags) {
  const unsigned session = parameter(gen2_session);
  std::vector<Tag*> tags = world_.field().in_range(beam(antenna));
  for (Tag* tag : tags) {
    if (not_reached_.erase(index_of(*tag)) != 0) {
      tag->in_b.at(session) = false;
    }
  }
  std::erase_if(tags,
                [&](const Tag* tag) { return tag->in_b.at(session) || !is_listed(*tag, antenna); });
  const std::optional<unsigned> q = has_one_slot(parameter(inventory_mode)) ? 0 : fixed_q_;
  emulator::RoundResult result =
      world_.field().contend(beam(antenna), std::move(tags),
                             {.q = q.value_or(first_q), .adaptive = !q, .most_tags = most_tags});
  for (Tag* tag : result.tags) {
    tag->in_b.at(session) = true;
    tag->flag_set_at.at(session) = world_.now();
  }
  return result;
}

emulator::RoundResult Emulator::round(unsigned antenna, std::size_t most_tags) {
  set_carrier(true);
  if (settings_.frequencies_khz.size() > 1) {
    ++hops_;
    notify(3, writer().i16(quiet_channel_dbm));
    notify(1, writer().u24(settings_.frequencies_khz[hops_ % settings_.frequencies_khz.size()]));
  }
  emulator::RoundResult result;
  if (real_air()) {
    result = round_with_slots(antenna, most_tags);
  } else {
    std::vector<Tag*>& tags = result.tags;
    tags = world_.field().round(beam(antenna), {.session = parameter(gen2_session)});
    std::erase_if(tags, [&](const Tag* tag) { return !is_listed(*tag, antenna); });
    tags.resize(std::min(tags.size(), has_one_slot(parameter(inventory_mode)) ? 1 : most_tags));
    result.heard_after.resize(tags.size());
    result.duration = world_.air_time(tags.size());
  }
  world_.field().carrier_off();  // Between hops, so session 0 answers in every round.
  return result;
}

// The ID and the RSSI, as in 6.44. The levels are made up: no relation to dBm is known.
ByteWriter Emulator::tag_info(const Tag& tag, unsigned antenna) const {
  ByteWriter info = writer();
  info.u8(0x01).u8(tag.epc().size()).bytes(id_of(tag));
  if (parameter(send_rssi) != 0) {
    const auto in_phase =
        static_cast<unsigned>(std::clamp(tag.rssi_dbm(antenna) / 2 + 45, 0., 30.));
    info.u8(0x02).u8(in_phase / 2).u8(in_phase);
  }
  return info;
}

void Emulator::inventory_single() {
  require(!scan_, ReturnCode::not_executed);
  // The manuals have no code for a dead antenna, and this is the only one of 6.44 that fits.
  require(!world_.field().air().dead(settings_.working_antenna), ReturnCode::not_executed);
  enter(State::scanning);
  const emulator::RoundResult result =
      round(settings_.working_antenna, count_wraps_ ? SIZE_MAX : most_counted);
  const std::vector<Tag*>& tags = result.tags;
  world_.busy_for(result.duration);
  notify(2);
  set_carrier(false);
  enter(State::idle);
  std::size_t next = 0;
  do {
    constexpr std::size_t room = max_payload - 3;
    ByteWriter entries = writer();
    std::size_t count = 0;
    for (; next < tags.size() && count < packet_tags_; ++next, ++count) {
      const ByteWriter info = tag_info(*tags[next], settings_.working_antenna);
      if (entries.size() + 1 + info.size() > room) {
        break;
      }
      entries.u8(info.size()).bytes(info);
    }
    world_.send(make_frame(0x5001, success().u8(tags.size() % 256).u8(count).bytes(entries)),
                count);
  } while (next < tags.size());
}

Bytes Emulator::inventory_cyclic(ByteReader& in) {
  const std::uint8_t on = in.u8();
  const Millis time{in.empty() ? 0 : in.u32()};
  require_end(in);
  require(on <= 1);
  if (on == 0) {
    end_scan();
  } else {
    const Micros now = world_.now();
    abandon_round();
    scan_ = Scan{
        .next_read = now, .ends = time.count() > 0 ? now + time : Micros::max(), .step_began = now};
    enter(State::scanning);
  }
  return success().take();
}

void Emulator::begin_round() {
  unsigned antenna = settings_.working_antenna;
  if (const std::vector<Step>& steps = settings_.sequence; !steps.empty()) {
    if (scan_->next_read - scan_->step_began >= steps[scan_->step % steps.size()].time) {
      ++scan_->step;
      scan_->step_began = scan_->next_read;
    }
    antenna = steps[scan_->step % steps.size()].antenna;
  }
  const emulator::RoundResult result = round(antenna, SIZE_MAX);
  if (real_air()) {
    scan_->round_ends = world_.now() + result.duration;
  }
  const bool once = parameter(tag_id_behavior) == send_once;
  std::set<Bytes> listed;
  for (std::size_t detected = 0; detected < result.tags.size(); ++detected) {
    const Tag* const tag = result.tags[detected];
    Bytes id = once ? id_of(*tag) : Bytes();
    if (once && (scan_->seen.contains(id) || !listed.insert(id).second)) {
      continue;
    }
    ByteWriter info = tag_info(*tag, antenna);
    if (antenna_count_ > 1) {
      info.u8(0x05).u8(antenna);
    }
    info.u8(0x06).u24(settings_.frequencies_khz[hops_ % settings_.frequencies_khz.size()]);
    if (parameter(send_handle) != 0) {
      info.u8(0x07).u16(handle_of(*tag));
    }
    if (parameter(send_pc) != 0) {
      info.u8(0x0A).u16(tag->pc());
    }
    scan_->reports.push_back({make_frame(0x9002, info), std::move(id), index_of(*tag),
                              world_.now() + result.heard_after[detected]});
  }
}

void Emulator::end_round() {
  scan_->round_ends.reset();
  notify(2);
  ByteReader pulsing = reader(settings_.parameters[power_safe_setting]);
  if (pulsing.u8() != 0) {
    set_carrier(false);
    scan_->next_read += Millis{pulsing.u16()};
  }
}

void Emulator::abandon_round() {
  if (scan_ && scan_->round_ends) {
    for (const Report& report : scan_->reports) {
      not_reached_.insert(report.index);
    }
    scan_->reports.clear();
    scan_->round_ends.reset();
  }
}

// The manuals do not say what a request does to a round that is under way.
void Emulator::interrupt_round() {
  if (!scan_ || !scan_->round_ends || mid_round_ == MidRound::answer) {
    return;
  }
  if (mid_round_ == MidRound::restart) {
    abandon_round();
    scan_->next_read = world_.now();
    return;
  }
  Micros reached = world_.now();
  const auto wait_until = [&](Micros time) {
    world_.busy_for(std::max(time, reached) - reached);
    reached = std::max(time, reached);
  };
  while (scan_ && !scan_->reports.empty()) {
    wait_until(scan_->reports.front().due);
    send_report();
  }
  if (scan_) {
    wait_until(scan_->round_ends.value_or(reached));
    scan_->next_read = reached;
    end_round();
  }
}

// It may end the scan.
void Emulator::send_report() {
  Report& report = scan_->reports.front();
  world_.send(report.frame, 1);
  if (parameter(tag_id_behavior) == send_once) {
    scan_->seen.insert(std::move(report.id));
  }
  scan_->reports.pop_front();
  if (parameter(tag_id_behavior) == send_and_stop) {
    world_.busy_for(world_.air_time(1));
    end_scan();
  }
}

// Sends the next few reads, and says when the air is free for more.
void Emulator::continue_scan() {
  if (scan_->reports.empty()) {
    begin_round();
  }
  const std::size_t count = std::min(scan_->reports.size(), reads_at_once);
  for (std::size_t sent = 0; sent < count; ++sent) {
    send_report();
    if (!scan_) {
      return;
    }
  }
  scan_->next_read += world_.air_time(count);
  if (scan_->reports.empty()) {
    end_round();
  }
}

// Each read leaves when its slot has come.
void Emulator::continue_scan_on_real_air() {
  if (!scan_->round_ends && scan_->reports.empty()) {
    begin_round();
  }
  while (!scan_->reports.empty() && scan_->reports.front().due <= world_.now()) {
    send_report();
    if (!scan_) {
      return;
    }
  }
  scan_->next_read = scan_->reports.empty() ? scan_->round_ends.value_or(world_.now())
                                            : scan_->reports.front().due;
  if (scan_->next_read <= world_.now()) {
    end_round();
  }
}

void Emulator::end_scan() {
  if (scan_) {
    abandon_round();
    scan_.reset();
    set_carrier(false);
    enter(State::idle);
  }
}

}  // namespace rfh::rfe

// Single and cyclic inventories.
#include <algorithm>

#include "emulator.hpp"

namespace rfh::rfe {
namespace {

using emulator::Tag;

constexpr double full_power_dbm = 27;
constexpr std::size_t most_counted = 255;
constexpr std::size_t reads_at_once = 16;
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

}  // namespace

emulator::Beam Emulator::beam(unsigned antenna) const {
  return {antenna, full_power_dbm - settings_.attenuation_db};
}

bool Emulator::detects(const Tag& tag, unsigned antenna) const {
  const std::size_t size = parameter(expected_epc_size);
  return (size == 0 || size == tag.epc().size()) &&
         tag.rssi_dbm(antenna) >= settings_.sensitivity_dbm;
}

std::vector<Tag*> Emulator::round(unsigned antenna) {
  set_carrier(true);
  if (settings_.frequencies_khz.size() > 1) {
    ++hops_;
    notify(3, writer().i16(quiet_channel_dbm));
    notify(1, writer().u24(settings_.frequencies_khz[hops_ % settings_.frequencies_khz.size()]));
  }
  const std::uint8_t mode = parameter(inventory_mode);
  std::vector<Tag*> tags =
      world_.field().round(beam(antenna), {.session = parameter(gen2_session)});
  world_.field().carrier_off();  // Between hops, so session 0 answers in every round.
  std::erase_if(tags, [&](const Tag* tag) {
    return !detects(*tag, antenna) || is_read_protected(*tag) != (mode == read_protected_tags);
  });
  if ((mode == fast_single_tag || mode == standard_single_tag) && tags.size() > 1) {
    tags.resize(1);
  }
  return tags;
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
  require(!scan_, Ret::not_executed);
  enter(State::scanning);
  std::vector<Tag*> tags = round(settings_.working_antenna);
  tags.resize(std::min(tags.size(), most_counted));
  world_.busy_for(world_.air_time(tags.size()));
  notify(2);
  set_carrier(false);
  enter(State::idle);
  std::size_t next = 0;
  do {
    constexpr std::size_t room = max_payload - 3;
    ByteWriter entries = writer();
    std::size_t count = 0;
    for (; next < tags.size(); ++next, ++count) {
      const ByteWriter info = tag_info(*tags[next], settings_.working_antenna);
      if (entries.size() + 1 + info.size() > room) {
        break;
      }
      entries.u8(info.size()).bytes(info);
    }
    world_.send(make_frame(0x5001, success().u8(tags.size()).u8(count).bytes(entries)), count);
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
  for (const Tag* tag : round(antenna)) {
    if (parameter(tag_id_behavior) == send_once && !scan_->seen.insert(id_of(*tag)).second) {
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
    scan_->reports.push_back(make_frame(0x9002, info));
  }
}

// Sends the next few reads, and says when the air is free for more.
void Emulator::scan_on() {
  if (scan_->reports.empty()) {
    begin_round();
  }
  const std::size_t count = std::min(scan_->reports.size(), reads_at_once);
  for (std::size_t sent = 0; sent < count; ++sent) {
    world_.send(scan_->reports.front(), 1);
    scan_->reports.pop_front();
    if (parameter(tag_id_behavior) == send_and_stop) {
      world_.busy_for(world_.air_time(1));
      end_scan();
      return;
    }
  }
  scan_->next_read += world_.air_time(count);
  if (scan_->reports.empty()) {
    notify(2);
    ByteReader pulsing = reader(settings_.parameters[power_safe_setting]);
    if (pulsing.u8() != 0) {
      set_carrier(false);
      scan_->next_read += Millis{pulsing.u16()};
    }
  }
}

void Emulator::end_scan() {
  if (scan_) {
    scan_.reset();
    set_carrier(false);
    enter(State::idle);
  }
}

}  // namespace rfh::rfe

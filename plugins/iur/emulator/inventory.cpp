// What the antennas see, and the host command Inventory (8.2).
#include <algorithm>
#include <cmath>

#include "emulator.hpp"

namespace rfh::iur::sim {

namespace {

std::uint8_t magnitude_of(const Tag& tag, unsigned antenna) {
  return static_cast<std::uint8_t>(std::max(1L, std::lround(-tag.rssi_dbm(antenna))));
}

}  // namespace

unsigned Emulator::dead_antennas() const {
  unsigned dead = 0;
  for (unsigned port = 0; port < antenna_ports; ++port) {
    dead |= world_.field().air().dead(port + 1) ? 1U << port : 0;
  }
  return dead;
}

emulator::Beam Emulator::beam(unsigned antenna) const {
  const unsigned level = antenna == 1 ? config_.byte(3, 2) : config_.byte(20, 8 + antenna);
  return {antenna, std::round(100 * std::log10(100.0 * (level - 15))) / 10};
}

// From left to right, with no precedence (5.18).
bool Emulator::passes_masks(const Tag& tag) const {
  std::optional<bool> passes;
  for (const unsigned page : {22U, 24U, 26U}) {
    const unsigned bits = config_.byte(page, 0);
    if (bits == 0) {
      continue;
    }
    const unsigned how = config_.byte(page, 1);
    ByteWriter mask(Endian::big);
    mask.bytes(ByteView(config_.page(page)).subspan(4)).bytes(config_.page(page + 1));
    const bool fits = tag.matches(how & 3U, config_.word(page, 2), mask, bits) != ((how & 4U) != 0);
    passes = (how & 8U) != 0 ? passes.value_or(true) && fits : passes.value_or(false) || fits;
  }
  return passes.value_or(true);
}

// The tags that the configuration lets through, whatever their flags.
std::vector<Emulator::Detection> Emulator::visible_tags(unsigned antennas) {
  std::vector<Detection> all;
  const std::vector<Tag>& tags = world_.field().tags();
  std::vector<std::size_t> places(tags.size(), SIZE_MAX);
  const bool gen2 = (config_.byte(3, 1) & 0x10U) != 0;
  for (unsigned antenna = 1; gen2 && antenna <= antenna_ports; ++antenna) {
    if ((antennas >> (antenna - 1) & 1U) == 0) {
      continue;
    }
    const unsigned weakest = config_.byte(20, antenna - 1);
    for (Tag* tag : world_.field().in_range(beam(antenna))) {
      const std::uint8_t rssi = magnitude_of(*tag, antenna);
      if ((weakest != 0 && rssi >= weakest) || !passes_masks(*tag)) {
        continue;
      }
      std::size_t& place = places[static_cast<std::size_t>(tag - tags.data())];
      if (place == SIZE_MAX) {
        place = all.size();
        all.push_back({tag});
      }
      all[place].rssi.at(antenna - 1) = rssi;
    }
  }
  if ((config_.byte(5, 11) & 0x04U) == 0 && all.size() > 1) {
    all.resize(1);  // With no anticollision, the strongest drowns the others.
  }
  return all;
}

// The PC word comes first, which the manual does not say.
Bytes Emulator::identifier(const Tag& tag) const {
  ByteWriter out(Endian::big);
  out.u16(tag.pc()).bytes(tag.epc());
  if (config_.byte(4, 12) == 0x02) {
    const std::size_t wanted = config_.byte(4, 13) / 8;
    out.bytes(tag.tid().first(std::min(tag.tid().size(), wanted != 0 ? wanted : SIZE_MAX)));
  }
  return out.take();
}

void Emulator::reset_flags(unsigned antenna) {
  world_.field().select(beam(antenna), {.target = config_.byte(5, 10) & 3U});
  state_.flags_reset_at.at(antenna - 1).reset();
}

void Emulator::start_persistence_timer(unsigned antenna, Micros from) {
  const unsigned ticks = config_.word(16, 2 * antenna);
  if (ticks != 0xFFFF && !state_.flags_reset_at.at(antenna - 1)) {
    state_.flags_reset_at.at(antenna - 1) = from + Millis{5 * ticks};
  }
}

// All antennas read a tag at once, and the persistence time runs from the round's end.
std::vector<Emulator::Detection> Emulator::detect_on_ideal_air(unsigned antennas) {
  const Micros now = world_.now();
  const unsigned session = config_.byte(5, 10) & 3U;
  std::vector<Detection> answering = visible_tags(antennas);
  std::erase_if(answering, [&](const Detection& seen) { return seen.tag->in_b.at(session); });
  // Tags draw their slots anew in each round, so in a crowd none is always last.
  if (answering.size() > 16) {
    const auto first = static_cast<std::ptrdiff_t>(rounds_++ * 97 % answering.size());
    std::rotate(answering.begin(), answering.begin() + first, answering.end());
  }
  std::size_t taken = 0;
  for (; taken < answering.size() && world_.air_time(taken + 1) <= time_limit(); ++taken) {
    const Detection& seen = answering[taken];
    seen.tag->in_b.at(session) = true;
    seen.tag->flag_set_at.at(session) = now;
    for (unsigned port = 0; port < antenna_ports; ++port) {
      if (seen.rssi.at(port) != 0) {
        start_persistence_timer(port + 1, now + world_.air_time(answering.size()));
      }
    }
  }
  state_.cut_short = taken < answering.size();
  world_.busy_for(world_.air_time(taken));
  answering.resize(taken);
  return answering;
}

// Each mask is one Select on SL (5.18).
std::vector<emulator::Select> Emulator::mask_selects() const {
  // Gen2's actions for the first mask, for OR and for AND: plain, and negated.
  constexpr unsigned actions[3][2] = {{0, 4}, {1, 6}, {2, 5}};
  std::vector<emulator::Select> selects;
  for (const unsigned page : {22U, 24U, 26U}) {
    if (config_.byte(page, 0) == 0) {
      continue;
    }
    const unsigned how = config_.byte(page, 1);
    ByteWriter mask(Endian::big);
    mask.bytes(ByteView(config_.page(page)).subspan(4)).bytes(config_.page(page + 1));
    selects.push_back(
        {.action = actions[selects.empty() ? 0 : 1 + (how >> 3U & 1U)][how >> 2U & 1U],
         .bank = how & 3U,
         .bit = config_.word(page, 2),
         .bits = config_.byte(page, 0),
         .mask = mask.take()});
  }
  return selects;
}

// The antennas take turns within one time limit, and the persistence time runs from the first
// answer (5.15). The reader's list has one entry for each identifier, so it hides duplicates.
std::vector<Emulator::Detection> Emulator::detect_on_real_air(unsigned antennas) {
  using Sel = emulator::Query::Sel;
  emulator::TagField& field = world_.field();
  const std::vector<emulator::Select> selects = mask_selects();
  const emulator::Query query{selects.empty() ? Sel::all : Sel::sl, config_.byte(5, 10) & 3U};
  const bool gen2 = (config_.byte(3, 1) & 0x10U) != 0;
  emulator::RoundRules rules;
  if ((config_.byte(5, 11) & 0x04U) == 0) {
    rules = {.q = 1, .adaptive = false, .most_tags = 1};
  }
  std::vector<Detection> all;
  std::map<Bytes, std::size_t> places;
  Micros spent{};
  state_.cut_short = false;
  for (unsigned antenna = 1; gen2 && antenna <= antenna_ports && !state_.cut_short; ++antenna) {
    if ((antennas >> (antenna - 1) & 1U) == 0) {
      continue;
    }
    if (spent != Micros{0}) {
      field.carrier_off();
    }
    for (const emulator::Select& select : selects) {
      field.select(beam(antenna), select);
    }
    rules.time_limit = time_limit() - spent;
    const emulator::RoundResult round = field.run_round(beam(antenna), query, rules);
    if (!round.tags.empty()) {
      start_persistence_timer(antenna, world_.now() + spent + round.heard_after.front());
    }
    const unsigned weakest = config_.byte(20, antenna - 1);
    for (Tag* tag : round.tags) {
      if (const std::uint8_t rssi = magnitude_of(*tag, antenna); weakest == 0 || rssi < weakest) {
        const auto [place, is_new] = places.try_emplace(identifier(*tag), all.size());
        (is_new ? all.emplace_back(Detection{tag}) : all[place->second]).rssi.at(antenna - 1) =
            rssi;
      }
    }
    spent += round.duration;
    state_.cut_short = spent >= time_limit();
  }
  world_.busy_for(spent);
  return all;
}

void Emulator::take_inventory(unsigned antennas, bool with_antennas) {
  for (unsigned antenna = 1; antenna <= antenna_ports; ++antenna) {
    if ((antennas >> (antenna - 1) & 1U) != 0) {
      state_.antenna = antenna;
      if (state_.flags_reset_at.at(antenna - 1).value_or(Micros::max()) <= world_.now()) {
        reset_flags(antenna);
      }
    }
  }
  const std::vector<Detection> detected =
      world_.field().air().real() ? detect_on_real_air(antennas) : detect_on_ideal_air(antennas);
  state_.met_dead_antenna = (antennas & dead_antennas()) != 0;
  if (state_.met_dead_antenna && bare_warnings_) {
    state_.cut_short = false;
    return;
  }
  for (const Detection& seen : detected) {
    const Bytes name = identifier(*seen.tag);
    const auto ports = antenna_ports - std::ranges::count(seen.rssi, 0);
    ByteWriter entry(Endian::big);
    if (with_antennas) {
      entry.u8(0x11);
    }
    entry.u8(0x84).u8(config_.byte(4, 12)).u8(name.size()).bytes(name);
    if (with_antennas) {
      entry.u8(ports);
    }
    for (unsigned port = 0; with_antennas && port < antenna_ports; ++port) {
      if (const unsigned rssi = seen.rssi.at(port); rssi != 0) {
        entry.u8(port + 1).u8(ok).u8(rssi).u16(seen.tag->crc() % 4096U).zeros(2);
      }
    }
    state_.unsent.push_back({entry.take(), with_antennas ? static_cast<std::size_t>(ports) : 1});
  }
}

Status Emulator::inventory(ByteReader& in, ByteWriter& out) {
  const unsigned request = in.u8();
  const bool with_antennas = (request & 0x10U) != 0;
  const unsigned antennas = with_antennas ? in.u8() : 1U << (state_.antenna - 1);
  expect_end(in);
  if ((request & ~0x90U) != 0 || antennas == 0 || antennas > 0x0F) {
    return range_error;
  }
  std::deque<Entry>& unsent = state_.unsent;
  if ((request & 0x80U) == 0) {
    unsent.clear();
    take_inventory(antennas, with_antennas);
  } else if (unsent.empty()) {
    return not_available;
  }
  const auto last_status = [&](Status otherwise) {
    if (state_.cut_short) {
      return rf_error;
    }
    return state_.met_dead_antenna ? rf_warning : otherwise;
  };
  if (unsent.empty()) {
    return last_status(no_transponder);
  }
  ByteWriter entries(Endian::big);
  unsigned count = 0;
  for (; !unsent.empty() && entries.size() + unsent.front().bytes.size() < reply_room; ++count) {
    entries.bytes(unsent.front().bytes);
    reads_in_reply_ += unsent.front().reads;
    unsent.pop_front();
  }
  out.u8(count).bytes(entries);
  if (!unsent.empty()) {
    return more_data;
  }
  return last_status(ok);
}

}  // namespace rfh::iur::sim

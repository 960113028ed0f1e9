// One inventory on the air, for a command or a stream.
#include <algorithm>

#include "emulator.hpp"

namespace nur::sim {
namespace {

// Operation flags.
constexpr unsigned hop_events = 0;
constexpr unsigned tune_events = 12;
constexpr unsigned report_overrun = 16;

constexpr unsigned first_automatic_q = 4;
constexpr unsigned most_automatic_rounds = 10;

}  // namespace

BufferWriter::BufferWriter(std::vector<Entry>& entries, bool by_epc)
    : entries_(entries), by_epc_(by_epc) {
  for (std::size_t place = 0; place < entries.size(); ++place) {
    places_.emplace(key_of(entries[place]), place);
  }
}

std::string BufferWriter::key_of(const Entry& entry) const {
  return std::string(
      as_text(entry.id).substr(0, entry.id.size() - (by_epc_ ? entry.data_size : 0)));
}

void BufferWriter::add(Entry entry, std::size_t room) {
  std::string key = key_of(entry);
  if (const auto known = places_.find(key); known != places_.end()) {
    if (Entry& kept = entries_[known->second]; entry.rssi_dbm > kept.rssi_dbm) {
      kept = std::move(entry);
    }
  } else if (entries_.size() < room) {
    places_.emplace(std::move(key), entries_.size());
    entries_.push_back(std::move(entry));
  }
}

// Nothing if the setup filters the tag out, or the memory to read with it cannot be read.
std::optional<Entry> Emulator::entry_of(const Tag& tag, unsigned antenna) const {
  const ModuleSetup& setup = ram_.now.setup;
  const auto rssi_dbm = static_cast<int>(tag.rssi_dbm(antenna));
  if (!in_window(setup.inventory_rssi, rssi_dbm) ||
      (setup.epc_bytes != 0xFF && setup.epc_bytes != tag.epc().size())) {
    return std::nullopt;
  }
  const InventoryRead& read = ram_.read;
  Bytes data;
  if (read.on) {
    if (!in_window(setup.read_rssi, rssi_dbm)) {  // Manual 8.10.
      return std::nullopt;
    }
    data = tag.read(0, read.bank, read.word, read.words).data;
    if (data.empty() && (read.data_only || !setup.flag(report_overrun))) {
      return std::nullopt;
    }
  }
  std::uint16_t pc = tag.pc();
  ByteWriter id(Endian::big);
  if (read.on && read.data_only) {
    id.bytes(std::exchange(data, {}));
  } else {
    if (const std::optional<std::uint16_t> xpc = tag.xpc()) {
      id.u16(*xpc).zeros((*xpc & 0x8000U) != 0 ? 2 : 0);
      pc = static_cast<std::uint16_t>(pc + (id.size() / 2 << 11U));
    }
    id.bytes(tag.epc()).bytes(data);
  }
  return Entry{
      id.take(), data.size(), pc, rssi_dbm, antenna, ram_.channel, channel_khz(ram_.channel), 0};
}

void Emulator::hop() {
  const ModuleSetup& setup = ram_.now.setup;
  ram_.channel = (ram_.channel + 1) % region(setup.region).channels;
  if (setup.flag(hop_events)) {
    notify(0x86, payload().u8(setup.region).u8(ram_.channel).u32(channel_khz(ram_.channel)));
  }
  if ((setup.autotune & 1U) != 0 && setup.flag(tune_events)) {
    ByteWriter tuned = payload().u8(16).u8(16).i32(-19'865).u8(beams().front().antenna - 1);
    notify(0x8D, tuned.u32(channel_khz(ram_.channel)));
  }
}

void Emulator::run_ideal_round(Beam beam, const emulator::Query& query, std::size_t room,
                               InventoryResult& found) {
  BufferWriter merger(found.entries, false);
  for (Tag* tag : world_.field().round(beam, query)) {
    if (found.entries.size() == room && !drops_when_full_) {
      tag->in_b.at(query.session) = query.target_b;  // The inventory never got to it.
    } else if (std::optional<Entry> entry = entry_of(*tag, beam.antenna)) {
      const Micros elapsed = world_.air_time(found.entries.size() + 1);
      entry->time_ms = static_cast<std::uint16_t>(elapsed.count() / 1000);
      merger.add(std::move(*entry), room);
    }
  }
}

// At a fixed Q a round is one frame of slots. Automatic rounds go on until one is silent.
void Emulator::run_real_rounds(Beam beam, const emulator::Query& query,
                               const InventoryParameters& search, InventoryResult& found) {
  BufferWriter merger(found.entries, true);
  unsigned rounds_left = search.rounds != 0 ? search.rounds : most_automatic_rounds;
  const std::size_t most_tags = drops_when_full_ ? SIZE_MAX : buffer_tags;
  while (rounds_left > 0 && found.entries.size() < most_tags) {
    const emulator::RoundResult round =
        world_.field().run_round(beam, query,
                                 {.q = search.q != 0 ? search.q : first_automatic_q,
                                  .adaptive = search.q == 0,
                                  .most_tags = most_tags - found.entries.size()});
    for (std::size_t i = 0; i < round.tags.size(); ++i) {
      if (std::optional<Entry> entry = entry_of(*round.tags[i], beam.antenna)) {
        const Micros elapsed = found.duration + round.heard_after[i];
        entry->time_ms = static_cast<std::uint16_t>(elapsed.count() / 1000);
        merger.add(std::move(*entry), buffer_tags);
      }
    }
    found.duration += round.duration;
    found.collisions += round.collisions;
    found.q = round.q;
    if (!round.cut_short) {
      ++found.rounds;
      const bool silent = round.tags.empty() && round.collisions == 0;
      rounds_left = silent && search.rounds == 0 ? 0 : rounds_left - 1;
    }
  }
}

// On ideal air it ends once `room` tags are found, and on real air when the buffer is full, unless
// it drops the tags that come after that.
InventoryResult Emulator::search_field(const InventoryParameters& search, std::size_t room) {
  hop();
  std::vector<Beam> used = beams();
  if (real_air() && search.extended) {
    // No document says that it covers every antenna, so here each takes the next in turn.
    used = {used[ram_.extended_inventories++ % used.size()]};
  }
  InventoryResult found{.q = search.q};
  for (const Beam beam : used) {
    if (world_.field().air().dead(beam.antenna)) {
      found.bad_antenna = true;
      break;
    }
    for (const emulator::Select& select : search.selects) {
      world_.field().select(beam, select);
    }
    for (const bool in_b : {false, true}) {
      if (search.target != 2 && search.target != (in_b ? 1U : 0U)) {
        continue;
      }
      emulator::Query query = search.query;
      query.target_b = in_b;
      real_air() ? run_real_rounds(beam, query, search, found)
                 : run_ideal_round(beam, query, room, found);
    }
    world_.field().carrier_off();
  }
  if (found.duration == Micros{0}) {
    found.duration = world_.air_time(found.entries.size());
    found.rounds = std::max<unsigned>(search.rounds, 1);
  }
  return found;
}

}  // namespace nur::sim

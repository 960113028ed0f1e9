// The inventory commands and the tag buffer (manual 5.5 to 5.8, 8, 11 and 12).
#include <algorithm>

#include "emulator.hpp"

namespace nur::sim {
namespace {

using Sel = emulator::Query::Sel;

constexpr std::size_t most_reply_bytes = 32'000;

constexpr unsigned exact_link_frequency = 13;  // An operation flag.

// Manual 8.9.
void require_query(const InventoryParameters& search) {
  const bool valid[] = {search.q <= 15, search.query.session <= 3};
  require_all(valid);
}

// Manual 8.4 to 8.6.
emulator::Select parse_select(ByteReader& in) {
  const std::size_t size = in.u8();
  require(size == in.remaining(), 0x04);
  emulator::Select select{.bank = in.u8()};
  require(select.bank >= 1 && select.bank <= 3, 0x04);
  const std::uint8_t flags = in.u8();
  select.action = (flags & 0x01U) != 0 ? 4 : 0;
  select.bit = std::min<std::uint64_t>((flags & 0x02U) != 0 ? in.u64() : in.u32(), UINT32_MAX);
  select.bits = in.u8();
  require(select.bits != 0 && in.remaining() == (select.bits + 7) / 8, 0x08);
  select.mask = to_bytes(in.rest());
  return select;
}

}  // namespace

// A line through the pairs in captured reads.
int percent_of(int rssi_dbm) {
  return std::clamp((rssi_dbm + 85) * 100 / 57, 0, 100);
}

bool in_window(std::uint32_t window, int rssi_dbm) {
  const auto least = static_cast<std::int8_t>(window);
  const auto most = static_cast<std::int8_t>(window >> 8U);
  return (least == 0 || rssi_dbm >= least) && (most == 0 || rssi_dbm <= most);
}

void write_round_counts(ByteWriter& out, const InventoryResult& found) {
  out.u8(std::min(found.rounds, 255U)).u16(std::min(found.collisions, 65'535U)).u8(found.q);
}

InventoryParameters Emulator::default_search() const {
  const ModuleSetup& setup = ram_.now.setup;
  return {.q = static_cast<std::uint8_t>(setup.q),
          .rounds = static_cast<std::uint8_t>(setup.rounds),
          .target = setup.target,
          .query = {.session = setup.session}};
}

InventoryParameters Emulator::parse_search(ByteReader& in, bool with_select) const {
  InventoryParameters search = default_search();
  require(with_select ? in.remaining() >= 13 : in.remaining() != 1 && in.remaining() <= 3, 0x04);
  if (!in.empty()) {
    search.q = in.u8();
    search.query.session = in.u8();
    search.rounds = in.empty() ? search.rounds : in.u8();
  }
  require_query(search);
  if (with_select) {
    search.selects.push_back(parse_select(in));
    search.query.sel = Sel::sl;
  }
  return search;
}

// Manual 8.8.
void Emulator::take_inventory(Exchange& call, const InventoryParameters& search) {
  // However long the EPCs, the buffer fits one reply.
  constexpr std::size_t entry_overhead = 14;
  stop_all();
  if (ram_.buffer_has_data != ram_.read.on) {
    ram_.buffer.clear();
    ram_.buffer_has_data = ram_.read.on;
  }
  InventoryResult found = search_field(search, buffer_tags);
  world_.busy_for(found.duration);
  ram_.inventory_ends_at = world_.now() + found.duration;
  BufferWriter merger(ram_.buffer, real_air());
  for (Entry& entry : found.entries) {
    merger.add(std::move(entry), buffer_tags);
  }
  std::size_t bytes = 0;
  const std::size_t too_long = std::erase_if(ram_.buffer, [&](const Entry& entry) {
    bytes += entry_overhead + entry.id.size();
    return bytes > most_reply_bytes;
  });
  if (found.bad_antenna) {
    throw Refusal{bad_antenna};
  }
  if (ram_.buffer.empty() && found.collisions == 0) {
    throw Refusal{no_tag};
  }
  // The vendor's list of errors lacks the manual's status for a full buffer.
  const bool full = ram_.buffer.size() == buffer_tags || too_long != 0;
  call.status = ram_.buffer.empty() ? no_tag : full && !real_air() ? buffer_full : ok;
  call.out.u16(found.entries.size()).u16(ram_.buffer.size());
  write_round_counts(call.out, found);
}

// Manual 5.6 and 5.7.
void Emulator::write_entry(ByteWriter& out, const Entry& entry, bool with_data) const {
  const ModuleSetup& setup = ram_.now.setup;
  out.u8((with_data ? 13 : 12) + entry.id.size()).i8(entry.rssi_dbm).u8(percent_of(entry.rssi_dbm));
  const bool phase = setup.flag(14) || setup.flag(17);
  out.u16(phase ? entry.frequency_khz % 1800 : entry.time_ms);
  out.u32(setup.flag(exact_link_frequency) ? setup.link_frequency : entry.frequency_khz);
  if (with_data) {
    out.u8(entry.data_size);
  }
  out.u16(entry.pc).u8(entry.channel).u8(entry.antenna - 1).bytes(entry.id);
}

// With no parameter, one that says whether to clear the buffer, or one tag's index.
void Emulator::fetch_buffer(Exchange& call) {
  const std::size_t size = call.in.remaining();
  require_length(size <= 1 || size == 4);
  if (ram_.buffer.empty()) {
    throw Refusal{no_tag};
  }
  std::span<const Entry> entries = ram_.buffer;
  if (size == 4) {
    const std::uint32_t index = call.in.u32();
    require(index < entries.size());
    entries = entries.subspan(index, 1);
  }
  for (const Entry& entry : entries) {
    if (call.code == 0x07) {
      write_entry(call.out, entry, ram_.buffer_has_data);
      call.flags = ram_.buffer_has_data ? header::has_read_data : 0;
    } else {
      const ByteView epc = ByteView(entry.id).first(entry.id.size() - entry.data_size);
      call.out.u8(1 + epc.size()).u8(entry.antenna - 1).bytes(epc);
    }
  }
  call.reads = entries.size();
  if (size == 1 && call.in.u8() == 1) {
    ram_.buffer.clear();
  }
}

// Manual 8.10. With no parameter it asks, which the vendor's library does.
void Emulator::configure_read(Exchange& call) {
  InventoryRead next = ram_.read;
  if (call.in.empty()) {
    call.out.u8(next.on ? 1 : 0).u8(next.data_only ? 1 : 0).u8(next.bank).u32(next.word);
    call.out.u8(next.words);
    return;
  }
  next.on = call.in.u8() != 0;
  if (!call.in.empty()) {
    const std::uint8_t type = call.in.u8();
    require(type <= 1);
    next = {next.on, type == 1, call.in.u8(), call.in.u32(), call.in.u8()};
  }
  require(!next.on || (next.bank >= 1 && next.bank <= 3 && next.words >= 1 && next.words <= 32));
  ram_.read = next;
}

// Manual 8.2.
void Emulator::reset_to_target(Exchange& call) {
  const unsigned session = call.in.u8();
  const bool to_a = call.in.u8() != 0;
  require(session <= 3);
  for (const Beam beam : beams()) {
    world_.field().select(beam, {.target = session, .action = to_a ? 0U : 4U});
  }
}

// Manual 11.
void Emulator::inventory_stream(Exchange& call) {
  const std::size_t size = call.in.remaining();
  if (size == 0) {
    ram_.stream.reset();
  } else {
    start_stream(0x82, size == 1 ? default_search() : parse_search(call.in, size > 3),
                 stream_time_);
  }
}

// Manual 12, with select state 2 as not SL and 3 as SL.
void Emulator::extended_inventory(Exchange& call) {
  ByteReader& in = call.in;
  if (in.empty()) {
    ram_.stream.reset();
    return;
  }
  require(in.remaining() >= 9, 0x08);
  const bool continuous = (in.u8() & 1U) != 0;
  InventoryParameters search{.q = in.u8(), .extended = true};
  search.query.session = in.u8();
  search.rounds = in.u8();
  in.skip(2);  // The time on a channel.
  search.target = in.u8();
  const std::uint8_t state = in.u8();
  search.query.sel = state == 2 ? Sel::not_sl : state == 3 ? Sel::sl : Sel::all;
  require_query(search);
  require(search.target <= 2 && state <= 3);
  const std::size_t filters = in.u8();
  require(filters <= 8, 0x08);
  while (search.selects.size() < filters) {
    require(in.remaining() >= 9, 0x08);
    in.skip(1);  // Truncation, which the firmware does not support.
    emulator::Select select{in.u8(), in.u8(), in.u8(), in.u32(), in.u8()};
    require(select.bank >= 1 && select.bank <= 3, 0x04);
    require(select.target <= 4 && select.action <= 7);
    require(in.remaining() >= (select.bits + 7) / 8, 0x08);
    select.mask = to_bytes(in.bytes((select.bits + 7) / 8));
    search.selects.push_back(std::move(select));
  }
  require(in.empty(), 0x08);
  if (continuous) {
    start_stream(0x88, std::move(search), stream_time_);
  } else {
    take_inventory(call, search);
  }
}

}  // namespace nur::sim

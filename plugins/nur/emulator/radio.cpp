// Tuning, measuring, hop tables and the scratch area (manual 7, 14 and 16).
#include <algorithm>

#include "emulator.hpp"

namespace nur::sim {
namespace {

constexpr unsigned band_count = 6;

// The example of manual 7.3.
void write_tuned_band(ByteWriter& out) {
  out.i32(6).i32(-4).i32(-19'865);
}

bool in_uhf_band(std::uint32_t khz) {
  return khz >= 840'000 && khz <= 960'000;
}

}  // namespace

// The length tells saving, restoring and tuning apart. Every antenna is always matched alike.
void Emulator::tune(Exchange& call) {
  ByteReader& in = call.in;
  if (in.remaining() == 8 || in.remaining() == 16) {
    const std::uint32_t most = in.remaining() == 8 ? antenna_count : 2;
    require(in.u32() <= most);
    return;
  }
  require_length(in.remaining() == 28);
  require(in.u32() <= 3);
  const std::uint32_t antenna = in.u32();
  require(antenna < antenna_count && (ram_.now.setup.antennas >> antenna & 1U) != 0);
  if (const std::uint32_t band = in.u32(); band != UINT32_MAX) {
    require(band < band_count);
    write_tuned_band(call.out.u32(band));
    return;
  }
  call.out.u32(antenna).zeros(12);
  for (unsigned band = 0; band < band_count; ++band) {
    write_tuned_band(call.out);
  }
}

void Emulator::reflected_power(Exchange& call) {
  require(call.in.empty() || in_uhf_band(call.in.u32()));
  call.out.i32(6).i32(-4).i32(71);
}

void Emulator::scan_channels(Exchange& call) {
  require_length(call.in.remaining() <= 1);
  const unsigned count = region(ram_.now.setup.region).channels;
  const bool all = call.in.empty();
  const unsigned first = all ? 0 : call.in.u8();
  require(first < count);
  for (unsigned channel = first; channel < (all ? count : first + 1); ++channel) {
    call.out.u32(channel_khz(channel)).i32(-90).i32(0);
  }
}

void Emulator::hop_table(Exchange& call) {
  const bool extended = call.code == 0x2A;
  const bool asks = call.in.empty();
  if (ByteReader& in = call.in; !asks) {
    const std::uint32_t count = in.u32();
    const std::uint32_t channel_ms = in.u32();
    const std::uint32_t silent_ms = in.u32();
    const std::uint32_t link = in.u32();
    const std::uint32_t tari = in.u32();
    const std::int32_t threshold = extended ? in.i32() : 0;
    const std::uint32_t level = extended ? in.u32() : 0;
    const bool fits = in.remaining() == std::size_t{4} * count;
    ByteWriter table = payload().u32(count).u32(channel_ms).u32(silent_ms).u32(link).u32(tari);
    table.i32(threshold).u32(level);
    bool tunable = true;
    while (fits && !in.empty()) {
      const std::uint32_t khz = in.u32();
      tunable = tunable && in_uhf_band(khz) && khz % 25 == 0;
      table.u32(khz);
    }
    // Manual 16.5, from bit 0.
    const bool valid[] = {count >= 1 && count <= 100,
                          channel_ms >= 100,
                          silent_ms <= 1000,
                          link == 160'000 || link == 256'000 || link == 320'000,
                          tari == 1 || tari == 2,
                          fits,
                          tunable,
                          threshold >= -90 && level < level_count};
    require_all(valid);
    ram_.hop_table = table.take();
  }
  const ByteView table = ram_.hop_table;
  if (table.empty()) {
    call.out.u32(0);
  } else if (asks && !extended) {
    call.out.bytes(table.first(20)).bytes(table.subspan(28));  // Without threshold and level.
  } else {
    call.out.bytes(table);
  }
}

// In the layout that the vendor's library sends: read or write, page, offset, count, four reserved.
void Emulator::scratch(Exchange& call) {
  ByteReader& in = call.in;
  const bool reads = in.u8() != 0;
  const std::size_t page = in.u8();
  const std::size_t offset = in.u8();
  const std::size_t count = in.u16();
  in.skip(4);
  require(page < scratch_.size() && count != 0 && offset + count <= scratch_[0].size());
  const std::span place = std::span(scratch_[page]).subspan(offset, count);
  if (reads) {
    call.out.bytes(place);
  } else {
    require(in.remaining() == count);
    std::ranges::copy(in.rest(), place.begin());
  }
}

}  // namespace nur::sim

// The control commands (manual 6).
#include <algorithm>

#include "emulator.hpp"

namespace nur::sim {
namespace {

constexpr std::uint32_t custom_region = 0xFE;

// A field of the setup. One without a member holds the antennas' own levels.
struct SetupField {
  std::uint32_t ModuleSetup::*member;
  std::size_t size;
  std::uint32_t least = 0;
  std::uint32_t most = UINT32_MAX;
};

// In the order of their flags.
constexpr SetupField slots[] = {{&ModuleSetup::link_frequency, 4},
                                {&ModuleSetup::rx_decoding, 1, 0, 3},
                                {&ModuleSetup::tx_level, 1, 0, level_count - 1},
                                {&ModuleSetup::modulation, 1, 0, 1},
                                {&ModuleSetup::region, 1},
                                {&ModuleSetup::q, 1, 0, 15},
                                {&ModuleSetup::session, 1, 0, 3},
                                {&ModuleSetup::rounds, 1, 0, 10},
                                {&ModuleSetup::antennas, 1, 1, (1U << antenna_count) - 1},
                                {&ModuleSetup::scan_ms, 2, 50, 500},
                                {&ModuleSetup::trigger_ms, 2, 0, 60'000},
                                {&ModuleSetup::selected_antenna, 1},
                                {&ModuleSetup::flags, 4},
                                {&ModuleSetup::target, 1, 0, 2},
                                {&ModuleSetup::epc_bytes, 1},
                                {&ModuleSetup::read_rssi, 2},
                                {&ModuleSetup::write_rssi, 2},
                                {&ModuleSetup::inventory_rssi, 2},
                                {&ModuleSetup::read_ms, 2, 50, 1000},
                                {&ModuleSetup::write_ms, 2, 200, 2000},
                                {&ModuleSetup::lock_ms, 2, 200, 2000},
                                {&ModuleSetup::kill_ms, 2, 200, 2000},
                                {&ModuleSetup::period, 2, 0, 6},
                                {nullptr, 4},
                                {&ModuleSetup::power_offset, 4},
                                {&ModuleSetup::antennas, 4, 1, (1U << antenna_count) - 1},
                                {&ModuleSetup::autotune, 2},
                                {nullptr, 32},
                                {&ModuleSetup::sensitivity, 1, 0, 2},
                                {&ModuleSetup::rf_profile, 1, 0, 5},
                                {&ModuleSetup::sleep_ms, 2}};

// Channels and dwell times are those of manual 6.3. Europe is as a device reports it, and North
// America's frequencies are those of captured reads; the other frequencies only lie in their band.
constexpr Region regions[] = {
    {"Europe", 865'700, 600, 4, 1500},       {"North-America", 902'750, 500, 50, 383},
    {"China", 920'625, 250, 16, 400},        {"Malaysia", 919'250, 500, 7, 400},
    {"Brazil", 915'250, 500, 26, 400},       {"Australia", 920'250, 500, 11, 400},
    {"New Zealand", 922'250, 250, 16, 400},  {"Japan 250mW", 916'800, 200, 19, 1000},
    {"Japan 500mW", 916'800, 1200, 4, 1000}, {"Korea", 917'300, 600, 6, 1000},
    {"India", 865'700, 600, 3, 1000},        {"Russia", 866'300, 600, 3, 1000},
    {"Vietnam", 920'250, 500, 10, 400},      {"Singapore", 920'250, 500, 10, 400},
    {"Thailand", 920'250, 500, 10, 400},     {"Philippines", 918'250, 500, 4, 400}};

void read_field(const SetupField& slot, ByteReader& in, ModuleSetup& setup) {
  if (slot.member == nullptr) {
    const ByteView levels = in.bytes(slot.size);
    require(std::ranges::all_of(levels, [](unsigned n) { return n < level_count || n == 0xFF; }));
    std::ranges::copy(levels, setup.antenna_levels.begin());
    return;
  }
  const auto value = static_cast<std::uint32_t>(in.unsigned_of(slot.size, Endian::little));
  require(value >= slot.least && value <= slot.most);
  setup.*slot.member = value;
}

}  // namespace

// Manual 6.2. Flags alone ask, and no flags ask for all.
void Emulator::load_setup(Exchange& call) {
  const std::uint32_t asked = call.in.empty() ? known_fields_ : call.in.u32();
  const std::uint32_t flags = asked & known_fields_;
  require(flags != 0);
  if (!call.in.empty()) {
    require(flags == asked);
    ModuleSetup next = ram_.now.setup;
    for (unsigned bit = 0; bit < std::size(slots); ++bit) {
      if ((flags >> bit & 1U) != 0) {
        read_field(slots[bit], call.in, next);
      }
    }
    require_length(call.in.empty());
    require(next.link_frequency == 160'000 || next.link_frequency == 256'000 ||
            next.link_frequency == 320'000);
    require(next.selected_antenna == 0xFF || (next.selected_antenna < antenna_count &&
                                              (next.antennas >> next.selected_antenna & 1U) != 0));
    require(next.epc_bytes <= 62 || next.epc_bytes == 0xFF);
    require(next.region < std::size(regions) ||
            (next.region == custom_region && !ram_.hop_table.empty()));
    ram_.now.setup = next;
  }
  call.out.u32(flags);
  for (unsigned bit = 0; bit < std::size(slots); ++bit) {
    const SetupField& slot = slots[bit];
    if ((flags >> bit & 1U) != 0 && slot.member != nullptr) {
      call.out.unsigned_of(slot.size, ram_.now.setup.*slot.member, Endian::little);
    } else if ((flags >> bit & 1U) != 0) {
      call.out.bytes(ByteView(ram_.now.setup.antenna_levels).first(slot.size));
    }
  }
}

// Manual 6.7. A custom hop table is never stored, so neither is its region.
void Emulator::store_setup(Exchange& call) {
  const std::uint8_t groups = call.in.u8();
  const ModuleSetup before = stored_.setup;
  if ((groups & 0x01U) != 0) {
    stored_.setup = ram_.now.setup;
    if (stored_.setup.region == custom_region) {
      stored_.setup.region = before.region;
    }
  }
  if ((groups & 0x02U) != 0) {
    stored_.pins = ram_.now.pins;
    stored_.sensors = ram_.now.sensors;
  }
  if ((groups & 0x04U) != 0) {
    stored_.baud = ram_.now.baud;
  }
  stored_.setup.flags = (groups & 0x08U) != 0 ? ram_.now.setup.flags : before.flags;
}

void Emulator::set_baud(Exchange& call) {
  if (call.in.remaining() == 1) {
    const std::uint8_t baud = call.in.u8();
    require(baud <= 6);
    ram_.now.baud = baud;
  }
  call.out.u8(ram_.now.baud);
}

Region Emulator::region(unsigned number) const {
  if (number == custom_region && !ram_.hop_table.empty()) {
    ByteReader table(ram_.hop_table, Endian::little);
    const auto channels = static_cast<std::uint8_t>(table.u32());
    const std::uint32_t dwell_ms = table.u32();
    table.skip(20);
    return {"Custom", table.u32(), 0, channels, dwell_ms};
  }
  require(number < std::size(regions));
  return regions[number];
}

std::uint32_t Emulator::channel_khz(unsigned channel) const {
  const Region current = region(ram_.now.setup.region);
  channel %= current.channels;
  if (ram_.now.setup.region != custom_region) {
    return current.base_khz + channel * current.spacing_khz;
  }
  return ByteReader(ByteView(ram_.hop_table).subspan(28 + 4 * channel), Endian::little).u32();
}

// Manual 6.6, with the number of channels where it says the last index.
void Emulator::region_info(Exchange& call) {
  const unsigned number = call.in.empty() ? ram_.now.setup.region : call.in.u8();
  const Region found = region(number);
  const std::string_view name = found.name;
  call.out.u8(number).u32(found.base_khz).u32(found.spacing_khz).u8(found.channels);
  call.out.u32(found.dwell_ms).u8(name.size()).text(name);
}

std::vector<Beam> Emulator::beams() const {
  const ModuleSetup& setup = ram_.now.setup;
  std::vector<Beam> found;
  for (unsigned id = 0; id < antenna_count; ++id) {
    if (setup.selected_antenna == 0xFF ? (setup.antennas >> id & 1U) != 0
                                       : setup.selected_antenna == id) {
      const unsigned own = setup.antenna_levels[id];
      found.push_back({id + 1, max_dbm_ - static_cast<double>(own != 0xFF ? own : setup.tx_level)});
    }
  }
  return found;
}

}  // namespace nur::sim

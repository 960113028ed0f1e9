// The configuration blocks by name: the table's rows, and the fields that need code.
#include <algorithm>
#include <charconv>
#include <cmath>

#include "driver.hpp"
#include "setting_rows.hpp"

namespace rfh::iur {
namespace {

using namespace fields;

// ---- Power -------------------------------------------------------------------------------------

constexpr BitField power_places[antenna_count] = {
    {3, 2, 0, 6}, {20, 10, 0, 6}, {20, 11, 0, 6}, {20, 12, 0, 6}};
constexpr unsigned lowest_level = 0x10;
// The manual's table ends at 0x23, which is 33 dBm. Only a saved value can lie beyond it.
constexpr unsigned highest_level = 0x3F;
constexpr Setting power = {.field = common::power_dbm(20, 33),
                           .manual = "CFG3 RF-POWER-ANT1; CFG20 RF-POWER-ANTx",
                           .example = "27",
                           .storage = Storage::either,
                           .open_ended = true};

// Each level is 0.1 W more. To one decimal, as the manual's table has it.
double dbm_of(std::uint64_t level) {
  if (level < lowest_level) {
    fail(RFH_E_READER, "the reader has the power level ", level, ", which its manual lacks");
  }
  return std::round(100 * std::log10(100.0 * static_cast<double>(level - lowest_level + 1))) / 10;
}

unsigned level_of(double dbm) {
  if (dbm < dbm_of(lowest_level) || dbm > dbm_of(highest_level)) {
    fail(RFH_E_RANGE, "the reader has no power level for ", Value(dbm).dump(),
         " dBm (set power_dbm from 20 to 33)");
  }
  unsigned level = highest_level;
  while (level > lowest_level && dbm_of(level) > dbm) {
    --level;
  }
  return level;
}

// ---- Runs of bytes -----------------------------------------------------------------------------

enum class Encoding : std::uint8_t { hex, dotted, counted_text };

// It may go on in the next block.
struct ByteRangeRow {
  Setting setting;
  Encoding encoding;
  std::uint8_t block;
  std::uint8_t byte;
  std::uint8_t size;

  [[nodiscard]] std::size_t blocks() const { return (byte + size - 1U) / sizeof(Block) + 1; }
};

constexpr ByteRangeRow mask_row(const char* name, std::uint8_t block) {
  return {
      {hex(name).range(0, 24).about("This selection mask, filled up with zeros"), "CFG22-27 S_MASK",
       R"("3074257BF7194E4000001A85000000000000000000000001")", Storage::either},
      Encoding::hex,
      block,
      4,
      24};
}

constexpr ByteRangeRow address_row(const char* manual, BitField place, const char* name,
                                   const char* example, const char* summary, bool restore = false) {
  return {{text(name).range(7, 15).about(summary), manual, example, Storage::either, Risk::none,
           restore},
          Encoding::dotted,
          place.block,
          place.byte,
          4};
}

constexpr ByteRangeRow byte_range_rows[] = {
    mask_row("iur.mask1", 22),
    mask_row("iur.mask2", 24),
    mask_row("iur.mask3", 26),
    {{text("iur.hostname").range(0, 27).about("The reader's name on the LAN"),
      "CFG33-34 LENGTH; CFG33-34 LAN-HOSTNAME", R"("dock-door-reader-1")", Storage::either,
      Risk::none, false},
     Encoding::counted_text,
     33,
     0,
     28},
    address_row("CFG40 IP_ADDRESS_LAN", {40, 0}, "iur.ip_address", R"("192.168.10.11")",
                "The reader's IPv4 address, once saved and after iur.reset"),
    address_row("CFG41 SUBNET-MASK-LAN", {41, 0}, "iur.netmask", R"("255.255.255.0")",
                "The subnet mask, once saved and after iur.reset"),
    address_row("CFG41 GW-ADDRESS-LAN", {41, 6}, "iur.gateway", R"("192.168.10.1")",
                "The gateway's address, once saved and after iur.reset"),
    address_row("CFG49 DEST-IP-ADDRESS", {49, 7}, "iur.notify_address", R"("192.168.10.2")",
                "The IPv4 address that notifications go to", true),
    {{hex("iur.customer_data").range(0, 14).about("Bytes for your own use, filled up with zeros"),
      "CFG63 Customer Parameter", R"("0102030405060708090A0B0C0D0E")", Storage::either},
     Encoding::hex,
     63,
     0,
     14}};

Bytes parse_dotted(const char* name, const std::string& text) {
  Bytes address;
  for (const std::string_view part : split(text, ".")) {
    std::uint8_t number = 0;
    std::from_chars(part.data(), part.data() + part.size(), number);
    address.push_back(number);
  }
  if (address.size() != 4 || dotted(address) != text) {
    fail(RFH_E_ARGUMENT, name, " must be an IPv4 address such as 192.168.10.10, not ", quote(text));
  }
  return address;
}

Bytes range_bytes(const ByteRangeRow& row, const Value& value) {
  Bytes bytes;
  if (row.encoding == Encoding::dotted) {
    bytes = parse_dotted(row.setting.field.name, value.as_text());
  } else if (row.encoding == Encoding::counted_text) {
    bytes = ByteWriter(Endian::big).u8(value.as_text().size()).text(value.as_text()).take();
  } else {
    bytes = value.as_bytes();
  }
  bytes.resize(row.size);
  return bytes;
}

Value range_value(const ByteRangeRow& row, ByteView blocks) {
  ByteReader in(blocks.subspan(row.byte, row.size), Endian::big);
  if (row.encoding == Encoding::counted_text) {
    const std::size_t length = in.u8();
    return in.text(std::min(length, in.remaining()));
  }
  return row.encoding == Encoding::dotted ? Value(dotted(in.rest())) : Value(in.rest());
}

}  // namespace

std::string dotted(ByteView address) {
  std::string text;
  for (const std::uint8_t number : address) {
    text += cat(text.empty() ? "" : ".", number);
  }
  return text;
}

void Driver::common_settings(Catalog& catalog, Memory memory) {
  const auto power_at = [&](unsigned antenna) {
    const BitField place = power_places[antenna - 1];
    return dbm_of(value_at(config_.read(place.block, memory), place));
  };
  const auto set_power = [&](std::span<const BitField> places, double dbm) {
    edit_setting(places.front().block, 1, memory, [&](Bytes& block) {
      for (const BitField place : places) {
        put_at(block, place, level_of(dbm));
      }
    });
  };
  const std::span<const BitField> places = power_places;
  catalog.setting(
      power,
      [&] {
        return Value(std::max({power_at(1), power_at(2), power_at(3), power_at(4)}));
      },
      [&](const Value& dbm) {
        set_power(places.first(1), dbm.as_number());
        set_power(places.subspan(1), dbm.as_number());
      });
  common::power_per_antenna(
      catalog, power, antenna_count, power_at,
      [&](unsigned antenna, double dbm) { set_power(places.subspan(antenna - 1, 1), dbm); });

  catalog.setting(
      {common::antennas(antenna_count), "CFG15 MUX-MODE; CFG15 ANT_OUT", "[1,2]", Storage::either},
      [&] { return numbers_in(antennas_in(config_.read(cfg::multiplex.block, memory))); },
      [&](const Value& antennas) {
        const std::uint32_t mask = common::antenna_mask(antennas);
        edit_setting(cfg::multiplex.block, 1, memory, [&](Bytes& block) {
          if (antennas_in(block) != mask) {
            put_at(block, cfg::multiplex, 1);
            put_at(block, cfg::multiplex_antennas, mask);
          }
        });
      });
}

void Driver::settings(Catalog& catalog) {
  const Memory memory = catalog.permanent() ? Memory::eeprom : Memory::ram;
  common_settings(catalog, memory);
  for (const SettingRow& row : setting_rows()) {
    const Field& field = row.setting.field;
    catalog.setting(
        row.setting,
        [&] {
          return from_wire(field, value_at(config_.read(row.place.block, memory), row.place));
        },
        [&](const Value& value) {
          edit_setting(row.place.block, 1, memory,
                       [&](Bytes& block) { put_value(block, row.place, field, value); });
        });
  }
  for (const ByteRangeRow& row : byte_range_rows) {
    catalog.setting(
        row.setting,
        [&] { return range_value(row, config_.read_blocks(row.block, row.blocks(), memory)); },
        [&](const Value& value) {
          const Bytes bytes = range_bytes(row, value);
          edit_setting(row.block, row.blocks(), memory,
                       [&](Bytes& blocks) { std::ranges::copy(bytes, blocks.begin() + row.byte); });
        });
  }
  protection_settings(catalog, memory);

  const auto driver_flag = [&](const Field& field, bool& state) {
    catalog.setting(
        {.field = field, .example = "false"}, [&] { return Value(state); },
        [&](const Value& value) { state = value.as_bool(); });
  };
  driver_flag(flag("iur.repeat_reads")
                  .about("The driver wakes the tags before each round of a continuous inventory"),
              repeat_reads_);
  driver_flag(flag("iur.look_first")
                  .about("The driver looks for the tag before a change, to rule out others, and "
                         "checks afterwards"),
              search_first_);
}

}  // namespace rfh::iur

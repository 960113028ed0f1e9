// Where the numbers sit in the reader's configuration blocks (section 5).
#pragma once

#include <array>
#include <map>
#include <optional>
#include <rfidhal/support/bytes.hpp>
#include <rfidhal/support/function_ref.hpp>

namespace rfh::iur {

using Block = std::array<std::uint8_t, 14>;

// Where a number sits: it begins in `byte`, and ends `shift` bits above the end of its last byte.
struct BitField {
  std::uint8_t block;
  std::uint8_t byte;
  std::uint8_t shift = 0;
  std::uint8_t bits = 8;

  bool operator==(const BitField&) const = default;
};

std::uint64_t value_at(ByteView block, BitField place);
void put_at(std::span<std::uint8_t> block, BitField place, std::uint64_t value);

// The places that the driver itself depends on. All others are rows in setting_rows.cpp.
namespace cfg {
inline constexpr BitField time_limit{1, 6, 0, 16};
inline constexpr BitField scan_interface{1, 11, 0, 3};
inline constexpr BitField mode{1, 13};
inline constexpr BitField identifier{4, 12};
inline constexpr BitField tid_length{4, 13};
inline constexpr BitField anticollision{5, 11, 2, 1};
inline constexpr BitField record_fields{11, 0, 0, 16};
inline constexpr BitField address_prefix{11, 2, 0, 1};
inline constexpr BitField whole_bank{11, 2, 3, 1};
inline constexpr BitField data_bank{11, 3, 0, 3};
inline constexpr BitField data_word{11, 4, 0, 16};
inline constexpr BitField data_words{11, 8, 0, 16};
inline constexpr BitField scan_first_byte{11, 11};
inline constexpr BitField scan_bytes{11, 12, 0, 16};
inline constexpr BitField valid_time{12, 0, 0, 16};
inline constexpr BitField scan_encoding{13, 0, 0, 4};
inline constexpr BitField scan_separator{13, 1};
inline constexpr BitField scan_end{13, 3};
inline constexpr BitField scan_header_bytes{13, 13, 4, 4};
inline constexpr BitField multiplex{15, 0, 0, 1};
inline constexpr BitField multiplex_antennas{15, 1, 3, 4};
inline constexpr BitField persistence_per_antenna{16, 0, 0, 1};
inline constexpr BitField persistence_times[] = {{16, 2, 0, 32}, {16, 6, 0, 32}};  // Two in each.
inline constexpr BitField rssi_filters{20, 0, 0, 32};
inline constexpr BitField mask_bits[] = {{22, 0}, {24, 0}, {26, 0}};
inline constexpr std::size_t mask_bytes = 24;
inline constexpr std::size_t mask_bits_in_first_block = 80;
}  // namespace cfg

// The antennas that CFG15 puts to use, as a mask.
std::uint32_t antennas_in(ByteView block);

enum class Mode : std::uint8_t { host = 0x00, scan = 0x01, buffered = 0x80, notification = 0xC0 };
enum class Memory : std::uint8_t { ram = 0x00, eeprom = 0x80 };

}  // namespace rfh::iur

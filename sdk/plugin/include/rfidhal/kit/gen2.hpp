// Facts of the Gen2 air protocol that every driver needs.
#pragma once

#include <rfidhal/rfidhal.h>

#include <rfidhal/support/bytes.hpp>
#include <string>

namespace rfh::gen2 {

// Where the PC word and the EPC begin in the EPC bank.
inline constexpr std::uint32_t pc_bit = 16;
inline constexpr std::uint32_t epc_bit = 32;
inline constexpr std::uint16_t pc_has_xpc = 0x0200;

constexpr std::size_t epc_bytes(std::uint16_t pc) {
  return std::size_t{2} * (pc >> 11U);
}

inline ByteView epc_of(const rfh_target& target) {
  return {target.epc, target.epc_size};
}
inline ByteView tid_of(const rfh_target& target) {
  return {target.tid, target.tid_size};
}
// The bytes that hold an inventory's `filter_bits`.
inline ByteView filter_of(const rfh_inventory_options& options) {
  return {options.filter, (options.filter_bits + 7U) / 8U};
}

// The Lock command's ten bits each: kill password in the highest two, then access password, EPC,
// TID and user memory.
struct LockBits {
  std::uint16_t mask = 0;
  std::uint16_t action = 0;
};
LockBits lock_bits(const rfh_locks& locks);

// The error code that a tag sends back.
rfh_status tag_error_status(std::uint8_t code);
std::string tag_error_text(std::uint8_t code);

}  // namespace rfh::gen2

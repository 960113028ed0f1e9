// A record in the reader's RAM of the settings that the driver has replaced for a time. If the
// program is killed, the next open finds the record and restores them.
//
// It lies in CFG27: the last 112 bits of the third selection mask, which few readers use.
#pragma once

#include "config_places.hpp"

namespace rfh::iur {

class RestoreRecord {
 public:
  static constexpr std::uint8_t block_number = 27;
  // A longer third mask reaches into that block.
  static constexpr std::size_t longest_third_mask_bits = cfg::mask_bits_in_first_block;

  RestoreRecord();
  // Nothing if the block is the user's.
  static std::optional<RestoreRecord> from(const Block& block);
  [[nodiscard]] const Block& block() const { return block_; }

  // Keeps the user's value of a small field. For any other, marks its block as overwritten.
  void add(BitField place, std::uint64_t user_value);
  // The record has no room for what the block held, so the EEPROM's copy will stand in.
  void add_overwritten(std::uint8_t number);

  // The blocks as they should be, given how to read one.
  [[nodiscard]] std::map<std::uint8_t, Block> user_blocks(
      FunctionRef<Block(std::uint8_t number, Memory memory)> read) const;

 private:
  Block block_{};
};

}  // namespace rfh::iur

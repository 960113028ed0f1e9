// The reader's configuration blocks (section 5), and the driver's temporary settings in them.
#pragma once

#include <rfidhal/kit/borrowed_settings.hpp>

#include "channel.hpp"
#include "config_places.hpp"

namespace rfh::iur {

inline constexpr std::size_t mask_bits_of_1_0 = 64;

class Config {
 public:
  struct Change {
    BitField place;
    std::uint64_t value;
  };

  // A selection mask (5.18). The second and third are joined to those before them by AND.
  struct Mask {
    std::size_t index = 0;
    std::uint32_t bank;
    std::size_t first_bit;
    ByteView bytes;
    std::size_t bits;
  };

  Config(Host& host, Channel& channel);
  Config(const Config&) = delete;
  Config& operator=(const Config&) = delete;

  Block read(std::uint8_t number, Memory memory = Memory::ram);
  // Changes `count` blocks in a row as one run of bytes. Only those that differ are written, and
  // what was set in RAM alone stays there.
  void edit(std::uint8_t first, std::size_t count, Memory memory, FunctionRef<void(Bytes&)> change);
  Bytes read_blocks(std::uint8_t first, std::size_t count, Memory memory);
  // A whole block, to RAM and EEPROM.
  void save(std::uint8_t number, ByteView block);
  // The reader may have changed behind the driver's back.
  void forget() { known_.clear(); }

  // The user's value, even while a temporary one replaces it. Each block is read once.
  std::uint64_t user_value(BitField place);
  Mode mode() { return static_cast<Mode>(user_value(cfg::mode)); }
  std::uint32_t antennas();

  // Changes RAM until `restore`, and leaves a RestoreRecord there meanwhile.
  void set_temporarily(std::span<const Change> changes, const std::optional<Mask>& mask = {});
  // Leaves an empty record, for a program that only suspends the reader's own mode.
  void mark_in_use() { record({}, {}, true); }
  void restore() { borrowed_.restore(); }
  // The same, but the record stays until `restore`, unless the third mask needs its block.
  void restore_settings();
  [[nodiscard]] bool has_temporary_values() const { return borrowed_.any(); }
  // On a new link: restores the temporary settings that the last link left. Those that a killed
  // program has left wait for `restore`. True if there were any of either kind.
  bool recover(std::string_view serial);

 private:
  ByteReader exchange(std::uint8_t command, ByteView data);
  Block fetch(std::uint8_t number, Memory memory);
  // A write to the EEPROM also replaces the block in RAM.
  void write(std::uint8_t number, const Block& block, Memory memory = Memory::ram);
  Block current(std::uint8_t number);
  std::map<std::uint8_t, Block> blocks_of(const Mask& mask);
  bool third_mask_needs_record_block();
  void record(std::span<const Change> changes, const std::optional<Mask>& mask, bool always);
  std::optional<std::map<std::uint8_t, Block>> recorded_blocks();
  void remember(std::uint8_t number, const Block& block);

  Host& host_;
  Channel& channel_;
  std::map<std::uint8_t, Block> known_;
  BorrowedSettings borrowed_;  // By block number.
};

}  // namespace rfh::iur

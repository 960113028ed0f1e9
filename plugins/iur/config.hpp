// The reader's configuration blocks (section 5), and the changes that the driver borrows in them.
#pragma once

#include <array>
#include <map>

#include "channel.hpp"

namespace rfh::iur {

using Block = std::array<std::uint8_t, 14>;

// Where a number sits: it begins in `byte`, and ends `shift` bits above the end of its last byte.
struct Place {
  std::uint8_t block;
  std::uint8_t byte;
  std::uint8_t shift = 0;
  std::uint8_t bits = 8;
};

std::uint64_t value_at(ByteView block, Place place);
void put_at(std::span<std::uint8_t> block, Place place, std::uint64_t value);

// The places that the driver itself depends on. All others are rows in settings.cpp.
namespace cfg {
inline constexpr Place time_limit{1, 6, 0, 16};
inline constexpr Place scan_interface{1, 11, 0, 3};
inline constexpr Place mode{1, 13};
inline constexpr Place identifier{4, 12};
inline constexpr Place tid_length{4, 13};
inline constexpr Place anticollision{5, 11, 2, 1};
inline constexpr Place record_fields{11, 0, 0, 16};
inline constexpr Place address_prefix{11, 2, 0, 1};
inline constexpr Place whole_bank{11, 2, 3, 1};
inline constexpr Place data_bank{11, 3, 0, 3};
inline constexpr Place data_word{11, 4, 0, 16};
inline constexpr Place data_words{11, 8, 0, 16};
inline constexpr Place scan_first_byte{11, 11};
inline constexpr Place scan_bytes{11, 12, 0, 16};
inline constexpr Place scan_encoding{13, 0, 0, 4};
inline constexpr Place scan_separator{13, 1};
inline constexpr Place scan_end{13, 3};
inline constexpr Place scan_header_bytes{13, 13, 4, 4};
inline constexpr Place multiplex{15, 0, 0, 1};
inline constexpr Place multiplex_antennas{15, 1, 3, 4};
inline constexpr Place rssi_filters{20, 0, 0, 32};
inline constexpr Place mask_bits[] = {{22, 0}, {24, 0}, {26, 0}};
}  // namespace cfg

// The antennas that CFG15 puts to use, as a mask.
std::uint32_t antennas_in(ByteView block);

enum class Mode : std::uint8_t { host = 0x00, scan = 0x01, buffered = 0x80, notification = 0xC0 };
enum class Memory : std::uint8_t { ram = 0x00, eeprom = 0x80 };

class Config {
 public:
  // What fits into CFG22 alone, beside the mark of a borrowed mask.
  static constexpr std::size_t borrowed_mask_bytes = 8;

  explicit Config(Channel& channel) : channel_(channel) {}

  Block read(std::uint8_t number, Memory memory = Memory::ram);
  // Changes `count` blocks in a row as one run of bytes. Only those that differ are written, and
  // what was set in RAM alone stays there.
  void edit(std::uint8_t first, std::size_t count, Memory memory, FunctionRef<void(Bytes&)> change);
  Bytes read_run(std::uint8_t first, std::size_t count, Memory memory);
  // The reader may have changed behind the driver's back.
  void forget() { known_.clear(); }

  // What the user has there, whatever is borrowed. Each block is read once.
  std::uint64_t own(Place place);
  Mode mode() { return static_cast<Mode>(own(cfg::mode)); }
  std::uint32_t antennas();

  // These change RAM until `give_back`, which also works on a later link.
  void borrow(Place place, std::uint64_t value);
  void borrow_mask(std::uint32_t bank, std::size_t first_bit, ByteView mask, std::size_t bits);
  void give_back();
  [[nodiscard]] bool borrowed() const { return !originals_.empty(); }

 private:
  ByteReader exchange(std::uint8_t command, ByteView data);
  Block fetch(std::uint8_t number, Memory memory);
  // A write to the EEPROM also replaces the block in RAM.
  void write(std::uint8_t number, const Block& block, Memory memory = Memory::ram);
  Block current(std::uint8_t number);
  void borrow(std::uint8_t number, const Block& wanted);
  void remember(std::uint8_t number, const Block& block);

  Channel& channel_;
  std::map<std::uint8_t, Block> known_;
  std::map<std::uint8_t, Block> originals_;
};

}  // namespace rfh::iur

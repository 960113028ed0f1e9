// One Gen2 tag: four banks, passwords, locks and kill.
#pragma once

#include <array>
#include <memory>
#include <rfidhal/emulator/air.hpp>
#include <rfidhal/support/value.hpp>

namespace rfh::emulator {

enum class Outcome : std::uint8_t {
  ok,
  gone,            // It did not answer. On real air it may have obeyed all the same.
  wrong_password,  // It ignored the command, as a tag does.
  locked,
  overrun,
  low_power,
  refused  // Such as a kill while the kill password is zero.
};

// The Gen2 error code that the tag sends back with `locked`, `overrun`, `low_power` or `refused`.
std::uint8_t error_code(Outcome outcome);

struct ReadResult {
  Outcome outcome;
  Bytes data;
};

struct WriteResult {
  Outcome outcome;
  std::size_t words;  // Written before it failed.
};

// In each access, the password 0 means that the reader sends no Access command.
class Tag {
 public:
  static constexpr std::size_t block_words = 4;

  // From a checked entry of a field file. `number` makes its TID unique if the entry has none.
  Tag(const Value& entry, std::size_t number, Micros added_at, std::shared_ptr<Air> air = {});

  [[nodiscard]] std::uint16_t pc() const;
  [[nodiscard]] std::uint16_t crc() const;
  [[nodiscard]] ByteView epc() const;
  [[nodiscard]] ByteView tid() const { return banks_[2]; }
  // If there is one, the PC has its bit set, and the tag sends it between the PC and the EPC.
  [[nodiscard]] std::optional<std::uint16_t> xpc() const { return xpc_; }
  [[nodiscard]] bool matches(std::uint32_t bank, std::size_t bit, ByteView mask,
                             std::size_t bits) const;

  // Antennas count from 1.
  [[nodiscard]] bool answers(unsigned antenna, double power_dbm, Micros now) const;
  [[nodiscard]] double rssi_dbm(unsigned antenna) const;
  [[nodiscard]] bool killed() const { return killed_; }
  // Where this chip lies within the tolerances of its kind, from 0 to 1.
  [[nodiscard]] double spread() const { return spread_; }

  // The Access command alone.
  [[nodiscard]] Outcome access(std::uint32_t password) const;
  // No words means up to the bank's end.
  [[nodiscard]] ReadResult read(std::uint32_t password, std::uint32_t bank, std::size_t word,
                                std::size_t words) const;
  // Word by word, until one fails. Also serves BlockWrite, and BlockErase with zeros.
  WriteResult write(std::uint32_t password, std::uint32_t bank, std::size_t word, ByteView data);
  // Gen2's ten bits each.
  Outcome lock(std::uint32_t password, std::uint16_t mask, std::uint16_t action);
  // On real air a wrong password gives `gone`: the tag is silent, as a dead one is.
  Outcome kill(std::uint32_t kill_password);
  // Blocks of user memory in groups of 16: one mask word a group, its first block in the highest
  // bit.
  Outcome block_permalock(std::uint32_t password, std::size_t first_group, ByteView mask);
  [[nodiscard]] ReadResult block_permalock_status(std::uint32_t password, std::size_t first_group,
                                                  std::size_t groups) const;

  // Words written, locks and kills so far.
  [[nodiscard]] std::size_t changes() const { return changes_; }
  // As an entry of a field file.
  [[nodiscard]] Value describe() const;

  // The flags that Select and Query work on.
  bool selected = false;
  std::array<bool, 4> in_b{};
  std::array<Micros, 4> flag_set_at{};
  Micros powered_at{};
  // On real air, how far this round's level is from the usual one.
  double fade_db = 0;

  // What a chip's own commands keep, such as an EAS bit. It starts as the entry's `custom`.
  Value custom;

 private:
  [[nodiscard]] std::uint32_t stored_password(std::size_t index) const;
  [[nodiscard]] bool secured(std::uint32_t password) const;
  [[nodiscard]] bool is_locked(unsigned area, std::uint32_t password) const;
  [[nodiscard]] Outcome writable(std::uint32_t password, std::uint32_t bank,
                                 std::size_t word) const;
  void store_crc();
  Outcome confirm();

  std::array<Bytes, 4> banks_;
  std::optional<std::uint16_t> xpc_;
  std::uint16_t locks_ = 0;
  std::vector<bool> permalocked_blocks_;
  bool killed_ = false;
  bool left_ = false;
  std::size_t changes_ = 0;

  std::vector<unsigned> antennas_;
  std::vector<double> rssi_dbm_;
  double min_power_dbm_;
  bool weak_;
  std::optional<std::size_t> leave_after_words_;
  Micros enters_at_;
  Micros leaves_at_;
  double spread_;
  std::shared_ptr<Air> air_;
};

}  // namespace rfh::emulator

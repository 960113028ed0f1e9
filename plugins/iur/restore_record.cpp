#include "restore_record.hpp"

namespace rfh::iur {
namespace {

constexpr std::uint8_t record_block = RestoreRecord::block_number;
constexpr BitField record_mark{record_block, 0, 7, 25};
constexpr std::uint64_t mark_value = 0x726668 << 1U;  // "rfh"

struct KeptField {
  BitField in_reader;
  BitField in_record;
  // If the driver always puts this there, any other value is somebody else's, and stays.
  std::optional<std::uint64_t> temporary_value{};
};

constexpr KeptField kept_fields[] = {{cfg::identifier, {record_block, 5}},
                                     {cfg::tid_length, {record_block, 6}, 0},
                                     {cfg::rssi_filters, {record_block, 7, 0, 32}, 0},
                                     {cfg::mask_bits[1], {record_block, 11}, 0},
                                     {cfg::mask_bits[2], {record_block, 12}, 0},
                                     {cfg::anticollision, {record_block, 13, 0, 1}, 1},
                                     {cfg::multiplex, {record_block, 13, 1, 1}, 1},
                                     {cfg::multiplex_antennas, {record_block, 13, 2, 4}}};
constexpr std::uint8_t overwritable_blocks[] = {16, 22, 23, 24, 25, 26, 27};

// Whether the record holds that entry of each table.
constexpr BitField field_flag(std::size_t index) {
  return {record_block, 4, static_cast<std::uint8_t>(index), 1};
}
constexpr BitField block_flag(std::size_t index) {
  return {record_block, 3, static_cast<std::uint8_t>(index), 1};
}

}  // namespace

RestoreRecord::RestoreRecord() {
  put_at(block_, record_mark, mark_value);
}

std::optional<RestoreRecord> RestoreRecord::from(const Block& block) {
  if (value_at(block, record_mark) != mark_value) {
    return std::nullopt;
  }
  RestoreRecord record;
  record.block_ = block;
  return record;
}

void RestoreRecord::add(BitField place, std::uint64_t user_value) {
  for (std::size_t index = 0; index < std::size(kept_fields); ++index) {
    if (kept_fields[index].in_reader == place) {
      put_at(block_, field_flag(index), 1);
      put_at(block_, kept_fields[index].in_record, user_value);
      return;
    }
  }
  add_overwritten(place.block);
}

void RestoreRecord::add_overwritten(std::uint8_t number) {
  for (std::size_t index = 0; index < std::size(overwritable_blocks); ++index) {
    // A mask has an even block and the next, and half of one is of no use.
    if (overwritable_blocks[index] / 2 == number / 2) {
      put_at(block_, block_flag(index), 1);
    }
  }
}

std::map<std::uint8_t, Block> RestoreRecord::user_blocks(
    FunctionRef<Block(std::uint8_t, Memory)> read) const {
  std::map<std::uint8_t, Block> blocks = {{record_block, Block{}}};
  for (std::size_t index = 0; index < std::size(kept_fields); ++index) {
    const KeptField& field = kept_fields[index];
    if (value_at(block_, field_flag(index)) == 0) {
      continue;
    }
    const std::uint8_t number = field.in_reader.block;
    if (!blocks.contains(number)) {
      blocks[number] = read(number, Memory::ram);
    }
    const std::uint64_t found = value_at(blocks[number], field.in_reader);
    if (field.temporary_value.value_or(found) == found) {
      put_at(blocks[number], field.in_reader, value_at(block_, field.in_record));
    }
  }
  for (std::size_t index = 0; index < std::size(overwritable_blocks); ++index) {
    if (value_at(block_, block_flag(index)) != 0) {
      blocks[overwritable_blocks[index]] = read(overwritable_blocks[index], Memory::eeprom);
    }
  }
  if (from(blocks[record_block])) {
    blocks[record_block] = {};  // Another program has saved a record along with all of RAM.
  }
  return blocks;
}

}  // namespace rfh::iur

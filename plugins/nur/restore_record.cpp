#include "restore_record.hpp"

#include <algorithm>
#include <rfidhal/kit/checksum.hpp>

namespace nur::restore_record {
namespace {

constexpr std::uint16_t signature = 0xC52B;
constexpr std::size_t record_bytes = 12;

// The fields between the signature and the checksum, and the bytes that each needs.
constexpr std::pair<unsigned, std::size_t> recorded_fields[] = {
    {Setup::selected_antenna, 1}, {Setup::wide_antenna_mask, 1}, {Setup::operation_flags, 1},
    {Setup::epc_bytes, 1},        {Setup::read_rssi, 2},         {Setup::inventory_rssi, 2}};

// Of the operation flags only `empty_rounds` is replaced, so their byte has room for the target.
constexpr std::uint32_t target_replaced = 0x80;
constexpr std::uint32_t own_target_is_b = 0x40;

// Empty if a level holds more than four bits.
Bytes record_in(ByteView levels) {
  Bytes record;
  ByteReader in(levels, Endian::little);
  for (in.skip(most_antennas); record.size() < record_bytes;) {
    const unsigned high = in.u8();
    const unsigned low = in.u8();
    if ((high | low) > 0x0F) {
      return {};
    }
    record.push_back(static_cast<std::uint8_t>(high << 4U | low));
  }
  return record;
}

// It leaves out the selected antenna, so that a change of antenna needs no new record. The target
// counts only while it is replaced.
std::uint16_t checksum_of(ByteView record, Setup borrowed, bool with_target) {
  if (!with_target) {
    borrowed.set(Setup::target, Bytes());
  }
  return crc16_ccitt_false(
      payload().bytes(record).bytes(borrowed.set(Setup::selected_antenna, Bytes()).encode()));
}

}  // namespace

bool is_in(ByteView levels) {
  const Bytes record = record_in(levels);
  return !record.empty() && ByteReader(record, Endian::little).u16() == signature;
}

bool has_room(ByteView levels) {
  return is_in(levels) || equal(levels, erase(to_bytes(levels)));
}

Bytes write(Bytes levels, const Setup& own, const Setup& borrowed) {
  const bool with_target = own.without(borrowed).has(Setup::target);
  Setup recorded = own;
  if (with_target) {
    recorded.set(Setup::operation_flags,
                 own.number(Setup::operation_flags) | target_replaced |
                     (own.number(Setup::target) != 0 ? own_target_is_b : 0));
  }
  ByteWriter record = payload().u16(signature);
  for (const auto& [bit, size] : recorded_fields) {
    record.bytes(ByteView(recorded.bytes(bit)).first(size));
  }
  record.u16(checksum_of(record, borrowed, with_target));
  levels.resize(most_antennas);
  for (const std::uint8_t byte : record.view()) {
    levels.push_back(byte >> 4U);
    levels.push_back(byte & 0x0FU);
  }
  return levels;
}

Bytes erase(Bytes levels) {
  std::ranges::fill(std::span(levels).subspan(most_antennas), Setup::automatic);
  return levels;
}

std::optional<Setup> read(ByteView levels, const Setup& held) {
  if (!is_in(levels)) {
    return std::nullopt;
  }
  const Bytes record = record_in(levels);
  ByteReader in(record, Endian::little);
  in.skip(sizeof signature);
  Setup own;
  for (const auto& [bit, size] : recorded_fields) {
    own.set(bit, static_cast<std::uint32_t>(in.unsigned_of(size, Endian::little)));
  }
  const std::uint32_t flags = own.number(Setup::operation_flags);
  const bool with_target = (flags & target_replaced) != 0;
  own.set(Setup::operation_flags, flags & Setup::empty_rounds);
  if (with_target) {
    own.set(Setup::target, (flags & own_target_is_b) != 0 ? 1 : 0);
  } else if (held.has(Setup::target)) {
    own.set(Setup::target, held.bytes(Setup::target));
  }
  const bool current =
      in.u16() == checksum_of(ByteView(record).first(record_bytes - 2), held, with_target);
  return current ? std::optional(own) : std::nullopt;
}

}  // namespace nur::restore_record

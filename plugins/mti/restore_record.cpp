#include "restore_record.hpp"

#include <algorithm>
#include <rfidhal/kit/checksum.hpp>

#include "status.hpp"

namespace rfh::mti {
namespace {

// The words of one value that the driver may replace, and where the record has them.
struct RecordEntry {
  SettingKey key;
  std::uint8_t first_byte;
  std::uint8_t words;
  std::uint8_t buffer_index;
  // Another tool may have set the value since, and then it stays.
  bool (*may_be_temporary)(ByteView held, ByteView own);
};

bool any_value(ByteView /*held*/, ByteView /*own*/) {
  return true;
}

bool is_our_port(ByteView held, ByteView /*own*/) {
  const PortConfiguration port = PortConfiguration::from(held);
  return port.dwell_ms == 0 && port.cycles <= 2;
}

bool is_our_query(ByteView held, ByteView own) {
  const QueryGroup group = QueryGroup::from(held);
  const QueryGroup users = QueryGroup::from(own);
  return (group.selected == QueryGroup::all || group.selected == QueryGroup::asserted) &&
         ((group.session == 0 && group.target == 0) ||
          (group.session == users.session && group.target == users.target));
}

bool is_our_fixed_q(ByteView held, ByteView own) {
  const FixedQ fixed = FixedQ::from(held);
  // A stream may raise Q, toggle the target, or do both.
  FixedQ of_stream = FixedQ::from(own);
  of_stream.q = fixed.q == least_stream_q ? fixed.q : of_stream.q;
  of_stream.toggle_target = fixed.toggle_target == 1 ? 1 : of_stream.toggle_target;
  const bool is_single_round = fixed == FixedQ{.q = fixed.q} && fixed.q >= round_to_search.q;
  return fixed == round_to_read || is_single_round || fixed == of_stream ||
         (fixed.retries == further_rounds && fixed.repeat_until_no_tags == 0);
}

bool is_our_dynamic_q(ByteView held, ByteView own) {
  DynamicQ of_stream = DynamicQ::from(own);
  of_stream.toggle_target = 1;
  return DynamicQ::from(held).max_q == greatest_q || DynamicQ::from(held) == of_stream;
}

// A password is not copied to where mti.get_write_buffer would show it, and comes back as zero.
constexpr RecordEntry record_entries[] = {
    {key_of(op_set_operation_mode), 0, 1, 244, any_value},
    {key_of(op_set_port_configuration), 2, 2, 245, is_our_port},
    {key_of(op_set_query_group), 0, 2, 247, is_our_query},
    {key_of(op_set_algorithm), 0, 1, 249, any_value},
    {key_of(op_set_algorithm_parameters, fixed_q), 0, 2, 250, is_our_fixed_q},
    {key_of(op_set_algorithm_parameters, dynamic_q), 1, 2, 252, is_our_dynamic_q},
    {key_of(op_set_access_password), 0, 0, 254, any_value}};
constexpr std::size_t header_index = 254;

// A bit for each entry, and a checksum in the bits above them.
std::uint16_t header_of(const RestoreRecord::Values& recorded) {
  unsigned present = 0;
  ByteWriter covered = wire();
  for (std::size_t bit = 0; bit < std::size(record_entries); ++bit) {
    if (const auto found = recorded.find(record_entries[bit].key); found != recorded.end()) {
      present |= 1U << bit;
      covered.u8(bit).bytes(found->second);
    }
  }
  return static_cast<std::uint16_t>(unsigned{crc16_genibus(covered)} << std::size(record_entries) |
                                    present);
}

}  // namespace

std::optional<std::uint16_t> RestoreRecord::read_word(std::size_t index) {
  const Response found =
      channel_.try_ask(Request(getter_of(op_set_write_buffer), wire().u8(index)));
  return found.status == status_ok ? std::optional(found.fields().u16()) : std::nullopt;
}

void RestoreRecord::write_word(std::size_t index, std::uint16_t word) {
  channel_.ask(Request(op_set_write_buffer, wire().u8(index).u16(word)));
}

void RestoreRecord::add(const Values& own) {
  Values recorded = recorded_;
  for (const RecordEntry& entry : record_entries) {
    const auto value = own.find(entry.key);
    if (value == own.end() || recorded.contains(entry.key)) {
      continue;
    }
    const ByteView part =
        ByteView(value->second).subspan(entry.first_byte, std::size_t{2} * entry.words);
    ByteReader words(part, Endian::little);
    for (std::size_t index = entry.buffer_index; !words.empty(); ++index) {
      write_word(index, words.u16());
    }
    recorded.emplace(entry.key, to_bytes(part));
  }
  if (recorded.size() != recorded_.size()) {
    written_ = true;
    write_word(header_index, header_of(recorded));
    recorded_ = std::move(recorded);
  }
}

void RestoreRecord::drop(SettingKey key) {
  if (recorded_.erase(key) != 0) {
    write_word(header_index, header_of(recorded_));
  }
}

void RestoreRecord::clear() {
  recorded_.clear();
  if (written_) {
    write_word(header_index, 0);
    written_ = false;
  }
}

void RestoreRecord::forget() {
  recorded_.clear();
  written_ = false;
}

RestoreRecord::Values RestoreRecord::recover(FunctionRef<Bytes(SettingKey)> held) {
  forget();
  const unsigned header = read_word(header_index).value_or(0);
  Values recorded;
  for (std::size_t bit = 0; bit < std::size(record_entries); ++bit) {
    if (const RecordEntry& entry = record_entries[bit]; (header >> bit & 1U) != 0) {
      ByteWriter part = wire();
      for (std::size_t word = 0; word < entry.words; ++word) {
        part.u16(read_word(entry.buffer_index + word).value_or(0));
      }
      recorded.emplace(entry.key, part.take());
    }
  }
  Values users;
  if (recorded.empty() || header_of(recorded) != header) {
    return users;
  }
  written_ = true;
  for (const RecordEntry& entry : record_entries) {
    if (const auto part = recorded.find(entry.key); part != recorded.end()) {
      const Bytes now = held(entry.key);
      Bytes own = entry.words == 0 ? Bytes(now.size()) : now;
      std::ranges::copy(part->second, own.begin() + entry.first_byte);
      if (entry.may_be_temporary(now, own)) {
        users.emplace(entry.key, std::move(own));
      }
    }
  }
  return users;
}

}  // namespace rfh::mti

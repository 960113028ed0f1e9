// Inventories through the reader's tag buffer.
#include <algorithm>
#include <bit>

#include "driver.hpp"

namespace nur {
namespace {

// The capabilities count the buffer in EPCs of this size.
constexpr std::size_t usual_epc_bytes = 12;
constexpr unsigned most_crc_bits = 10;

// Manual 12. Each Select goes twice, except in version 1.0.
Bytes extended_request(const QueryParameters& query, const std::vector<Mask>& masks,
                       const Mask* excluded, bool doubled) {
  constexpr std::uint8_t deassert_matching = 5;
  const std::size_t most_selects = excluded != nullptr ? 6 : 8;
  constexpr std::uint8_t run_once = 0;
  constexpr std::uint16_t usual_channel_time = 0;
  constexpr std::uint8_t all_tags = 0;
  constexpr std::uint8_t with_sl = 3;  // The manual swaps 2 and 3.
  constexpr std::uint8_t no_truncation = 0;
  constexpr std::uint8_t sl_flag = 4;
  const bool cut = std::ranges::any_of(masks, [](const Mask& mask) { return mask.bits > 255; });
  std::vector<singulation::Select> selects =
      singulation::selects_for(masks, cut ? 30 : 32, most_selects);
  if (!doubled) {
    const auto repeats = std::ranges::unique(selects, {}, [](const singulation::Select& select) {
      return std::pair(select.mask.bank, select.mask.bit);
    });
    selects.erase(repeats.begin(), repeats.end());
  }
  if (excluded != nullptr) {
    selects.insert(selects.end(), 2, {*excluded, deassert_matching});
  }
  ByteWriter request = payload().u8(run_once).u8(query.q).u8(query.session).u8(query.rounds);
  request.u16(usual_channel_time).u8(query.target);
  request.u8(selects.empty() ? all_tags : with_sl).u8(selects.size());
  for (const auto& [mask, action] : selects) {
    request.u8(no_truncation).u8(sl_flag).u8(action);
    request.u8(mask.bank).u32(mask.bit).u8(mask.bits).bytes(mask.bytes);
  }
  return request.take();
}

}  // namespace

Bytes InventoryRead::encode() const {
  return words == 0 ? Bytes{0}
                    : payload().u8(1).u8(data_only ? 1 : 0).u8(bank).u32(word).u8(words).take();
}

// Inventory + read stays in force until it is changed, so it is sent only then.
void Driver::use_read(ByteView configuration) {
  if (equal(configuration, active_read_)) {
    return;
  }
  active_read_.clear();
  channel_.ask(op::inventory_read, configuration);
  active_read_ = to_bytes(configuration);
  ByteReader in(configuration, Endian::little);
  const bool on = in.u8() != 0;
  format_.data_only = on && in.u8() != 0;
  format_.data_bank = on ? std::optional(in.u8()) : std::nullopt;
}

void Driver::use_read(const InventoryRead& read) {
  if (read.words != 0 || model_.has(Feature::inventory_read)) {
    use_read(read.encode());
  }
}

EntryFormat Driver::entry_format(std::uint16_t header_flags) const {
  EntryFormat format = format_;
  format.has_data = (header_flags & header::has_read_data) != 0;
  return format;
}

std::size_t Driver::buffer_bytes() const {
  return usual_epc_bytes * model_.buffer_tags;
}

// The buffer is fetched without being cleared, so that a damaged reply can be asked for again. An
// inventory that fails part-way has put tags there too.
Driver::BufferResult Driver::collect(std::uint8_t command, ByteView request, ReadSink sink) {
  channel_.ask(op::clear_id_buffer);
  buffer_used_ = true;
  Reply reply = channel_.exchange(command, request, retry::inventory);
  const std::uint8_t outcome = reply.status;
  BufferResult result{.full = outcome == status::buffer_full};
  if (replays_1_0() || (!is_radio_error(outcome) && outcome != status::bad_antenna)) {
    reply.check({status::no_tag, status::buffer_full});
    if (reply.data.remaining() >= 7) {
      reply.data.skip(5);  // Tags found, tags in the buffer, and rounds (manual 8.8).
      result.collided = reply.data.u16() != 0;
    }
  } else if (outcome != status::bad_antenna) {
    incomplete_reason_ = cat("an inventory was spoiled: ", status_text(outcome));
  }

  const Reply buffer =
      channel_.exchange(op::meta_buffer, {}, retry::inventory).check({status::no_tag});
  std::size_t used = 0;
  std::size_t largest = 0;
  if (buffer.status == status::ok) {
    const std::size_t malformed =
        for_each_read(buffer.data, entry_format(buffer.flags), [&](const TagRead& read) {
          const auto size = std::max(usual_epc_bytes, read.epc().size() + read.data().size());
          used += size;
          largest = std::max(largest, size);
          ++result.tags;
          sink(read);
        });
    if (malformed != 0) {
      incomplete_reason_ = cat(malformed, " of the entries in the reader's buffer were malformed");
    }
  }
  // The vendor's list of errors lacks the manual's status for a full buffer.
  result.full |= used + largest > buffer_bytes() && !replays_1_0();
  buffer_was_full_ |= result.full;
  if (outcome == status::bad_antenna) {
    throw refusal(command, outcome, {{}, Endian::little});
  }
  return result;
}

// The tags that fit every mask, on the selected antenna.
Driver::BufferResult Driver::collect_matching(const QueryParameters& query, const Masks& masks,
                                              ReadSink sink, const Mask* excluded) {
  return collect(op::extended_inventory, extended_request(query, masks, excluded, !replays_1_0()),
                 sink);
}

// The tags whose stored CRC begins with `crc_bits` bits of `crc`, which spreads any numbering
// evenly. Too many for the buffer are taken in halves, and so are parts of less than `least_bits`.
void Driver::collect_part(const QueryParameters& query, const Masks& masks, unsigned crc,
                          unsigned crc_bits, unsigned least_bits, ReadSink sink) {
  if (crc_bits >= least_bits) {
    Masks narrower = masks;
    if (crc_bits != 0) {
      narrower.push_back({RFH_BANK_EPC, 0, crc_bits, ByteWriter(Endian::big).u16(crc).take()});
    }
    if (!collect_matching(query, narrower, sink).full) {
      return;
    }
  }
  if (crc_bits == most_crc_bits) {
    incomplete_reason_ = "more tags share an EPC than the reader's buffer holds";
    return;
  }
  for (const unsigned half : {crc, crc | 0x8000U >> crc_bits}) {
    collect_part(query, masks, half, crc_bits + 1, least_bits, sink);
  }
}

// All tags that fit the masks, on every antenna and however many. `expected_bytes` of EPCs and data
// spare the inventories that would only fill the buffer.
void Driver::collect_all(const QueryParameters& query, const Masks& masks,
                         std::size_t expected_bytes, ReadSink sink) {
  unsigned least_bits = 0;
  while (least_bits < most_crc_bits && expected_bytes >> least_bits >= buffer_bytes()) {
    ++least_bits;
  }
  const std::uint32_t failed =
      antennas_ & ~on_each_antenna([&] { collect_part(query, masks, 0, 0, least_bits, sink); });
  if (failed != 0) {
    incomplete_reason_ = cat("antenna ", std::countr_zero(failed) + 1,
                             " has failed: ", status_text(status::bad_antenna));
  }
}

}  // namespace nur

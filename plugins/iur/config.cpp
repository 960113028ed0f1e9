#include "config.hpp"

#include <algorithm>
#include <rfidhal/support/refusal.hpp>

#include "restore_record.hpp"
#include "status.hpp"

namespace rfh::iur {
namespace {

// Version 1.0 has no RestoreRecord. It sets temporary masks of up to 64 bits, and puts this mark
// behind them, in bytes that the reader ignores.
constexpr std::uint8_t mask_block = cfg::mask_bits[0].block;
constexpr BitField mask_mark{mask_block, 12, 0, 16};
constexpr std::uint64_t temporary_mark = 0x7268;

constexpr Block factory_mask = {0x00, 0x01, 0x00, 0x10, 0x30};

bool is_mask_of_1_0(const Block& block) {
  return value_at(block, mask_mark) == temporary_mark &&
         value_at(block, cfg::mask_bits[0]) <= mask_bits_of_1_0;
}

Block block_from(ByteView bytes) {
  Block block{};
  std::copy_n(bytes.begin(), std::min(bytes.size(), block.size()), block.begin());
  return block;
}

std::uint8_t address_of(std::uint8_t number, Memory memory) {
  return number | static_cast<std::uint8_t>(memory);
}

}  // namespace

Config::Config(Host& host, Channel& channel)
    : host_(host),
      channel_(channel),
      borrowed_(
          host,
          [this](BorrowedSettings::Key number) {
            return to_bytes(current(static_cast<std::uint8_t>(number)));
          },
          [this](BorrowedSettings::Key number, ByteView block) {
            write(static_cast<std::uint8_t>(number), block_from(block));
          }) {}

ByteReader Config::exchange(std::uint8_t command, ByteView data) {
  const Reply reply = channel_.ask(command, data);
  if (reply.status == status::login_request) {
    channel_.check_clock();  // A reboot logs out.
  }
  return require_ok(reply);
}

Block Config::fetch(std::uint8_t number, Memory memory) {
  const std::uint8_t request[] = {address_of(number, memory)};
  return block_from(exchange(code::read_config, request).bytes(Block().size()));
}

void Config::remember(std::uint8_t number, const Block& block) {
  known_[number] = block;
  if (number == cfg::time_limit.block) {
    channel_.set_time_limit(Millis{5 * value_at(block, cfg::time_limit)});
  }
}

Block Config::read(std::uint8_t number, Memory memory) {
  Block block = fetch(number, memory);
  if (memory == Memory::ram) {
    if (number == mask_block && is_mask_of_1_0(block) && !borrowed_.has(number)) {
      block = fetch(number, Memory::eeprom);
      write(number, block);
    }
    remember(number, block);
  }
  return block;
}

void Config::write(std::uint8_t number, const Block& block, Memory memory) {
  known_.erase(number);
  exchange(code::write_config, ByteWriter(Endian::big).u8(address_of(number, memory)).bytes(block));
  remember(number, block);
}

void Config::save(std::uint8_t number, ByteView block) {
  write(number, block_from(block), Memory::eeprom);
}

Bytes Config::read_blocks(std::uint8_t first, std::size_t count, Memory memory) {
  ByteWriter run(Endian::big);
  for (std::size_t index = 0; index < count; ++index) {
    run.bytes(read(static_cast<std::uint8_t>(first + index), memory));
  }
  return run.take();
}

void Config::edit(std::uint8_t first, std::size_t count, Memory memory,
                  FunctionRef<void(Bytes&)> change) {
  const Bytes in_ram = read_blocks(first, count, Memory::ram);
  const Bytes saved = memory == Memory::eeprom ? read_blocks(first, count, memory) : in_ram;
  Bytes for_ram = in_ram;
  Bytes to_save = saved;
  change(for_ram);
  change(to_save);
  for (std::size_t index = 0; index < count; ++index) {
    const auto number = static_cast<std::uint8_t>(first + index);
    const auto part = [&](ByteView run) { return block_from(run.subspan(index * sizeof(Block))); };
    Block now_in_ram = part(in_ram);
    // CFG0 does not show its password, so it may differ unseen.
    if (memory == Memory::eeprom && (part(to_save) != part(saved) || number == 0)) {
      now_in_ram = part(to_save);
      write(number, now_in_ram, memory);
    }
    if (part(for_ram) != now_in_ram) {
      write(number, part(for_ram));
    }
  }
}

Block Config::current(std::uint8_t number) {
  const auto found = known_.find(number);
  try {
    return found != known_.end() ? found->second : read(number);
  } catch (const Error& error) {
    // Version 1.0 may have read the masks for a change, which the replay has skipped.
    if (error.status != RFH_E_STATE || !host_.replays_before(2) || number < mask_block) {
      throw;
    }
    return known_[number] = factory_mask;
  }
}

std::uint64_t Config::user_value(BitField place) {
  return borrowed_.has(place.block) ? value_at(borrowed_.own(place.block), place)
                                    : value_at(current(place.block), place);
}

std::uint32_t Config::antennas() {
  return antennas_in(current(cfg::multiplex.block));
}

std::map<std::uint8_t, Block> Config::blocks_of(const Mask& mask) {
  constexpr unsigned logic_and = 0x08;
  const std::uint8_t number = cfg::mask_bits[mask.index].block;
  ByteWriter run(Endian::big);
  run.u8(mask.bits).u8(mask.bank | (mask.index > 0 ? logic_and : 0)).u16(mask.first_bit);
  run.bytes(mask.bytes);
  std::map<std::uint8_t, Block> blocks = {{number, block_from(run)}};
  if (run.size() > sizeof(Block)) {
    blocks.emplace(number + 1, block_from(run.view().subspan(sizeof(Block))));
  }
  if (host_.replays_before(2)) {
    put_at(blocks[number], mask_mark, temporary_mark);
  }
  return blocks;
}

bool Config::third_mask_needs_record_block() {
  return value_at(current(cfg::mask_bits[2].block), cfg::mask_bits[2]) >
         RestoreRecord::longest_third_mask_bits;
}

// The record is written before what it speaks of, and restored after it, being the highest block.
// A reader that protects the block, or whose third mask needs it, goes without.
void Config::record(std::span<const Change> changes, const std::optional<Mask>& mask, bool always) {
  constexpr std::uint8_t number = RestoreRecord::block_number;
  if (host_.replays_before(2)) {
    return;
  }
  std::vector<Change> differing;
  std::ranges::copy_if(changes, std::back_inserter(differing), [&](const Change& change) {
    return user_value(change.place) != change.value;
  });
  if (differing.empty() && !mask && !always) {
    return;
  }
  refusal_of([&] {
    const bool third_mask_goes =
        std::ranges::count(changes, cfg::mask_bits[2], &Change::place) != 0;
    if (!third_mask_goes && third_mask_needs_record_block()) {
      return;
    }
    RestoreRecord entries = RestoreRecord::from(current(number)).value_or(RestoreRecord());
    if (block_from(borrowed_.own(number)) != Block{}) {
      entries.add_overwritten(number);
    }
    if (mask) {
      entries.add_overwritten(cfg::mask_bits[mask->index].block);
    }
    for (const Change& change : differing) {
      entries.add(change.place, user_value(change.place));
    }
    borrowed_.borrow(number, entries.block());
  });
}

void Config::set_temporarily(std::span<const Change> changes, const std::optional<Mask>& mask) {
  record(changes, mask, false);
  if (mask) {
    for (const auto& [number, block] : blocks_of(*mask)) {
      borrowed_.borrow(number, block);
    }
  }
  // Neighbours in one block share a write.
  for (auto change = changes.begin(); change != changes.end();) {
    const std::uint8_t number = change->place.block;
    Block block = current(number);
    do {
      put_at(block, change->place, change->value);
    } while (++change != changes.end() && change->place.block == number &&
             !host_.replays_before(2));
    borrowed_.borrow(number, block);
  }
}

void Config::restore_settings() {
  constexpr std::uint8_t record_number = RestoreRecord::block_number;
  for (std::uint8_t number = 0; number < record_number; ++number) {
    borrowed_.restore(number);
  }
  if (borrowed_.has(record_number) && third_mask_needs_record_block()) {
    restore();
  }
}

// Nothing if the reader holds no record, and no blocks if it does not show them.
std::optional<std::map<std::uint8_t, Block>> Config::recorded_blocks() {
  std::optional<std::map<std::uint8_t, Block>> blocks;
  const std::optional<Error> refusal = refusal_of([&] {
    if (const auto left = RestoreRecord::from(current(RestoreRecord::block_number))) {
      blocks.emplace();
      auto own = left->user_blocks(
          [&](std::uint8_t number, Memory memory) { return read(number, memory); });
      for (const auto& entry : own) {
        current(entry.first);
      }
      blocks = std::move(own);
    }
  });
  if (refusal && blocks) {
    host_.log(RFH_LOG_ERROR,
              cat("cannot read the temporary settings that were left: ", refusal->what()));
  }
  return blocks;
}

// All reads come first, so a replay that has left out the call with temporary settings sends the
// same requests. The record counts only if the driver's memory does not remove it, since that
// memory also has the masks that were never saved.
bool Config::recover(std::string_view serial) {
  if (host_.replays_before(2)) {
    return false;
  }
  const auto left = recorded_blocks();
  borrowed_.reconnected(serial);
  if (left && !left->empty() && RestoreRecord::from(current(RestoreRecord::block_number))) {
    host_.log(RFH_LOG_WARNING, "restoring the settings that an earlier program left changed");
    for (const auto& [number, block] : *left) {
      borrowed_.adopt(number, to_bytes(block));
    }
  }
  return left.has_value();
}

}  // namespace rfh::iur

#include "config.hpp"

#include <algorithm>

#include "status.hpp"

namespace rfh::iur {
namespace {

// A program that crashes leaves its mask in the reader, which would hide tags from the next one.
// So a borrowed mask has this behind its last bit, where the reader does not look.
constexpr std::uint8_t mask_block = cfg::mask_bits[0].block;
constexpr Place mask_mark{mask_block, 12, 0, 16};
constexpr std::uint64_t borrowed_mark = 0x7268;

bool is_borrowed_mask(const Block& block) {
  return value_at(block, mask_mark) == borrowed_mark &&
         value_at(block, cfg::mask_bits[0]) <= 8 * Config::borrowed_mask_bytes;
}

std::size_t size_of(Place place) {
  return (place.shift + place.bits + 7U) / 8U;
}

std::uint64_t bytes_at(ByteView block, Place place) {
  ByteReader in(block, Endian::big);
  in.skip(place.byte);
  return in.unsigned_of(size_of(place), Endian::big);
}

std::uint64_t bits_of(Place place) {
  return ((std::uint64_t{1} << place.bits) - 1) << place.shift;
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

std::uint64_t value_at(ByteView block, Place place) {
  return (bytes_at(block, place) & bits_of(place)) >> place.shift;
}

void put_at(std::span<std::uint8_t> block, Place place, std::uint64_t value) {
  std::uint64_t bytes =
      (bytes_at(block, place) & ~bits_of(place)) | (value << place.shift & bits_of(place));
  for (std::size_t index = size_of(place); index-- > 0; bytes >>= 8U) {
    block[place.byte + index] = static_cast<std::uint8_t>(bytes);
  }
}

std::uint32_t antennas_in(ByteView block) {
  const std::uint64_t chosen = value_at(block, cfg::multiplex_antennas);
  return value_at(block, cfg::multiplex) != 0 && chosen != 0 ? static_cast<std::uint32_t>(chosen)
                                                             : 1;
}

ByteReader Config::exchange(std::uint8_t command, ByteView data) {
  const Reply reply = channel_.ask(command, data);
  if (reply.status == status::login_request) {
    channel_.check_clock();  // A reboot logs out.
  }
  return accepted(reply);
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
    if (number == mask_block && is_borrowed_mask(block) && !originals_.contains(number)) {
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

Bytes Config::read_run(std::uint8_t first, std::size_t count, Memory memory) {
  ByteWriter run(Endian::big);
  for (std::size_t index = 0; index < count; ++index) {
    run.bytes(read(static_cast<std::uint8_t>(first + index), memory));
  }
  return run.take();
}

void Config::edit(std::uint8_t first, std::size_t count, Memory memory,
                  FunctionRef<void(Bytes&)> change) {
  const Bytes in_ram = read_run(first, count, Memory::ram);
  const Bytes saved = memory == Memory::eeprom ? read_run(first, count, memory) : in_ram;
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
  return found != known_.end() ? found->second : read(number);
}

std::uint64_t Config::own(Place place) {
  const auto original = originals_.find(place.block);
  return value_at(original != originals_.end() ? original->second : current(place.block), place);
}

std::uint32_t Config::antennas() {
  return antennas_in(current(cfg::multiplex.block));
}

void Config::borrow(std::uint8_t number, const Block& wanted) {
  const Block before = current(number);
  if (wanted != before) {
    originals_.emplace(number, before);
    write(number, wanted);
  }
}

void Config::borrow(Place place, std::uint64_t value) {
  Block block = current(place.block);
  put_at(block, place, value);
  borrow(place.block, block);
}

void Config::borrow_mask(std::uint32_t bank, std::size_t first_bit, ByteView mask,
                         std::size_t bits) {
  Block block = block_from(ByteWriter(Endian::big).u8(bits).u8(bank).u16(first_bit).bytes(mask));
  put_at(block, mask_mark, borrowed_mark);
  borrow(mask_block, block);
}

void Config::give_back() {
  while (!originals_.empty()) {
    const auto [number, original] = *originals_.begin();
    try {
      if (!known_.contains(number) || known_[number] != original) {
        write(number, original);
      }
    } catch (const Error& error) {
      if (error.vendor_code) {
        originals_.erase(number);  // The reader would refuse again.
      }
      throw;
    }
    originals_.erase(number);
  }
}

}  // namespace rfh::iur

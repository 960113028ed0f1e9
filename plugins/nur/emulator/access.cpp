// Commands to one tag (manual 8.1 and 9).
#include "access.hpp"

#include <algorithm>

namespace nur::sim {
namespace {

struct Place {
  std::uint32_t bank;
  std::size_t word;
  std::size_t words;
};

// Bank, address and count, after a size that must be what is left. The details are manual 9.4's.
Place parse_place(ByteReader& in, const Singulation& singulation, unsigned size_detail) {
  require(in.remaining() >= (singulation.wide_address ? 11U : 7U), size_detail);
  const std::size_t size = in.u8();
  require(size == in.remaining(), size_detail);
  const Place place{in.u8(), parse_address(in, singulation.wide_address), in.u8()};
  require(place.bank <= 3, 4);
  return place;
}

}  // namespace

std::size_t parse_address(ByteReader& in, bool wide) {
  return std::min<std::uint64_t>(wide ? in.u64() : in.u32(), UINT32_MAX);
}

Singulation parse_singulation(ByteReader& in, bool always_secured) {
  const std::uint8_t flags = in.u8();
  const std::uint32_t password = in.u32();
  Singulation singulation{.password = always_secured || (flags & 0x01U) != 0 ? password : 0,
                          .wide_address = (flags & 0x08U) != 0};
  if ((flags & 0x02U) != 0) {
    const bool wide = (flags & 0x04U) != 0;
    const std::size_t size = in.empty() ? 0 : in.u8();
    require(size >= (wide ? 11U : 7U) && size <= in.remaining(), 1);
    ByteReader block = in.block(size);
    emulator::Select mask{
        .bank = block.u8(), .bit = parse_address(block, wide), .bits = block.u16()};
    mask.mask = to_bytes(block.rest());
    require(mask.mask.size() == (mask.bits + 7) / 8, 2);
    require(mask.bank >= 1 && mask.bank <= 3, 3);
    singulation.mask = std::move(mask);
  }
  return singulation;
}

void require_done(Outcome outcome, Status silence) {
  if (outcome == Outcome::gone || outcome == Outcome::wrong_password) {
    throw Refusal{silence};
  }
  if (outcome != Outcome::ok) {
    throw Refusal{tag_refused, {emulator::error_code(outcome)}};
  }
}

void require_written(const emulator::WriteResult& result) {
  const auto words = static_cast<std::uint8_t>(result.words);
  if (result.outcome == Outcome::gone) {
    throw words == 0 ? Refusal{write_failed} : Refusal{partly_written, {words}};
  }
  if (result.outcome != Outcome::ok) {
    throw Refusal{tag_refused, {emulator::error_code(result.outcome), words}};
  }
}

// As on the air, the mask matches by prefix and the strongest tag wins.
std::optional<Sighting> Emulator::find_tag(const emulator::Select& mask) {
  for (const Beam beam : beams()) {
    for (Tag* tag : world_.field().in_range(beam)) {
      if (tag->matches(mask.bank, mask.bit, mask.mask, mask.bits)) {
        return Sighting{tag, beam.antenna, static_cast<int>(tag->rssi_dbm(beam.antenna))};
      }
    }
  }
  return std::nullopt;
}

// On real air the mask is one Select, and nothing checks afterwards that the tag fits it.
Tag* Emulator::singulate_on(Beam beam, const emulator::Select& mask, std::uint32_t rssi_window) {
  const auto loud_enough = [&](const Tag& tag) {
    return in_window(rssi_window, static_cast<int>(tag.rssi_dbm(beam.antenna)));
  };
  if (real_air()) {
    const emulator::Singulated found =
        world_.field().singulate(beam, {&mask, mask.bits != 0 ? 1U : 0U}, loud_enough);
    world_.busy_for(found.duration);
    return found.tag;
  }
  for (Tag* tag : world_.field().matching(beam, mask.bank, mask.bit, mask.mask, mask.bits)) {
    if (loud_enough(*tag)) {
      return tag;
    }
  }
  return nullptr;
}

Tag& Emulator::singulate(const Singulation& singulation, std::uint32_t rssi_window) {
  Tag* tag = nullptr;
  for (const Beam beam : beams()) {
    if (world_.field().air().dead(beam.antenna)) {
      throw Refusal{bad_antenna};
    }
    tag = singulate_on(beam, singulation.mask, rssi_window);
    if (tag != nullptr) {
      break;
    }
  }
  world_.busy_for(world_.air_time(tag != nullptr ? 1 : 0));
  if (tag == nullptr) {
    throw Refusal{select_failed};
  }
  require_done(tag->access(singulation.password), access_failed);
  return *tag;
}

void Emulator::scan_single(Exchange& call) {
  const std::optional<Sighting> seen = find_tag({});
  world_.busy_for(world_.air_time(seen ? 1 : 0));
  if (!seen) {
    throw Refusal{no_tag};
  }
  call.out.u8(seen->antenna - 1).i8(seen->rssi_dbm).u8(percent_of(seen->rssi_dbm));
  call.out.bytes(seen->tag->epc());
  call.reads = 1;
}

void Emulator::read_tag(Exchange& call) {
  const Singulation singulation = parse_singulation(call.in);
  const Place place = parse_place(call.in, singulation, 5);
  require(call.in.empty(), 5);
  require(place.words != 0, 7);
  const emulator::ReadResult result =
      singulate(singulation, ram_.now.setup.read_rssi)
          .read(singulation.password, place.bank, place.word, place.words);
  require_done(result.outcome, read_failed);
  call.out.bytes(result.data);
}

// Also both kinds of block write.
void Emulator::write_tag(Exchange& call) {
  const Singulation singulation = parse_singulation(call.in);
  const Place place = parse_place(call.in, singulation, 6);
  if (call.code == 0x42) {
    const std::size_t block = call.in.u8();
    require(block == 0 || block > place.words || place.words % block == 0, 8);
  }
  require(place.words != 0 && call.in.remaining() == 2 * place.words, 8);
  require_written(singulate(singulation, ram_.now.setup.write_rssi)
                      .write(singulation.password, place.bank, place.word, call.in.rest()));
  call.out.u8(place.words);
}

void Emulator::erase_blocks(Exchange& call) {
  const Singulation singulation = parse_singulation(call.in);
  const Place place = parse_place(call.in, singulation, 5);
  require(place.words != 0, 7);
  Tag& tag = singulate(singulation, ram_.now.setup.write_rssi);
  require_done(
      tag.write(singulation.password, place.bank, place.word, Bytes(2 * place.words)).outcome,
      write_failed);
  call.out.u8(place.words);
}

void Emulator::lock_tag(Exchange& call) {
  const Singulation singulation = parse_singulation(call.in, true);
  require(call.in.remaining() == 5 && call.in.u8() == 4, 9);
  const std::uint16_t mask = call.in.u16();
  require_done(singulate(singulation, 0).lock(singulation.password, mask, call.in.u16()),
               write_failed);
}

void Emulator::kill_tag(Exchange& call) {
  Singulation singulation = parse_singulation(call.in, true);
  const std::uint32_t password = std::exchange(singulation.password, 0);
  const Outcome outcome = singulate(singulation, 0).kill(password);
  require_done(outcome, outcome == Outcome::gone ? write_failed : access_failed);
}

// Manual 9.12, 9.13 and 9.32, after a size byte that it leaves out.
void Emulator::permalock(Exchange& call) {
  ByteReader& in = call.in;
  const Singulation singulation = parse_singulation(in);
  const std::size_t size = in.u8();
  require(size == in.remaining() && size >= 7, 9);
  const bool sets = in.u8() != 0;
  const std::uint8_t bank = in.u8();
  const std::uint32_t first = in.u32();
  const std::size_t range = in.u8();
  require(bank >= 1 && bank <= 3, 4);
  require(range != 0 && in.remaining() == (sets ? 2 * range : 0), 9);
  Tag& tag = singulate(singulation, 0);
  require_done(bank == RFH_BANK_USER ? Outcome::ok : Outcome::refused, read_failed);
  if (sets) {
    ByteWriter mask(Endian::big);
    while (!in.empty()) {
      mask.u16(in.u16());
    }
    require_done(tag.block_permalock(singulation.password, first, mask), read_failed);
    return;
  }
  const emulator::ReadResult result =
      tag.block_permalock_status(singulation.password, first, range);
  require_done(result.outcome, read_failed);
  call.out.u8(bank).u32(first).u8(range).bytes(result.data);
}

}  // namespace nur::sim

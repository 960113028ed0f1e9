// The tag functions of group 50, and the extension's custom tag commands.
#include <algorithm>
#include <rfidhal/kit/gen2.hpp>

#include "emulator.hpp"

namespace rfh::rfe {
namespace {

using emulator::Outcome;
using emulator::Tag;

constexpr std::size_t most_bytes_to_end = 200;
constexpr Millis pending_time{5};

void require_ok(Outcome outcome) {
  switch (outcome) {
    case Outcome::ok:
      return;
    case Outcome::gone:
      throw Refusal{ReturnCode::unreachable};
    case Outcome::wrong_password:
      throw Refusal{ReturnCode::wrong_password};
    case Outcome::locked:
      throw Refusal{ReturnCode::locked};
    case Outcome::overrun:
      throw Refusal{ReturnCode::overrun};
    case Outcome::low_power:
      throw Refusal{ReturnCode::low_power};
    case Outcome::refused:
      throw Refusal{ReturnCode::not_executed};
  }
}

// MemBankInfo: the address is in words, the count in bytes.
struct Range {
  explicit Range(ByteReader& in)
      : bank(in.u8()), word(in.u16()), password(in.u32()), bytes(in.u8()) {
    require(bank <= RFH_BANK_USER);
  }

  std::uint8_t bank;
  std::uint16_t word;
  std::uint32_t password;
  std::size_t bytes;
};

void read_range(const Tag& tag, const Range& range, ByteWriter& out) {
  emulator::ReadResult result =
      tag.read(range.password, range.bank, range.word, (range.bytes + 1) / 2);
  require_ok(result.outcome);
  result.data.resize(
      std::min(result.data.size(), range.bytes > 0 ? range.bytes : most_bytes_to_end));
  if (is_read_protected(tag)) {
    std::ranges::fill(result.data, 0);
  }
  out.u8(result.data.size()).bytes(result.data);
  require(out.size() < max_payload);  // A pending result needs one byte more.
}

Bytes read_from(ByteReader& in, FunctionRef<Tag&()> tag) {
  const Range range(in);
  require_end(in);
  ByteWriter out = success();
  read_range(tag(), range, out);
  return out.take();
}

Bytes write_to(ByteReader& in, FunctionRef<Tag&()> tag) {
  const Range range(in);
  const ByteView data = in.bytes(range.bytes);
  require_end(in);
  require(!data.empty() && data.size() % 2 == 0);
  require_ok(tag().write(range.password, range.bank, range.word, data).outcome);
  return success().take();
}

}  // namespace

bool is_read_protected(const Tag& tag) {
  return tag.custom.is_object() && tag.custom["read_protect"].is_true();
}

Bytes id_of(const Tag& tag) {
  return is_read_protected(tag) ? Bytes(tag.epc().size()) : to_bytes(tag.epc());
}

// A real one is random, and lasts for one singulation. The first made-up tag has 1234.
std::uint16_t handle_of(const Tag& tag) {
  const unsigned last_word = tag.tid().size() >= 2 ? reader(tag.tid().last(2)).u16() : 0;
  return static_cast<std::uint16_t>(last_word + 0x1233);
}

Tag& Emulator::find(FunctionRef<bool(const Tag&)> fits) {
  for (Tag* tag : world_.field().in_range(beam(settings_.working_antenna))) {
    if (detects(*tag, settings_.working_antenna) && fits(*tag)) {
      return *tag;
    }
  }
  throw Refusal{ReturnCode::unreachable};
}

// By prefix, the firmware trusts its one Select: it takes a longer EPC, a shorter one with the rest
// behind it in memory, and any tag that missed the Select and has SL from an earlier one.
Tag& Emulator::with_id(ByteView id) {
  const bool by_prefix = selects_by_prefix_.value_or(real_air());
  const auto has_id = [&](const Tag& tag) { return equal(id_of(tag), id); };
  if (!by_prefix && !real_air()) {
    return find(has_id);
  }
  const unsigned antenna = settings_.working_antenna;
  const auto is_hidden = [&](const Tag& tag) { return is_read_protected(tag) && has_id(tag); };
  if (std::ranges::any_of(world_.field().tags(), is_hidden)) {
    return find(has_id);  // No Select on its memory could find a tag by the zeros that it sends.
  }
  const emulator::Select select[] = {
      {.bank = RFH_BANK_EPC, .bit = gen2::epc_bit, .bits = 8 * id.size(), .mask = to_bytes(id)}};
  const emulator::Singulated found =
      world_.field().singulate(beam(antenna), select, [&](const Tag& tag) {
        return by_prefix
                   ? tag.rssi_dbm(antenna) >= settings_.sensitivity_dbm && !is_read_protected(tag)
                   : detects(tag, antenna) && has_id(tag);
      });
  world_.busy_for(real_air() ? found.duration : Micros{0});
  require(found.tag != nullptr, ReturnCode::unreachable);
  return *found.tag;
}

void Emulator::tag_function(std::uint16_t command, ByteReader& in) {
  constexpr std::uint16_t functions[] = {0x5003, 0x5004, 0x5005, 0x5006, 0x5010, 0x5020};
  require(std::ranges::count(functions, command) > 0, ReturnCode::not_supported);
  require(command != 0x5020 || has_read_multiple_, ReturnCode::not_supported);
  require(!scan_ && !world_.field().air().dead(settings_.working_antenna),
          ReturnCode::not_executed);
  if (pending_) {
    world_.send(
        make_frame(command, Bytes{static_cast<std::uint8_t>(ReturnCode::pending), ++pending_id_}));
    world_.busy_for(pending_time);
  }
  enter(command == 0x5003 || command == 0x5020 ? State::reading : State::writing);
  Bytes result;
  try {
    result = operate(command, in);
  } catch (const Refusal& refusal) {
    result = {static_cast<std::uint8_t>(refusal.code)};
  } catch (const Error&) {
    result = {static_cast<std::uint8_t>(ReturnCode::wrong_count)};
  }
  world_.busy_for(world_.air_time(1));
  enter(State::idle);
  world_.send(pending_ ? make_frame(0x9008, writer().u8(pending_id_).bytes(result))
                       : make_frame(command, result));
}

Bytes Emulator::operate(std::uint16_t command, ByteReader& in) {
  if (command == 0x5010) {
    return custom(in);
  }
  const ByteView id = in.bytes(in.u8());
  const auto tag = [&]() -> Tag& { return with_id(id); };
  ByteWriter out = success();
  switch (command) {
    case 0x5003:
      return read_from(in, tag);
    case 0x5004:
      return write_to(in, tag);
    case 0x5005: {
      const unsigned mode = in.u8();
      const unsigned space = in.u8();
      const std::uint32_t password = in.u32();
      require_end(in);
      require(mode <= 3 && space <= 4);
      // Gen2 has the lock bit first and the permalock bit second; the modes, the other way round.
      const unsigned shift = 8 - 2 * space;
      const unsigned action = (mode & 1U) << 1U | mode >> 1U;
      require_ok(tag().lock(password, static_cast<std::uint16_t>(3U << shift),
                            static_cast<std::uint16_t>(action << shift)));
      return out.take();
    }
    case 0x5006: {
      in.u8();  // A tag that cannot be recommissioned ignores these bits, and dies.
      const std::uint32_t password = in.u32();
      require_end(in);
      require_ok(tag().kill(password));
      return out.take();
    }
    default: {
      const Tag* found = nullptr;
      do {
        const Range range(in);
        found = found != nullptr ? found : &tag();
        read_range(*found, range, out);
      } while (!in.empty());
      return out.take();
    }
  }
}

Bytes Emulator::custom(ByteReader& in) {
  const std::uint8_t command = in.u8();
  if (command == 0x01 || command == 0x02) {
    const ByteView id = in.bytes(in.u8());
    const std::uint32_t password = in.u32();
    require_end(in);
    Tag& tag = with_id(id);
    require_ok(tag.lock(password, 0, 0));  // Like a lock, it needs the secured state and power.
    if (!tag.custom.is_object()) {
      tag.custom = Value::object();
    }
    tag.custom.set("read_protect", command == 0x01);
    return success().take();
  }
  require_firmware(117);
  if (command == 0x04) {
    const ByteView id = in.bytes(in.u8());
    require_end(in);
    return success().u16(handle_of(with_id(id))).take();
  }
  require(command == 0x05 || command == 0x06);
  const std::uint16_t handle = in.u16();
  const auto tag = [&]() -> Tag& {
    return find([&](const Tag& candidate) { return handle_of(candidate) == handle; });
  };
  return command == 0x05 ? read_from(in, tag) : write_to(in, tag);
}

}  // namespace rfh::rfe

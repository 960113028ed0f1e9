// Tracing, custom commands, EPC enumeration and chips' own commands (manual 9.36, 10, 13 and 15).
// Every tag takes NXP's and Monza's commands, and keeps their bits in its `custom`.
#include <algorithm>

#include "access.hpp"

namespace nur::sim {
namespace {

constexpr std::uint32_t gen2_read = 0xC2;
constexpr std::uint32_t gen2_write = 0xC3;
constexpr std::size_t remembered_tids = 64;

// The tags know one command in an exchange, which is Gen2's Read.
emulator::ReadResult answer_bits(const Tag& tag, std::uint32_t password, ByteView bits,
                                 std::size_t size) {
  std::size_t at = 0;
  const auto take = [&](unsigned count) {
    std::uint32_t value = 0;
    for (; count > 0; --count, ++at) {
      value = value << 1U | (at < size ? bits[at / 8] >> (7 - at % 8) & 1U : 0U);
    }
    return value;
  };
  const std::uint32_t command = take(8);
  const std::uint32_t bank = take(2);
  std::uint32_t word = 0;
  for (bool more = true; more;) {
    more = take(1) != 0;
    word = word << 7U | take(7);
  }
  const std::uint32_t words = take(8);
  return command == gen2_read && at == size ? tag.read(password, bank, word, words)
                                            : emulator::ReadResult{Outcome::gone, {}};
}

ByteWriter trace_report(const Sighting& seen, bool with_epc) {
  ByteWriter out = payload().i8(seen.rssi_dbm).u8(percent_of(seen.rssi_dbm)).u8(seen.antenna - 1);
  return out.bytes(with_epc ? seen.tag->epc() : ByteView());
}

}  // namespace

void Emulator::trace(Exchange& call) {
  ByteReader& in = call.in;
  const std::uint8_t flags = in.u8();
  if ((flags & 0x08U) != 0) {
    ram_.trace.reset();
    return;
  }
  Trace wanted{{.bank = in.u8(), .bit = parse_address(in, (flags & 0x04U) != 0), .bits = in.u8()},
               (flags & 0x01U) == 0};
  emulator::Select& mask = wanted.mask;
  mask.mask = to_bytes(in.rest());
  require(mask.bank >= 1 && mask.bank <= 3 && mask.mask.size() == (mask.bits + 7) / 8);
  if ((flags & 0x02U) != 0) {
    begin_continuous();
    ram_.trace = std::move(wanted);
  } else if (const std::optional<Sighting> seen = find_tag(mask)) {
    call.out = trace_report(*seen, wanted.with_epc);
  } else {
    throw Refusal{no_tag};
  }
}

void Emulator::step_trace() {
  if (const std::optional<Sighting> seen = find_tag(ram_.trace->mask)) {
    notify(0x84, trace_report(*seen, ram_.trace->with_epc));
  }
}

// Both blocks begin with their size and count words, as in the vendor's library.
void Emulator::custom_access(Exchange& call) {
  ByteReader& in = call.in;
  const bool writes = call.code == 0x3D;
  const Singulation singulation = parse_singulation(in);
  const std::size_t size = in.u8();
  require(size == in.remaining(), writes ? 6 : 5);
  const std::uint32_t command = in.u32();
  const unsigned command_bits = in.u8();
  const std::uint32_t bank = in.u32();
  const unsigned bank_bits = in.u8();
  const std::size_t word = parse_address(in, singulation.wide_address);
  const std::size_t words = in.u8();
  require(command_bits >= 1 && command_bits <= 32 && bank_bits <= 32);
  require(words != 0 && in.remaining() == (writes ? 2 * words : 0), writes ? 8 : 7);
  Tag& tag = singulate(singulation, 0);
  if (command != (writes ? gen2_write : gen2_read) || command_bits != 8 || bank_bits != 2) {
    throw Refusal{writes ? write_failed : read_failed};
  }
  if (writes) {
    require_written(tag.write(singulation.password, bank % 4, word, in.rest()));
    call.out.u8(words);
  } else {
    const emulator::ReadResult result = tag.read(singulation.password, bank % 4, word, words);
    require_done(result.outcome, read_failed);
    call.out.bytes(result.data);
  }
}

void Emulator::custom_exchange(Exchange& call) {
  ByteReader& in = call.in;
  Singulation singulation = parse_singulation(in);
  const std::uint16_t flags = in.u16();
  const std::size_t tx_bits = in.u16();
  const std::size_t rx_bits = in.u16();
  const unsigned timeout_ms = in.u8();
  const bool listens = (flags & 0x0018U) == 0;
  require(tx_bits >= ((flags & 0x0004U) != 0 ? 16U : 1U) && tx_bits <= 1023 && rx_bits <= 1023);
  require(in.remaining() == (tx_bits + 7) / 8 && timeout_ms >= 20 && timeout_ms <= 100);
  require(rx_bits != 0 || !listens || (flags & 0x0081U) != 0);
  if ((flags & 0x0200U) != 0) {
    singulation = ram_.last_exchange;
  }
  const Tag& tag = singulate(singulation, 0);
  ram_.last_exchange = singulation;
  if (listens) {
    // A tag ignores a Read that lacks its handle.
    require_done((flags & 0x0002U) != 0 ? Outcome::ok : Outcome::gone, read_failed);
    const emulator::ReadResult result = answer_bits(tag, singulation.password, in.rest(), tx_bits);
    require_done(result.outcome, read_failed);
    constexpr std::size_t handle_bytes = 2;
    call.out.bytes(result.data).zeros((flags & 0x0100U) != 0 ? 0 : handle_bytes);
  }
}

void Emulator::enumerate(Exchange& call) {
  ByteReader& in = call.in;
  require_length(in.remaining() == 32);
  if (std::ranges::count(ByteReader(in).rest(), 0xFF) == 32) {
    ram_.enumeration.reset();
    return;
  }
  if (ram_.stream) {
    throw Refusal{not_ready};
  }
  Enumeration next{.antenna = in.u8() + 1U, .tid_word = in.u8(), .tid_words = in.u8()};
  const unsigned block_words = in.u8();
  next.number = in.u64();
  const std::size_t epc_words = in.u8();
  next.bit = in.u8();
  next.bits = in.u8();
  const bool forget = in.u8() != 0;
  // Manual 13.2, from bit 0.
  const bool valid[] = {std::ranges::count(beams(), next.antenna, &Beam::antenna) != 0,
                        block_words <= 2,
                        next.tid_words >= 1 && next.tid_words <= 4,
                        epc_words >= 4 && epc_words <= 8,
                        next.bits >= 1 && next.bits <= 64,
                        next.bit < 16 * epc_words,
                        next.bit + next.bits <= 16 * epc_words};
  require_all(valid);
  next.epc = to_bytes(in.bytes(2 * epc_words));
  if (forget) {
    ram_.enumerated.clear();
  }
  begin_continuous();
  ram_.enumeration = std::move(next);
}

void Emulator::step_enumeration() {
  Enumeration& job = *ram_.enumeration;
  for (const Beam beam : beams()) {
    for (Tag* tag :
         beam.antenna == job.antenna ? world_.field().in_range(beam) : std::vector<Tag*>()) {
      const Bytes tid = tag->read(0, RFH_BANK_TID, job.tid_word, job.tid_words).data;
      if (tid.empty() || std::ranges::count(ram_.enumerated, tid) != 0) {
        continue;
      }
      Bytes epc = job.epc;
      for (std::size_t i = 0; i < job.bits; ++i) {
        const std::size_t at = job.bit + job.bits - 1 - i;
        const unsigned bit = 0x80U >> (at % 8);
        epc[at / 8] = static_cast<std::uint8_t>((job.number >> i & 1U) != 0 ? epc[at / 8] | bit
                                                                            : epc[at / 8] & ~bit);
      }
      const std::size_t pc = epc.size() / 2 << 11U | (tag->pc() & 0x07FFU);
      if (tag->write(0, RFH_BANK_EPC, 1, ByteWriter(Endian::big).u16(pc).bytes(epc)).outcome !=
          Outcome::ok) {
        continue;
      }
      ++job.number;
      ram_.enumerated.push_back(tid);
      if (ram_.enumerated.size() > remembered_tids) {
        ram_.enumerated.pop_front();
      }
      ByteWriter done = payload().u8(epc.size()).u8(tid.size()).bytes(epc).zeros(16 - epc.size());
      notify(0x8A, done.bytes(tid).zeros(16 - tid.size()));
      return;
    }
  }
}

void Emulator::nxp_bit(Exchange& call) {
  const Singulation singulation = parse_singulation(call.in, true);
  require(call.in.remaining() == 2 && call.in.u8() == 1);
  secured_tag(singulation)
      .custom.set(call.code == 0x50 ? "read_protect" : "eas", call.in.u8() != 0);
}

void Emulator::monza_qt(Exchange& call) {
  ByteReader& in = call.in;
  const Singulation singulation = parse_singulation(in, true);
  const std::size_t size = in.u8();
  require(size == in.remaining() && (size == 1 || size == 3));
  in.skip(1);
  Value& bits = secured_tag(singulation).custom;
  if (in.empty()) {
    call.out.u16((bits["qt_short_range"].is_true() ? 0x8000U : 0U) |
                 (bits["qt_public"].is_true() ? 0x4000U : 0U));
  } else {
    const std::uint16_t word = in.u16();
    bits.set("qt_short_range", (word & 0x8000U) != 0).set("qt_public", (word & 0x4000U) != 0);
  }
}

// A tag that has a password ignores these commands without it.
Tag& Emulator::secured_tag(const Singulation& singulation) {
  Tag& tag = singulate(singulation, 0);
  if (tag.describe()["access_password"] != "00000000" && singulation.password == 0) {
    throw Refusal{access_failed};
  }
  return tag;
}

bool Emulator::detects_alarm() {
  return std::ranges::any_of(beams(), [&](Beam beam) {
    return std::ranges::any_of(world_.field().in_range(beam),
                               [](const Tag* tag) { return tag->custom["eas"].is_true(); });
  });
}

void Emulator::alarm_stream(Exchange& call) {
  require_length(call.in.remaining() == 1);
  ram_.alarms_until.reset();
  if (call.in.u8() != 0) {
    begin_continuous();
    ram_.alarms_until = world_.now() + stream_time_;
  }
}

void Emulator::step_alarms() {
  const bool stops = world_.now() >= *ram_.alarms_until;
  if (const bool alarm = detects_alarm(); alarm || stops) {
    notify(0x89, payload().u8((alarm ? 0x01U : 0U) | (stops ? 0x02U : 0U)));
  }
  if (stops) {
    ram_.alarms_until.reset();
  }
}

}  // namespace nur::sim

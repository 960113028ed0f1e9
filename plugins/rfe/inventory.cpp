// Antennas and inventories. Single operations use the working antenna; a cyclic one, the sequence.
#include <bit>
#include <map>
#include <rfidhal/support/finally.hpp>
#include <set>

#include "driver.hpp"

namespace rfh::rfe {
namespace {

constexpr std::uint32_t dwell_ms = 200;
// A single inventory counts its tags in one byte.
constexpr std::size_t most_in_round = 255;
constexpr unsigned most_rounds = 8;
constexpr std::size_t most_in_sweep = 100'000;
constexpr Millis sweep_silence{500};

Bytes steps_for(std::uint32_t mask) {
  ByteWriter steps = writer();
  steps.u8(static_cast<unsigned>(std::popcount(mask)));
  const Value numbers = numbers_in(mask);
  for (const Value& antenna : numbers.items()) {
    steps.u8(antenna.as_uint()).u32(dwell_ms);
  }
  return steps.take();
}

std::uint32_t antennas_in(ByteView steps) {
  ByteReader in = reader(steps);
  std::uint32_t mask = 0;
  for (unsigned left = in.u8(); left > 0; --left) {
    const unsigned antenna = in.u8();
    in.u32();  // Its time.
    if (antenna < 1 || antenna > 32) {
      fail(RFH_E_PROTOCOL, "the reader's antenna sequence names the antenna ", antenna);
    }
    mask |= 1U << (antenna - 1);
  }
  return mask;
}

std::optional<TagInfo> await_read(Host& host, Millis timeout) {
  std::optional<TagInfo> info;
  const auto frame = host.try_await(timeout, [&](ByteView bytes) {
    const Frame report(bytes);
    info = report.code == code::cyclic_read ? TagInfo::parse(report.payload) : std::nullopt;
    return info && info->epc;
  });
  return frame ? info : std::nullopt;
}

}  // namespace

// Not part of `connect`, which a program that takes no inventory should not pay for.
void Driver::prepare_reports() {
  if (!session_.reports_prepared) {
    offer_param(param::rssi, 1);
    if (has(since::handle_and_pc)) {
      offer_param(param::send_pc, 1);
    }
    session_.reports_prepared = true;
  }
}

// ---- Antennas ----

Bytes Driver::sequence() {
  if (!sequence_) {
    Bytes steps = ask(code::get_sequence);
    // With no sequence the working antenna is the one in use, and tag access is about to move it.
    if (antennas_in(steps) == 0) {
      steps = writer().u8(1).u8(reader(ask(code::get_working_antenna)).u8()).u32(dwell_ms).take();
      sequence_displaced_ = true;
    }
    sequence_ = std::move(steps);
  }
  return *sequence_;
}

void Driver::choose_sequence(ByteView steps) {
  sequence_displaced_ = sequence_.has_value();  // Should the reply be lost.
  ask(code::set_sequence, steps);
  sequence_displaced_ = false;
  sequence_ = antennas_in(steps) != 0 ? std::optional(to_bytes(steps)) : std::nullopt;
  session_.last_inventory = 0;
}

void Driver::return_sequence() {
  if (sequence_displaced_) {
    ask(code::set_sequence, *sequence_);
    sequence_displaced_ = false;
  }
}

std::uint32_t Driver::antennas() {
  return model_.antennas == 1 ? 1 : antennas_in(sequence());
}

void Driver::choose_antennas(std::uint32_t mask) {
  if (model_.antennas > 1) {
    choose_sequence(steps_for(mask));
  }
}

void Driver::use_antenna(unsigned antenna) {
  if (model_.antennas > 1 && session_.working_antenna != antenna) {
    session_.working_antenna = 0;
    ask(code::set_working_antenna, writer().u8(antenna));
  }
  session_.working_antenna = antenna;
}

void Driver::use_antennas(std::uint32_t mask) {
  if (mask == antennas()) {
    return_sequence();
  } else {
    sequence_displaced_ = true;
    ask(code::set_sequence, steps_for(mask));
  }
  session_.stream_antenna =
      std::has_single_bit(mask) ? static_cast<unsigned>(std::bit_width(mask)) : 0;
}

// ---- One inventory ----

bool Driver::Round::take(const Frame& frame) {
  ByteView payload = frame.payload;
  if (frame.code == code::operation_result && !payload.empty() && payload.front() == pending) {
    payload = payload.subspan(1);
  } else if (frame.code != code::inventory_single) {
    return false;
  }
  if (const std::optional<std::uint8_t> id = pending_id(code::inventory_single, payload)) {
    pending = id;
  } else if (const std::optional<InventoryPacket> packet = InventoryPacket::parse(payload)) {
    return_code = packet->return_code;
    total = packet->total;
    for (const TagInfo& info : packet->tags) {
      reads.push_back(info.read(antenna));
    }
  }
  return true;
}

// It lacks the packets that were damaged.
Driver::Round Driver::single_round(unsigned antenna) {
  use_antenna(antenna);
  Round round{.antenna = antenna};
  round_ = &round;
  const Finally forget([&] { round_ = nullptr; });
  send(code::inventory_single);
  while (!round.complete()) {
    const Millis timeout = round.total     ? usual.each
                           : round.pending ? pending_timeout
                                           : for_tag.each;
    const Micros silent_at = Host::now() + timeout;
    if (host_.try_await(timeout, damage_gap, [&](ByteView in) { return round.take(Frame(in)); })) {
      continue;
    }
    if (!round.total && Host::now() >= silent_at) {
      fail(RFH_E_TIMEOUT, "no answer to an inventory within ", timeout.count(), " ms");
    }
    fence(for_tag);  // What is still to come of this round comes first.
    break;
  }
  if (round.return_code != status::success && round.return_code != status::tag_unreachable) {
    throw refusal(code::inventory_single, round.return_code);
  }
  return round;
}

// Repeats a damaged round until its tags have all been seen.
void Driver::take_round(unsigned antenna, FunctionRef<void(const Round&)> use) {
  std::set<Bytes> seen;
  for (unsigned tries = 0; tries < most_rounds; ++tries) {
    const Round round = single_round(antenna);
    use(round);
    if (round.complete()) {
      return;
    }
    for (const TagRead& read : round.reads) {
      seen.insert(to_bytes(read.epc()));
    }
    if (round.total && seen.size() >= *round.total) {
      return;
    }
  }
  fail(RFH_E_PROTOCOL, most_rounds, " inventories in a row were damaged (check the cable)");
}

void Driver::inventory(const rfh_inventory_options& options) {
  prepare_reports();
  session_.last_inventory = options.antennas != 0 ? options.antennas : antennas();
  const Value numbers = numbers_in(session_.last_inventory);
  // A tag answers once in a round, so an EPC that comes again there is another tag's.
  std::map<Bytes, unsigned> tags_with;
  for (const Value& antenna : numbers.items()) {
    bool crowded = false;
    take_round(antenna.as_uint(), [&](const Round& round) {
      crowded = crowded || round.total == most_in_round;
      std::map<Bytes, unsigned> answers;
      for (TagRead read : round.reads) {
        const Bytes epc = to_bytes(read.epc());
        if (const unsigned number = ++answers[epc]; number == 1) {
          host_.emit(read);
        } else if (number > tags_with[epc]) {
          tags_with[epc] = number;
          host_.emit(read.twin());
        }
      }
    });
    if (crowded) {
      sweep_crowd(antenna.as_uint());
    }
  }
}

// A cyclic inventory within one call. If the call is ended, `settle` stops it.
void Driver::sweep(std::uint32_t mask, ByteView request, FunctionRef<void()> listen) {
  use_antennas(mask);
  session_.sweeping = true;
  session_.halted = false;
  ask(code::inventory_cyclic, request, brisk);
  listen();
  stop();
}

// More tags than a single inventory can count: listens until a whole pass brings no new one.
void Driver::sweep_crowd(unsigned antenna) {
  sweep(1U << (antenna - 1), writer().u8(1), [&] {
    std::set<Bytes> seen;
    std::size_t repeats = 0;
    while (repeats <= std::max(seen.size(), most_in_round) && seen.size() < most_in_sweep) {
      const std::optional<TagInfo> info = await_read(host_, sweep_silence);
      if (!info) {
        return;
      }
      repeats = seen.insert(to_bytes(*info->epc)).second ? 0 : repeats + 1;
      host_.emit(info->read(antenna));
    }
  });
}

Value Driver::scan(Millis duration) {
  constexpr std::pair<const char*, ByteView TagInfo::*> extras[] = {{"handle", &TagInfo::handle},
                                                                    {"trigger", &TagInfo::trigger},
                                                                    {"state", &TagInfo::state},
                                                                    {"battery", &TagInfo::battery}};
  std::map<Bytes, Value> found;
  const auto listen = [&] {
    const Micros end = Host::now() + duration + brisk.each;
    while (Host::now() < end && found.size() < most_in_sweep) {
      const auto info = await_read(host_, damage_gap);
      if (!info && session_.halted) {
        return;
      }
      if (info) {
        Value& tag = found[to_bytes(*info->epc)];
        tag.set("epc", *info->epc).set("reads", tag["reads"].int_or(0) + 1);
        for (const auto& [name, member] : extras) {
          if (const ByteView field = (*info).*member; !field.empty()) {
            tag.set(name, field);
          }
        }
      }
    }
  };
  sweep(antennas(), writer().u8(1).u32(static_cast<std::uint64_t>(duration.count())), listen);
  Value tags = Value::list();
  for (auto& entry : found) {
    tags.push(std::move(entry.second));
  }
  return Value::object({{"tags", tags}});
}

// ---- A continuous inventory ----

void Driver::start(const rfh_inventory_options& options) {
  prepare_reports();
  use_antennas(options.antennas != 0 ? options.antennas : antennas());
  ask(code::inventory_cyclic, writer().u8(1), brisk);
  session_.streaming = true;
  session_.halted = session_.doubtful = false;
}

void Driver::stop() {
  session_.streaming = false;
  ask(code::inventory_cyclic, writer().u8(0), brisk);
  session_.sweeping = false;
  return_sequence();
}

}  // namespace rfh::rfe

// One inventory, a timed one, and a continuous one.
#include <algorithm>
#include <bit>
#include <rfidhal/kit/target_alternation.hpp>

#include "driver.hpp"

namespace rfh::rfe {
namespace {

constexpr unsigned most_damaged_rounds = 8;
// What one call may spend on rounds that each read only a part of the tags.
constexpr unsigned most_partial_rounds = 12;
constexpr std::size_t most_partial_reads = 400;

std::optional<TagInfo> await_read(Host& host, Millis timeout) {
  std::optional<TagInfo> info;
  const auto frame = host.try_await(timeout, [&](ByteView bytes) {
    const Frame report(bytes);
    info = report.code == code::cyclic_read ? TagInfo::parse(report.payload) : std::nullopt;
    return info && info->epc;
  });
  return frame ? info : std::nullopt;
}

bool has_repeats(const std::vector<TagRead>& reads) {
  std::set<Bytes> epcs;
  return std::ranges::any_of(
      reads, [&](const TagRead& read) { return !epcs.insert(to_bytes(read.epc())).second; });
}

void keep_duplicates_of_both(std::vector<TagRead>& first, const std::vector<TagRead>& second) {
  std::map<Bytes, unsigned> in_second;
  for (const TagRead& read : second) {
    ++in_second[to_bytes(read.epc())];
  }
  std::map<Bytes, unsigned> in_first;
  std::erase_if(first, [&](const TagRead& read) {
    const Bytes epc = to_bytes(read.epc());
    return ++in_first[epc] > std::max(in_second[epc], 1U);
  });
}

}  // namespace

// Not part of `connect`, which a program that takes no inventory should not pay for.
void Driver::prepare_reports() {
  if (!state_.reports_prepared) {
    try_set_param_until_close(param::rssi, 1);
    if (has(since::handle_and_pc)) {
      try_set_param_until_close(param::send_pc, 1);
    }
    state_.reports_prepared = true;
  }
}

// ---- One inventory ----

// A tag answers once in a round, so an EPC that comes again there is another tag's.
void Driver::emit_round(const std::vector<TagRead>& reads, TagsByEpc& listed) {
  TagsByEpc answers;
  for (TagRead read : reads) {
    const Bytes epc = to_bytes(read.epc());
    if (const unsigned number = ++answers[epc]; number == 1) {
      remember_antenna(read);
      host_.emit(read);
    } else if (number > listed[epc]) {
      listed[epc] = number;
      host_.emit(read.twin());
    }
  }
}

void Driver::remember_antenna(const TagRead& read) {
  const unsigned bit = read.tag().antenna - 1U;
  if (std::has_single_bit(state_.last_inventory) || bit >= 32 || replays_1_0()) {
    return;
  }
  if (state_.antenna_history.size() == most_cyclic_reads) {
    state_.antenna_history.clear();  // The application reads no TIDs.
  }
  AntennaHistory& history = state_.antenna_history[to_bytes(read.epc())];
  if (std::exchange(history.inventory, state_.inventories) != state_.inventories) {
    history.before = std::exchange(history.last, 0);
  }
  history.last |= 1U << bit;
}

// In the other sessions a tag that was counted stays silent for seconds.
bool Driver::tags_answer_again() {
  return replays_1_0() || !has(since::handle_and_pc) ||
         current_byte(param::session).value_or(0) == 0;
}

// Repeats a damaged round until its tags have all been seen. Returns the last one.
Round Driver::list_round(unsigned antenna, TagsByEpc& listed) {
  std::set<Bytes> seen;
  for (unsigned tries = 0; tries < most_damaged_rounds; ++tries) {
    Round round = single_round(antenna);
    emit_round(round.reads, listed);
    if (round.complete()) {
      return round;
    }
    if (!tags_answer_again()) {
      const char* const reason =
          "a reply was damaged, and outside session 0 its tags do not answer again";
      host_.report_lost_reads(reason);
      host_.report_incomplete(reason);
    }
    for (const TagRead& read : round.reads) {
      seen.insert(to_bytes(read.epc()));
    }
    if (round.total && seen.size() >= *round.total) {
      return round;
    }
  }
  fail(RFH_E_PROTOCOL, most_damaged_rounds, " inventories in a row were damaged (check the cable)");
}

void Driver::list_cyclic_round(unsigned antenna, TagsByEpc& listed) {
  const auto emit_each = [&](const std::vector<TagRead>& reads) {
    for (const TagRead& read : reads) {
      remember_antenna(read);
      host_.emit(read);
    }
  };
  CyclicRound round = cyclic_round(antenna);
  // If the end of a round is lost on the cable, two rounds look like one with every tag twice.
  if (has_repeats(round.reads)) {
    const CyclicRound second = cyclic_round(antenna);
    keep_duplicates_of_both(round.reads, second.reads);
    emit_each(second.reads);
    emit_each(second.others);
  }
  emit_round(round.reads, listed);
  emit_each(round.others);
  if (!round.end_reported && !replays_1_0()) {
    host_.report_incomplete(
        "more tags answer than one reply can list, and the reader did not say when a round ended");
  }
}

// The manual tells no Q, and no round reports collisions. But with too few slots, each round reads
// other tags than the one before.
bool Driver::seems_partial(const Round& round) {
  std::set<Bytes> epcs;
  for (const TagRead& read : round.reads) {
    epcs.insert(to_bytes(read.epc()));
  }
  const std::set<Bytes> before = std::exchange(state_.last_round[round.antenna], epcs);
  const auto kept = static_cast<std::size_t>(
      std::ranges::count_if(epcs, [&](const Bytes& epc) { return before.contains(epc); }));
  const std::size_t gone = before.size() - kept;
  return gone > 0 && epcs.size() > kept && 4 * gone > before.size() && !replays_1_0() &&
         tags_answer_again();
}

void Driver::repeat_partial(Round round, TagsByEpc& listed) {
  std::size_t reads = 0;
  for (unsigned rounds = 0; seems_partial(round); ++rounds) {
    reads += round.reads.size();
    if (rounds == most_partial_rounds || reads > most_partial_reads) {
      host_.report_incomplete("each round hears other tags, so they collide or move");
      return;
    }
    round = list_round(round.antenna, listed);
  }
}

// Returns the reader's refusal, if it runs no round there.
std::optional<Error> Driver::list_antenna(unsigned antenna, TagsByEpc& listed) {
  if (!overflows_single_round(antenna)) {
    const Round round = list_round(antenna, listed);
    if (round.refused()) {
      return refusal(code::inventory_single, round.return_code);
    }
    if (!round.overflowed()) {
      repeat_partial(round, listed);
      return std::nullopt;
    }
  }
  list_cyclic_round(antenna, listed);
  return std::nullopt;
}

void Driver::inventory(const rfh_inventory_options& options) {
  check_user_settings_kept();
  prepare_reports();
  if (!replays_1_0() && has_one_slot(current_byte(param::inventory_mode).value_or(0))) {
    host_.report_incomplete("rfe.inventory_mode has one slot, so tags that collide are missing");
  }
  state_.last_inventory = options.antennas != 0 ? options.antennas : antennas();
  const Value numbers = numbers_in(state_.last_inventory);
  state_.verified_count.clear();
  ++state_.inventories;
  TagsByEpc listed;
  std::map<unsigned, Error> refusals;
  for (const Value& antenna : numbers.items()) {
    const auto list = [&] {
      if (const std::optional<Error> refused = list_antenna(antenna.as_uint(), listed)) {
        refusals.emplace(antenna.as_uint(), *refused);
      }
    };
    replays_1_0() ? list() : for_call_.during(list);
  }
  report_failed_antennas(refusals, numbers.size());
  for (const auto& [antenna, refused] : refusals) {
    host_.report_incomplete(cat("antenna ", antenna, ": ", refused.what()));
  }
}

// If every antenna refuses, that is a failure of the call.
void Driver::report_failed_antennas(const std::map<unsigned, Error>& refusals, std::size_t tried) {
  if (!refusals.empty() && refusals.size() == tried) {
    throw Error(refusals.begin()->second);
  }
  for (const auto& [antenna, refused] : refusals) {
    host_.report_antenna_failed(antenna, refused.what());
  }
}

Value Driver::scan(Millis duration) {
  constexpr std::pair<const char*, ByteView TagInfo::*> extras[] = {{"handle", &TagInfo::handle},
                                                                    {"trigger", &TagInfo::trigger},
                                                                    {"state", &TagInfo::state},
                                                                    {"battery", &TagInfo::battery}};
  check_user_settings_kept();
  std::map<Bytes, Value> found;
  const auto listen = [&] {
    const Micros end = Host::now() + duration + quick_retry.interval;
    while (Host::now() < end && found.size() < most_cyclic_reads) {
      const auto info = await_read(host_, damage_gap);
      if (!info && state_.halted) {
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
  for_call_.during([&] {
    run_cyclic(antennas(), writer().u8(1).u32(static_cast<std::uint64_t>(duration.count())),
               listen);
  });
  Value tags = Value::list();
  for (auto& entry : found) {
    tags.push(std::move(entry.second));
  }
  return Value::object({{"tags", tags}});
}

// ---- A continuous inventory ----

// Neither manual has a target or a Select, so nothing can wake a tag.
void Driver::keep_reading(Millis within) {
  constexpr std::uint8_t send_once = 1;  // The extension's 2.4.
  if (within == Millis{0}) {
    return;
  }
  for_call_.restore();
  if (has(since::handle_and_pc)) {
    require_session_0(current_byte(param::session).value_or(0));
  }
  if (current_byte(param::tag_id_behavior) == send_once) {
    fail(RFH_E_UNSUPPORTED,
         "the reader reports each tag only once (set rfe.tag_id_behavior=immediately)");
  }
}

void Driver::start(const rfh_inventory_options& options) {
  prepare_reports();
  use_antennas(options.antennas != 0 ? options.antennas : antennas());
  start_cyclic();
  state_.streaming = true;
  state_.halted = state_.may_be_halted = false;
  state_.without_reads = {};
  state_.silence = AllowedSilence(max_round_);
  state_.damage = DamageWatch(host_);
}

void Driver::stop() {
  state_.streaming = false;
  DamageWatch damage = std::exchange(state_.damage, {});
  ask(code::inventory_cyclic, writer().u8(0), retry_during_round(quick_retry.interval));
  damage.check();
  state_.cyclic_for_call = false;
  for_call_.restore(key::sequence);
}

}  // namespace rfh::rfe

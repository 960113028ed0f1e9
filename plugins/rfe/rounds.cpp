// One round on one antenna: an Inventory-Single, or for a crowd one round of a cyclic inventory.
#include <algorithm>
#include <rfidhal/support/finally.hpp>

#include "driver.hpp"

namespace rfh::rfe {
namespace {

// A single inventory counts its tags in one byte.
constexpr std::size_t most_in_round = 255;
constexpr unsigned tries_after_refusal = 3;
// Tags that share an EPC look like further passes, so the reader's own word is awaited this long.
constexpr std::size_t passes_without_end = 8;
constexpr Millis replayed_silence{500};

}  // namespace

bool ends_round(const Frame& frame) {
  return frame.code == code::notification && !frame.payload.empty() &&
         frame.payload.front() == round_ended_id;
}

bool Round::take(const Frame& frame) {
  ByteView payload = frame.payload;
  if (frame.code == code::operation_result && !payload.empty() && payload.front() == pending) {
    payload = payload.subspan(1);
  } else if (frame.code != code::inventory_single) {
    return false;
  }
  if (const std::optional<std::uint8_t> id = pending_id(code::inventory_single, payload)) {
    pending = id;
  } else if (const std::optional<InventoryPacket> packet = InventoryPacket::parse(payload)) {
    return_code = packet->return_code != status::success ? packet->return_code : return_code;
    for (const TagInfo& info : packet->tags) {
      reads.push_back(info.read(antenna));
    }
    const bool only_a_code = packet->return_code != status::success && packet->tags.empty();
    total = only_a_code ? reads.size() : packet->total;
  }
  return true;
}

bool Round::refused() const {
  return reads.empty() && return_code != status::success && return_code != status::tag_unreachable;
}

// The count is at its limit or has run over, or an error came after some tags.
bool Round::overflowed() const {
  return total && (*total == most_in_round || reads.size() > *total ||
                   (!reads.empty() && return_code != status::success));
}

// It lacks the packets that were damaged.
Round Driver::ask_for_round(unsigned antenna) {
  Round round{.antenna = antenna};
  round_ = &round;
  const Finally forget([&] { round_ = nullptr; });
  send(code::inventory_single);
  while (!round.complete()) {
    const Millis timeout = round.total     ? usual_retry.interval
                           : round.pending ? pending_timeout
                                           : tag_retry().interval;
    const Micros silent_at = Host::now() + timeout;
    if (host_.try_await(timeout, damage_gap, [&](ByteView in) { return round.take(Frame(in)); })) {
      continue;
    }
    if (!round.total && Host::now() >= silent_at) {
      fail(RFH_E_TIMEOUT, "no answer to an inventory within ", timeout.count(), " ms");
    }
    resynchronise(tag_retry());  // What is still to come of this round comes first.
    return round;
  }
  // A count that has overflowed can match at the end of any packet, so only a sync request shows
  // that no packet follows. Once that is shown, this call believes the same count again.
  std::size_t& verified = state_.verified_count[antenna];
  if (!round.reads.empty() && (round.overflowed() || round.total != verified) && !replays_1_0()) {
    resynchronise(tag_retry());
    verified = round.overflowed() ? 0 : round.reads.size();
  }
  return round;
}

// A round that the reader could not execute is asked for again. It may stay refused.
Round Driver::single_round(unsigned antenna) {
  use_antenna(antenna);
  for (unsigned tries = 1;; ++tries) {
    Round round = ask_for_round(antenna);
    if (round.refused() && (!is_failure_to_execute(round.return_code) || replays_1_0())) {
      throw refusal(code::inventory_single, round.return_code);
    }
    if (!round.refused()) {
      host_.report_antenna_works(antenna);
    }
    if (!round.refused() || tries == tries_after_refusal) {
      return round;
    }
  }
}

// A cyclic inventory within one call. If the call is ended, `settle` stops it.
void Driver::run_cyclic(std::uint32_t mask, ByteView request, FunctionRef<void()> listen) {
  use_antennas(mask);
  state_.cyclic_for_call = true;
  ask(code::inventory_cyclic, request, retry_during_round(usual_retry.interval));
  state_.halted = false;
  listen();
  stop();
}

void CyclicRound::take(const TagRead& read) {
  if (reads.size() + others.size() < most_cyclic_reads) {
    (ended ? others : reads).push_back(read);
    repeats = epcs.insert(to_bytes(read.epc())).second ? 0 : repeats + 1;
  }
}

void CyclicRound::begin_again() {
  others.insert(others.end(), reads.begin(), reads.end());
  reads.clear();
  repeats = 0;
  ended = false;
}

// Until the round ends, the reader stops or is silent, or so many passes bring no new EPC.
void Driver::await_cyclic_round(CyclicRound& round, std::size_t passes) {
  const Millis silence = replays_1_0() ? replayed_silence : tag_retry().interval;
  while (!round.ended && round.repeats <= passes * std::max(round.epcs.size(), most_in_round) &&
         round.reads.size() + round.others.size() < most_cyclic_reads) {
    if (state_.halted) {
      state_.was_halted = true;
      return;
    }
    const std::optional<ByteView> frame = host_.try_await(silence, [](ByteView bytes) {
      const Frame report(bytes);
      return report.code == code::cyclic_read || report.code == code::state_changed ||
             ends_round(report);
    });
    if (!frame) {
      return;
    }
    on_frame(*frame);
  }
}

// For more tags than a single inventory can count. Only the notification of a round's end tells a
// second tag with an EPC from the next round. Without it all reads are in `others`.
CyclicRound Driver::cyclic_round(unsigned antenna) {
  CyclicRound round;
  if (!replays_1_0()) {
    // In another session, tags that the single inventory counted and could not list stay silent.
    const auto standard = static_cast<std::uint8_t>(SearchMode::every_tag);
    configure_full_rounds(current_byte(param::inventory_mode).value_or(standard));
    round.end_reported = has(since::notifications) && !if_supported([&] {
                           for_call_.borrow(key::round_notification, Bytes{1});
                         });
  }
  cyclic_round_ = &round;
  const Finally forget([&] { cyclic_round_ = nullptr; });
  run_cyclic(1U << (antenna - 1), writer().u8(1), [&] {
    const std::size_t passes = round.end_reported ? passes_without_end : 1;
    // Reads that came before the reply mean that the start was repeated, in the middle of a round.
    if (round.end_reported && (round.ended || !round.reads.empty())) {
      round.begin_again();
      await_cyclic_round(round, passes);
      round.begin_again();
    }
    await_cyclic_round(round, passes);
    round.end_reported = round.ended;  // An end that comes with the stop is not the round's own.
  });
  if (!round.end_reported) {
    round.begin_again();
  }
  const std::uint32_t bit = 1U << (antenna - 1);
  state_.overflowing_antennas = round.reads.size() >= most_in_round
                                    ? state_.overflowing_antennas | bit
                                    : state_.overflowing_antennas & ~bit;
  return round;
}

}  // namespace rfh::rfe

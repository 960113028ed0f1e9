// The antennas in use. Single operations use the working antenna; a cyclic one, the sequence.
#include <algorithm>
#include <bit>

#include "driver.hpp"

namespace rfh::rfe {
namespace {

constexpr std::uint32_t usual_dwell_ms = 200;
constexpr std::uint32_t most_recorded_mask = 15;

struct Step {
  unsigned antenna;
  std::uint32_t dwell_ms;
};

std::vector<Step> steps_in(ByteView sequence) {
  ByteReader in = reader(sequence);
  std::vector<Step> steps(in.u8());
  for (Step& step : steps) {
    step = {in.u8(), in.u32()};
    if (step.antenna < 1 || step.antenna > 32) {
      fail(RFH_E_PROTOCOL, "the reader's antenna sequence names the antenna ", step.antenna);
    }
  }
  return steps;
}

std::uint32_t antennas_in(ByteView sequence) {
  std::uint32_t mask = 0;
  for (const Step& step : steps_in(sequence)) {
    mask |= 1U << (step.antenna - 1);
  }
  return mask;
}

Bytes sequence_for(std::uint32_t mask, FunctionRef<std::uint32_t(unsigned antenna)> dwell_ms) {
  ByteWriter out = writer();
  out.u8(static_cast<unsigned>(std::popcount(mask)));
  const Value numbers = numbers_in(mask);
  for (const Value& antenna : numbers.items()) {
    out.u8(antenna.as_uint()).u32(dwell_ms(antenna.as_uint()));
  }
  return out.take();
}

Bytes usual_sequence(std::uint32_t mask) {
  return sequence_for(mask, [](unsigned) { return usual_dwell_ms; });
}

// The dwell times of a temporary sequence show that it is temporary, and which antennas were the
// user's, so that those outlive a program that is killed. `recorded_mask` is their mask, or 0 if it
// does not fit. The first antenna gets 1 to 16 ms less than usual and the others as much more. A
// lone antenna's time has no effect, so it can be one that nobody would choose.
Bytes temporary_sequence(std::uint32_t mask, std::uint32_t recorded_mask) {
  constexpr std::uint32_t lone_dwell_ms = 61'730;
  const auto first = static_cast<unsigned>(std::countr_zero(mask)) + 1;
  return sequence_for(mask, [&](unsigned antenna) {
    return std::has_single_bit(mask) ? lone_dwell_ms + recorded_mask
           : antenna == first        ? usual_dwell_ms - 1 - recorded_mask
                                     : usual_dwell_ms + 1 + recorded_mask;
  });
}

std::optional<std::uint32_t> recorded_mask_in(ByteView sequence) {
  const std::uint32_t mask = antennas_in(sequence);
  for (std::uint32_t recorded_mask = 0; mask != 0 && recorded_mask <= most_recorded_mask;
       ++recorded_mask) {
    if (recorded_mask != mask && equal(sequence, temporary_sequence(mask, recorded_mask))) {
      return recorded_mask;
    }
  }
  return std::nullopt;
}

}  // namespace

void Driver::restore_recorded_sequence() {
  const std::uint32_t all = UINT32_MAX >> (32 - model_.antennas);
  if (const std::optional<std::uint32_t> recorded_mask =
          recorded_mask_in(read_setting(key::sequence));
      recorded_mask && (*recorded_mask & ~all) == 0) {
    host_.log(RFH_LOG_WARNING, "restoring the antennas that a killed program had replaced");
    for_call_.adopt(key::sequence, usual_sequence(*recorded_mask != 0 ? *recorded_mask : all));
    for_call_.restore(key::sequence);
  }
}

// The user's.
Bytes Driver::sequence() {
  if (!state_.sequence_checked && !for_call_.has(key::sequence) && !replays_1_0()) {
    restore_recorded_sequence();
  }
  state_.sequence_checked = true;
  return for_call_.own(key::sequence);
}

void Driver::choose_sequence(ByteView steps) {
  set_user_value(key::sequence, steps);
  state_.sequence_checked = true;
  state_.last_inventory = 0;
}

// With no sequence, the user's working antenna is the one in use.
std::uint32_t Driver::antennas() {
  if (model_.antennas == 1) {
    return 1;
  }
  if (const std::uint32_t mask = antennas_in(sequence()); mask != 0) {
    return mask;
  }
  const unsigned working = reader(until_close_.own(key::working_antenna)).u8();
  if (working < 1 || working > 32) {
    fail(RFH_E_PROTOCOL, "the reader's working antenna is ", working);
  }
  const std::uint32_t mask = 1U << (working - 1);
  if (replays_1_0()) {
    for_call_.adopt(key::sequence, usual_sequence(mask));
  }
  return mask;
}

// An antenna that stays in use keeps its time, unless it was alone and its time had no effect.
void Driver::choose_antennas(std::uint32_t mask) {
  if (model_.antennas == 1) {
    return;
  }
  const std::vector<Step> before = replays_1_0() ? std::vector<Step>() : steps_in(sequence());
  choose_sequence(sequence_for(mask, [&](unsigned antenna) {
    const auto step = std::ranges::find(before, antenna, &Step::antenna);
    return before.size() > 1 && step != before.end() ? step->dwell_ms : usual_dwell_ms;
  }));
}

void Driver::use_antenna(unsigned antenna) {
  if (model_.antennas > 1 && state_.working_antenna != antenna) {
    set_until_close(key::working_antenna, static_cast<std::uint8_t>(antenna));
  }
  state_.working_antenna = antenna;
}

void Driver::use_antennas(std::uint32_t mask) {
  const std::uint32_t own = antennas();
  // The manual does not say what a cyclic inventory does with no sequence, so it gets one.
  if (mask == own && (model_.antennas == 1 || antennas_in(sequence()) != 0)) {
    for_call_.restore(key::sequence);
  } else if (mask == own || replays_1_0()) {
    for_call_.borrow(key::sequence, usual_sequence(mask));
  } else {
    for_call_.borrow(key::sequence, temporary_sequence(mask, own <= most_recorded_mask ? own : 0));
  }
  state_.stream_antenna =
      std::has_single_bit(mask) ? static_cast<unsigned>(std::bit_width(mask)) : 0;
}

}  // namespace rfh::rfe

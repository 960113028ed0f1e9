// An operation on real air: the rounds of appendix A, whose tags are reported as their slots pass.
#include <algorithm>
#include <utility>

#include "operation.hpp"

namespace rfh::mti::emulated {

void Operation::real_step() {
  report_work_if_due();
  report_slots(round_elapsed_);
  if (round_elapsed_ >= round_duration_ && !start_real_round()) {
    end(0);
    return;
  }
  // At high rates, as many slots as fill a millisecond.
  const Micros next =
      slots_.empty()
          ? round_duration_
          : std::min(std::max(slots_.front().after, round_elapsed_ + Millis{1}), round_duration_);
  world_.set_timer(next - round_elapsed_);
  round_elapsed_ = next;
}

// False if the operation is done.
bool Operation::start_real_round() {
  if (!advance()) {
    return false;
  }
  emulator::TagField& field = world_.field();
  const Singulation algorithm = configuration_.singulation(is_access());
  // With more tags than its greatest Q can hold, dynamic Q stays there for as long as tags answer.
  const bool capped = algorithm.dynamic && field.tags().size() > std::size_t{2} << algorithm.max_q;
  emulator::RoundRules rules{.q = capped ? algorithm.max_q : algorithm.q,
                             .adaptive = algorithm.dynamic && !capped};
  if (const Millis dwell{configuration_.ports[port_].dwell_ms}; dwell != Millis{0}) {
    rules.time_limit = std::max(dwell - (world_.now() - port_since_), Micros{1});
  }
  const emulator::Beam beam = prepare_round();
  round_query_ = query();
  const emulator::RoundResult round = field.run_round(beam, round_query_, rules);
  for (std::size_t i = 0; i < round.tags.size(); ++i) {
    if (emulator::Tag& tag = *round.tags[i]; passes_post_match(tag)) {
      slots_.push_back({std::min(round.heard_after[i], round.duration), reply_of(tag),
                        to_bytes(tag.tid()),
                        is_access() ? std::optional(access(tag)) : std::nullopt});
    }
  }
  round_elapsed_ = Micros{0};
  round_duration_ = round.duration;
  const bool repeats = (capped || algorithm.repeats_until_no_tags) && !round.tags.empty();
  if (round.duration >= rules.time_limit || (!repeats && ++executions_ > algorithm.retries)) {
    finish_cycle();
  }
  return true;
}

void Operation::report_slots(Micros until) {
  for (; !slots_.empty() && slots_.front().after <= until; slots_.pop_front()) {
    const Slot& slot = slots_.front();
    report_or_buffer(slot.reply);
    if (slot.accessed) {
      report_access(*slot.accessed);
    }
  }
}

// The round has flipped the flags of all its tags at its start. Those whose slots have not come
// were never read.
void Operation::abandon_round() {
  std::set<Bytes> unread;
  for (Slot& slot : std::exchange(slots_, {})) {
    unread.insert(std::move(slot.tid));
  }
  if (unread.empty()) {
    return;
  }
  for (emulator::Tag& tag : world_.field().tags_to_change()) {
    if (unread.contains(to_bytes(tag.tid()))) {
      tag.in_b.at(round_query_.session) = round_query_.target_b;
    }
  }
}

}  // namespace rfh::mti::emulated

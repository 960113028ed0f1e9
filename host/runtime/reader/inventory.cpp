#include "runtime/reader/inventory.hpp"

#include <rfidhal/support/finally.hpp>
#include <rfidhal/support/refusal.hpp>
#include <rfidhal/support/sized.hpp>
#include <utility>

#include "runtime/common/events.hpp"

namespace rfh::runtime {
namespace {

// So that a driver whose round takes no time does not take a whole core.
constexpr milliseconds shortest_round = 5ms;
// Of one inventory, before those that confirm it: on a conveyor every round has new tags.
constexpr unsigned most_rounds = 16;

}  // namespace

void check_inventory_options(const rfh_info& info, const rfh_inventory_options& options) {
  require_capability(info, RFH_CAN_INVENTORY, "take an inventory");
  if (std::uint64_t{options.antennas} >> info.antenna_count != 0) {
    fail(RFH_E_RANGE, "the antennas must be from 1 to ", info.antenna_count);
  }
  if (options.filter_bits > 8 * RFH_MAX_EPC_BYTES) {
    fail(RFH_E_RANGE, "a filter has at most 496 bits, not ", options.filter_bits);
  }
  if (options.read_words != 0) {
    check_range({options.read_bank, options.read_word, options.read_words}, RFH_MAX_DATA_BYTES / 2);
    if ((info.capabilities & RFH_CAN_READ_IN_INVENTORY) == 0) {
      require_capability(info, RFH_CAN_READ, "read a tag's memory");
    }
  }
}

bool Inventory::is_deadline(const Error& error) const {
  return error.status == RFH_E_TIMEOUT && Clock::now() >= link_.deadline();
}

Inventory::Round Inventory::take_round(rfh_inventory_options options, RoundKind kind) {
  const auto take = [&](bool unread) {
    // Presence compares the antennas of a continuous inventory, so it needs the reads of each. But
    // a memory read tag by tag could not tell them apart, and would only be repeated.
    TagCollector found(options, /*each_antenna=*/kind == RoundKind::continuous && !unread);
    sink_.collect_into(&found);
    const Finally stop_collecting([&] { sink_.collect_into(nullptr); });
    try {
      driver_.call("take an inventory", driver_.plugin.inventory.once, &options);
    } catch (const Error& error) {
      std::vector<rfh_tag> tags = found.take();
      if (kind == RoundKind::continuous || !is_deadline(error) ||
          (tags.empty() && kind == RoundKind::first)) {
        throw;
      }
      cut_short_ = true;
      return Round{std::move(tags), "the deadline ended a round", unread};
    }
    return Round{found.take(), found.incomplete, unread};
  };
  try {
    if (options.read_words == 0 || (info_.capabilities & RFH_CAN_READ_IN_INVENTORY) != 0) {
      return take(false);
    }
  } catch (const Error& error) {
    if (error.status != RFH_E_UNSUPPORTED || options.read_words == 0 ||
        (info_.capabilities & RFH_CAN_READ) == 0) {
      throw;
    }
  }
  options.read_bank = options.read_word = options.read_words = 0;
  return take(true);
}

Inventory::Round Inventory::take_all_rounds(const rfh_inventory_options& options) {
  const Instant start = Clock::now();
  Round all = take_round(options, RoundKind::first);
  Clock::duration longest = Clock::now() - start;
  // Half of the time is kept for reading tag by tag.
  const Instant until = all.unread ? start + (link_.deadline() - start) / 2 : never;
  bool was_incomplete = all.incomplete.has_value();  // In the last round.
  for (unsigned rounds = 1, quiet = 0; quiet < confirm_rounds_ && !cut_short_; ++rounds) {
    const bool too_many = rounds == most_rounds + confirm_rounds_;
    if (too_many || !link_.may_repeat(longest, until)) {
      // A trace of the first format holds one round, and so does any that had no time for more.
      if (!all.incomplete && quiet == 0 && (rounds > 1 || link_.replay() == nullptr)) {
        all.incomplete = too_many
                             ? cat("new tags still came after ", rounds, " rounds")
                             : "the deadline left no time to look for tags that missed a round";
      }
      break;
    }
    const Instant round_start = Clock::now();
    Round next;
    if (const std::optional<Error> refusal =
            refusal_of([&] { next = take_round(options, RoundKind::further); })) {
      next.incomplete = refusal->what();
    }
    longest = std::max(longest, Clock::now() - round_start);
    const std::size_t known = all.tags.size();
    const std::size_t added = merge_round(all.tags, next.tags);
    // A complete round makes up for an earlier incomplete one only if most known tags answered
    // again. Outside session 0 they do not, and neither do the tags that were lost.
    if (next.incomplete || 2 * (next.tags.size() - added) > known) {
      all.incomplete = next.incomplete;
    }
    if (std::exchange(was_incomplete, next.incomplete.has_value()) && next.incomplete &&
        added == 0) {
      break;  // The reader does no better.
    }
    quiet = added > 0 || next.incomplete ? 0 : quiet + 1;
  }
  return all;
}

// A tag that has left, lacks that memory, or shares its EPC with another, is reported without data.
std::optional<std::string> Inventory::read_memory(rfh_tag& tag,
                                                  const rfh_inventory_options& options,
                                                  unsigned tries) {
  if ((tag.fields & RFH_READ_IS_TWIN) != 0) {
    return "another tag has its EPC";
  }
  if (tag.epc_size == 0 || tag.epc_size % 2 != 0) {
    return "its EPC cannot name it";
  }
  auto target = sized<rfh_target>();
  target.epc_size = tag.epc_size;
  std::copy_n(tag.epc, tag.epc_size, target.epc);
  try {
    const Bytes data =
        access_.read(target, {options.read_bank, options.read_word, options.read_words}, tries);
    std::ranges::copy(data, tag.data);
    tag.data_size = static_cast<std::uint8_t>(data.size());
    tag.data_bank = static_cast<std::uint8_t>(options.read_bank);
    tag.fields |= RFH_TAG_HAS_DATA | RFH_TAG_HAS_DATA_BANK;
  } catch (const Error& error) {
    const rfh_status status = error.status;
    if (status != RFH_E_READER && (status < RFH_E_NO_TAG || status > RFH_E_AMBIGUOUS)) {
      throw;
    }
    if (status != RFH_E_OVERRUN && status != RFH_E_LOCKED && status != RFH_E_PASSWORD) {
      return error.what();
    }
  }
  return std::nullopt;
}

void Inventory::report_incomplete(std::string_view reason) {
  sink_.event(
      make_notice(RFH_NOTICE_INCOMPLETE, Value::object({{"reason", reason.substr(0, 300)}})));
}

std::vector<rfh_tag> Inventory::once(const rfh_inventory_options& options) {
  still_tags_.release();
  Round all = take_all_rounds(options);
  std::size_t unread = 0;
  std::string cause;
  for (rfh_tag& tag : all.tags) {
    std::optional<std::string> failure;
    try {
      if (all.unread && !cut_short_) {
        failure = read_memory(tag, options, TagAccess::usual_tries);
      }
    } catch (const Error& error) {
      if (!is_deadline(error)) {
        throw;
      }
      cut_short_ = true;
    }
    if (all.unread && cut_short_) {
      failure = "the deadline has passed";
    }
    if (failure) {
      ++unread;
      cause = std::move(*failure);
    }
    tag.fields &= ~RFH_READ_IS_TWIN;
  }
  if (all.incomplete) {
    report_incomplete(*all.incomplete);
  }
  if (unread > 0) {
    report_incomplete(
        cat("the memory of ", unread, " of ", all.tags.size(), " tags is missing: ", cause));
  }
  return std::move(all.tags);
}

void Inventory::start(const rfh_inventory_options& options) {
  if (wanted()) {
    fail(RFH_E_STATE, "an inventory is already running; stop it first");
  }
  pause();
  options_ = options;
  unread_.clear();
  was_incomplete_ = false;
  resume_at_ = {};
  sink_.accept_reads(options);
  try {
    resume();
    if (in_rounds_) {
      step_round();  // What the reader refuses is the caller's error.
    }
  } catch (...) {
    sink_.refuse_reads();
    throw;
  }
}

bool Inventory::start_stream() {
  const rfh_inventory_table& table = driver_.plugin.inventory;
  if (table.start == nullptr || table.stop == nullptr ||
      (options_.read_words != 0 && (info_.capabilities & RFH_CAN_READ_IN_INVENTORY) == 0)) {
    return false;
  }
  try {
    still_tags_.keep_reading([&] {
      streaming_ = true;
      driver_.call("start", table.start, &options_);
    });
  } catch (const Error& error) {
    streaming_ = streaming_ && !is_refusal(error.status);
    if (error.status != RFH_E_UNSUPPORTED || options_.read_words == 0) {
      throw;
    }
  }
  return streaming_;
}

void Inventory::resume() {
  in_rounds_ = first_round_due_ = !start_stream();
  sink_.set_paused(false);
}

void Inventory::pause(RecordKind mark) {
  sink_.set_paused(wanted());
  in_rounds_ = false;
  if (streaming_) {
    link_.mark(mark);
    try {
      driver_.call("stop", driver_.plugin.inventory.stop);
    } catch (const Error& error) {
      streaming_ = !is_refusal(error.status);
      throw;
    }
    streaming_ = false;
  }
}

void Inventory::stop() {
  const Finally in_any_case([&] {
    sink_.refuse_reads();
    sink_.set_paused(false);
  });
  if (in_rounds_) {
    link_.mark(RecordKind::stop);
  }
  pause(RecordKind::stop);
}

void Inventory::mark_not_running() {
  streaming_ = in_rounds_ = false;
  still_tags_.forget_reader();
  resume_at_ = {};
  sink_.set_paused(wanted());
}

Inventory::Round Inventory::take_continuous_round() {
  Round round;
  const auto take = [&] { round = take_round(options_, RoundKind::continuous); };
  if (first_round_due_) {
    still_tags_.keep_reading(take);
    first_round_due_ = false;
  } else {
    take();
  }
  return round;
}

void Inventory::step_round() {
  if (unread_.empty()) {
    resume_at_ = Clock::now() + shortest_round;
    const Round round = take_continuous_round();
    if (!std::exchange(was_incomplete_, round.incomplete.has_value()) && round.incomplete) {
      report_incomplete(*round.incomplete);
    }
    if (round.unread) {
      unread_.assign(round.tags.rbegin(), round.tags.rend());
    } else {
      sink_.take(round.tags, true);
    }
    return;
  }
  rfh_tag tag = unread_.back();
  unread_.pop_back();
  read_memory(tag, options_, 1);  // The next round is its next try.
  tag.fields &= ~RFH_READ_IS_TWIN;
  sink_.take({&tag, 1}, true);
}

void Inventory::work() {
  if (!wanted()) {
    stop();
  } else if (next_work() <= Clock::now()) {
    in_rounds_ ? step_round() : resume();
  }
}

Instant Inventory::next_work() const {
  if (!wanted() || streaming_) {
    return never;
  }
  return in_rounds_ && !unread_.empty() ? Instant() : resume_at_;
}

}  // namespace rfh::runtime

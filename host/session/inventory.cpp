#include "session/inventory.hpp"

#include <rfidhal/support/finally.hpp>
#include <rfidhal/support/sized.hpp>

namespace rfh::host {
namespace {

// So that a driver whose round takes no time does not take a whole core.
constexpr milliseconds shortest_round = 5ms;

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
    check_place({options.read_bank, options.read_word, options.read_words}, RFH_MAX_DATA_BYTES / 2);
    if ((info.capabilities & RFH_CAN_READ_IN_INVENTORY) == 0) {
      require_capability(info, RFH_CAN_READ, "read a tag's memory");
    }
  }
}

std::vector<rfh_tag> Inventory::census(rfh_inventory_options options, bool& unread) {
  const auto take = [&] {
    Census found(options);
    outlet_.divert(&found);
    const Finally undivert([&] { outlet_.divert(nullptr); });
    driver_.call("take an inventory", driver_.plugin.inventory.once, &options);
    return found.take();
  };
  unread = options.read_words != 0 && (info_.capabilities & RFH_CAN_READ_IN_INVENTORY) == 0;
  try {
    if (!unread) {
      return take();
    }
  } catch (const Error& error) {
    if (error.status != RFH_E_UNSUPPORTED || options.read_words == 0 ||
        (info_.capabilities & RFH_CAN_READ) == 0) {
      throw;
    }
  }
  unread = true;
  options.read_bank = options.read_word = options.read_words = 0;
  return take();
}

// A tag that has left, lacks that memory, or hides behind a twin, is reported without data.
void Inventory::read_memory(rfh_tag& tag, const rfh_inventory_options& options) {
  if (tag.epc_size == 0 || tag.epc_size % 2 != 0 || (tag.fields & RFH_READ_IS_TWIN) != 0) {
    return;
  }
  auto target = sized<rfh_target>();
  target.epc_size = tag.epc_size;
  std::copy_n(tag.epc, tag.epc_size, target.epc);
  try {
    const Bytes data =
        access_.read(target, {options.read_bank, options.read_word, options.read_words});
    std::ranges::copy(data, tag.data);
    tag.data_size = static_cast<std::uint8_t>(data.size());
    tag.data_bank = static_cast<std::uint8_t>(options.read_bank);
    tag.fields |= RFH_TAG_HAS_DATA | RFH_TAG_HAS_DATA_BANK;
  } catch (const Error& error) {
    if (error.status < RFH_E_NO_TAG || error.status > RFH_E_AMBIGUOUS) {
      throw;
    }
  }
}

std::vector<rfh_tag> Inventory::once(const rfh_inventory_options& options) {
  bool unread = false;
  std::vector<rfh_tag> tags = census(options, unread);
  for (rfh_tag& tag : tags) {
    if (unread) {
      read_memory(tag, options);
    }
    tag.fields &= ~RFH_READ_IS_TWIN;
  }
  return tags;
}

void Inventory::start(const rfh_inventory_options& options) {
  if (wanted()) {
    fail(RFH_E_STATE, "an inventory is already running; stop it first");
  }
  pause();
  options_ = options;
  unread_.clear();
  resume_at_ = {};
  outlet_.open_reads(options);
  try {
    resume();
    if (in_rounds_) {
      step_round();  // What the reader refuses is the caller's error.
    }
  } catch (...) {
    outlet_.shut_reads();
    throw;
  }
}

bool Inventory::start_stream() {
  const rfh_inventory_table& table = driver_.plugin.inventory;
  if (table.start == nullptr || table.stop == nullptr ||
      (options_.read_words != 0 && (info_.capabilities & RFH_CAN_READ_IN_INVENTORY) == 0)) {
    return false;
  }
  streaming_ = true;
  try {
    driver_.call("start", table.start, &options_);
  } catch (const Error& error) {
    streaming_ = !is_refusal(error.status);
    if (error.status != RFH_E_UNSUPPORTED || options_.read_words == 0) {
      throw;
    }
  }
  return streaming_;
}

void Inventory::resume() {
  in_rounds_ = !start_stream();
  outlet_.set_blind(false);
}

void Inventory::pause(Step mark) {
  outlet_.set_blind(wanted());
  in_rounds_ = false;
  if (streaming_) {
    line_.mark(mark);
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
    outlet_.shut_reads();
    outlet_.set_blind(false);
  });
  if (in_rounds_) {
    line_.mark(Step::stop);
  }
  pause(Step::stop);
}

void Inventory::lost() {
  streaming_ = in_rounds_ = false;
  resume_at_ = {};
  outlet_.set_blind(wanted());
}

void Inventory::step_round() {
  if (unread_.empty()) {
    resume_at_ = Clock::now() + shortest_round;
    bool unread = false;
    std::vector<rfh_tag> tags = census(options_, unread);
    if (unread) {
      unread_.assign(tags.rbegin(), tags.rend());
    } else {
      outlet_.take(tags, true);
    }
    return;
  }
  rfh_tag tag = unread_.back();
  unread_.pop_back();
  read_memory(tag, options_);
  outlet_.take({&tag, 1}, true);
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

}  // namespace rfh::host

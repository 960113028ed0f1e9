#include "runtime/reader/tag_access.hpp"

#include <algorithm>

namespace rfh::runtime {
namespace {

constexpr std::uint32_t pc_word = 1;

std::uint32_t part_of(std::uint32_t left, std::uint32_t limit) {
  return limit == 0 ? left : std::min(left, limit);
}

// `memory` is the EPC bank from the PC word on.
bool is_from_another_tag(const rfh_target& target, ByteView memory) {
  const std::size_t common = std::min<std::size_t>(target.epc_size, memory.size() - 2);
  return target.epc_size != 0 && (2 * (memory[0] >> 3U) != target.epc_size ||
                                  !equal(memory.subspan(2, common), {target.epc, common}));
}

}  // namespace

void require_capability(const rfh_info& info, std::uint32_t capability, const char* what) {
  if ((info.capabilities & capability) != capability) {
    fail(RFH_E_UNSUPPORTED, "this reader cannot ", what);
  }
}

void check_target(const rfh_info& info, const rfh_target& target) {
  if ((target.epc_size == 0) == (target.tid_size == 0)) {
    fail(RFH_E_ARGUMENT, "name the tag by either its EPC or its TID");
  }
  const unsigned size = target.epc_size + target.tid_size;
  if (size > RFH_MAX_EPC_BYTES || size % 2 != 0) {
    fail(RFH_E_RANGE, "a tag is named by an even number of 2 to 62 bytes, not by ", size);
  }
  if (target.tid_size != 0) {
    require_capability(info, RFH_CAN_TARGET_TID,
                       "address a tag by its TID; name the tag by its EPC");
  }
}

void check_range(const MemoryRange& range, std::uint32_t max_words) {
  if (range.bank > RFH_BANK_USER) {
    fail(RFH_E_RANGE, "the bank must be from 0 to 3, not ", range.bank);
  }
  if (range.words == 0 || range.words > max_words) {
    fail(RFH_E_RANGE, "the number of words must be from 1 to ", max_words, ", not ", range.words);
  }
  if (range.word > UINT32_MAX - range.words) {
    fail(RFH_E_RANGE, "the words run past the largest address");
  }
}

void check_locks(const rfh_locks& locks) {
  const std::uint32_t most =
      std::max({locks.kill_password, locks.access_password, locks.epc, locks.tid, locks.user});
  if (most > RFH_LOCK_PERMALOCK) {
    fail(RFH_E_RANGE, "a lock must be one of RFH_LOCK_..., not ", most);
  }
  if (most == RFH_LOCK_KEEP) {
    fail(RFH_E_ARGUMENT, "name at least one area to lock or unlock");
  }
}

void TagAccess::read_part(const rfh_target& target, MemoryRange range, unsigned tries,
                          std::uint8_t* data) {
  while (true) {
    const Instant start = Clock::now();
    try {
      driver_.call("read tags", driver_.plugin.access.read, &target, range.bank, range.word,
                   range.words, data);
      return;
    } catch (const Error& error) {
      const bool missed = error.status == RFH_E_NO_TAG || error.status == RFH_E_TAG;
      if (!missed || --tries == 0 || !link_.may_repeat(Clock::now() - start)) {
        throw;
      }
    }
  }
}

Bytes TagAccess::read(const rfh_target& target, MemoryRange range, unsigned tries) {
  Bytes data(std::size_t{2} * range.words);
  for (std::uint32_t done = 0; done < range.words;) {
    const std::uint32_t words = part_of(range.words - done, info_.max_read_words);
    read_part(target, {range.bank, range.word + done, words}, tries, &data[std::size_t{2} * done]);
    done += words;
  }
  return data;
}

void TagAccess::write(const rfh_target& target, std::uint32_t bank, std::uint32_t word,
                      ByteView data) {
  const auto all = static_cast<std::uint32_t>(data.size() / 2);
  link_.begin_change();
  for (std::uint32_t done = 0; done < all;) {
    const std::uint32_t words =
        part_of(all - done, bank == RFH_BANK_EPC ? 0 : info_.max_write_words);
    try {
      driver_.call("write tags", driver_.plugin.access.write, &target, bank, word + done, words,
                   &data[std::size_t{2} * done]);
    } catch (Error& error) {
      if (done > 0 || error.words_written) {
        error.words_written = done + std::min(error.words_written.value_or(0), words);
      }
      if (done > 0) {
        throw error.reworded(cat("the first ", done, " of ", all,
                                 " words were written; from there on: ", error.what()));
      }
      throw;
    }
    done += words;
  }
}

void TagAccess::write_epc(const rfh_target& target, ByteView epc) {
  const auto words = static_cast<std::uint32_t>(epc.size() / 2);
  // Reading all that is to be written shows that the chip has room, before its PC promises so.
  Bytes data = read(target, {RFH_BANK_EPC, pc_word, 1 + words});
  // A tag that missed the Select can answer in its place, with other bits in its PC. If one always
  // does, the driver's search before the write finds it.
  for (unsigned tries = 1; tries < usual_tries && is_from_another_tag(target, data); ++tries) {
    data = read(target, {RFH_BANK_EPC, pc_word, 1 + words});
  }
  data[0] = static_cast<std::uint8_t>(words << 3U | (data[0] & 0x07U));
  std::ranges::copy(epc, data.begin() + 2);
  write(target, RFH_BANK_EPC, pc_word, data);
}

void TagAccess::lock(const rfh_target& target, const rfh_locks& locks) {
  link_.begin_change();
  driver_.call("lock tags", driver_.plugin.access.lock, &target, &locks);
}

void TagAccess::kill(const rfh_target& target, std::uint32_t password) {
  link_.begin_change();
  driver_.call("kill tags", driver_.plugin.access.kill, &target, password);
}

}  // namespace rfh::runtime

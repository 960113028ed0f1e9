// Changing one tag. The kit finds it and judges the outcome; here are the commands.
#include <algorithm>
#include <rfidhal/kit/gen2.hpp>
#include <rfidhal/kit/tag_change.hpp>

#include "search.hpp"

namespace rfh::rfe {
namespace {

using singulation::Address;
using singulation::Answer;

constexpr unsigned tries_to_read_back = 3;

struct LockArea {
  std::uint32_t rfh_locks::*action;
  std::uint8_t memory_space;
  const char* name;
};

// The extension's 3.2.
constexpr LockArea lock_areas[] = {{&rfh_locks::kill_password, 0, "kill_password"},
                                   {&rfh_locks::access_password, 1, "access_password"},
                                   {&rfh_locks::epc, 2, "epc"},
                                   {&rfh_locks::tid, 3, "tid"},
                                   {&rfh_locks::user, 4, "user"}};

// In the order in which they are sent: what cannot be undone comes last. The manual calls mode 2
// "permalock": it is Gen2's permalock bit without the lock bit.
constexpr std::pair<std::uint32_t, std::uint8_t> lock_modes[] = {
    {RFH_LOCK_UNLOCK, 0}, {RFH_LOCK_LOCK, 1}, {RFH_LOCK_PERMAUNLOCK, 2}, {RFH_LOCK_PERMALOCK, 3}};

// A0 is no refusal: the manual does not say that the tag was never reached.
Answer judge(Code code, ByteView reply) {
  if (reply.empty()) {
    return Answer::unconfirmed(Error(RFH_E_READER, cat("an empty reply to ", command_name(code))));
  }
  const std::uint8_t return_code = reply.front();
  if (return_code == status::success) {
    return Answer::confirmed();
  }
  const Error cause = refusal(code, return_code);
  return is_rejection(return_code) || is_tag_error(return_code) ? Answer::refused(cause)
                                                                : Answer::unconfirmed(cause);
}

Answer with_remark(Answer answer, std::string_view remark) {
  if (answer.cause) {
    answer.cause = answer.cause->reworded(cat(answer.cause->what(), "; ", remark));
  }
  return answer;
}

// A tag takes a write word by word. Only the passwords and user memory can be locked in part.
bool may_be_partial(const Error& cause, const MemoryRange& range) {
  const auto return_code = static_cast<std::uint8_t>(cause.vendor_code.value_or(0));
  const bool has_one_lock = range.bank == RFH_BANK_EPC || range.bank == RFH_BANK_TID;
  return range.words > 1 && is_tag_error(return_code) && return_code != status::wrong_password &&
         (return_code != status::locked || !has_one_lock);
}

}  // namespace

// The reader does not say which word the tag refused, so all but the last are read back. If that
// fails, as it does when half an EPC is new, the refusal does not tell what the tag holds.
Answer Driver::count_written(const Address& address, const MemoryRange& range, ByteView data,
                             Error cause) {
  std::uint32_t done = 0;
  std::uint32_t step = range.words - 1;
  unsigned failures = 0;
  while (step > 0 && failures < tries_to_read_back) {
    const ByteView wanted = data.subspan(std::size_t{2} * done, std::size_t{2} * step);
    const ReadReply reply = read_on_working_antenna(
        address.tag.epc, {range.bank, range.word + done, step, range.password});
    if (reply.return_code == status::overrun ||
        (reply.return_code == status::locked && cause.vendor_code == status::locked)) {
      step /= 2;  // The write cannot have passed the word that stops this read.
    } else if (reply.data.size() != wanted.size()) {
      ++failures;
    } else {
      const auto same = static_cast<std::uint32_t>(
          (std::ranges::mismatch(wanted, reply.data).in1 - wanted.begin()) / 2);
      done += same;
      step = same < step ? 0 : std::min(step, range.words - 1 - done);
    }
  }
  if (step > 0) {
    return Answer::unconfirmed(cause);
  }
  cause.words_written = done;
  return with_remark(Answer::refused(cause),
                     cat("read back, the tag has the first ", done, " of ", range.words, " words"));
}

Answer Driver::send_change(const Address& address, Code code, ByteView request) {
  use_antenna(address.tag.antenna);
  return judge(code, exchange_once(code, request));
}

void Driver::write(const rfh_target& tag, std::uint32_t bank, std::uint32_t word, ByteView data) {
  ByteWriter request = request_to(gen2::epc_of(tag));
  request.u8(bank).u16(word).u32(tag.access_password).u8(data.size()).bytes(data);
  require_fit(request);
  check_user_settings_kept();
  SearchRadio radio(*this, SearchMode::every_tag);
  radio.last_write = std::exchange(last_write_, std::nullopt);
  for_call_.during([&] {
    singulation::write_tag(radio, tag, bank, word, data, [&](const Address& address) {
      const Answer answer = send_change(address, code::write, request);
      const MemoryRange range{bank, word, static_cast<std::uint32_t>(data.size() / 2),
                              tag.access_password};
      return answer.cause && may_be_partial(*answer.cause, range)
                 ? count_written(address, range, data, *answer.cause)
                 : answer;
    });
  });
  last_write_ = radio.last_write;
}

// The reader locks one area with each command.
void Driver::lock(const rfh_target& tag, const rfh_locks& locks) {
  const auto lock_each = [&](const Address& address) {
    std::vector<std::string> done;
    const auto remark = [&] { return cat("already done: ", join(done, ", ")); };
    for (const auto& [action, mode] : lock_modes) {
      for (const LockArea& area : lock_areas) {
        if (locks.*area.action != action) {
          continue;
        }
        ByteWriter request = request_to(gen2::epc_of(tag));
        request.u8(mode).u8(area.memory_space).u32(tag.access_password);
        try {
          if (const Answer answer = send_change(address, code::lock, request); answer.cause) {
            return done.empty() ? answer : with_remark(answer, remark());
          }
        } catch (const Error& error) {
          throw done.empty() ? error : error.reworded(cat(error.what(), "; ", remark()));
        }
        done.emplace_back(area.name);
      }
    }
    return Answer::confirmed();
  };
  check_user_settings_kept();
  SearchRadio radio(*this, SearchMode::every_tag);
  for_call_.during([&] { singulation::change_tag(radio, tag, lock_each); });
}

void Driver::kill(const rfh_target& tag, std::uint32_t kill_password) {
  constexpr std::uint8_t no_recommissioning = 0;
  ByteWriter request = request_to(gen2::epc_of(tag));
  request.u8(no_recommissioning).u32(kill_password);
  check_user_settings_kept();
  SearchRadio radio(*this, SearchMode::every_tag);
  for_call_.during([&] {
    singulation::kill_tag(radio, tag, [&](const Address& address) {
      const Answer answer = send_change(address, code::kill, request);
      // A tag meets a wrong kill password with silence, so the firmware cannot tell that from a
      // confirmation that was lost.
      const bool guessed = answer.cause && answer.cause->vendor_code == status::wrong_password;
      return guessed && !radio.still_answers(address) ? Answer::unconfirmed(*answer.cause) : answer;
    });
  });
}

// For a vendor's command that names the tag by this EPC.
void Driver::change_by_epc(ByteView epc, SearchMode search, Code code, ByteView request) {
  auto tag = sized<rfh_target>();
  tag.epc_size = static_cast<std::uint8_t>(std::min(epc.size(), sizeof tag.epc));
  std::copy_n(epc.begin(), tag.epc_size, tag.epc);
  SearchRadio radio(*this, search);
  for_call_.during([&] {
    singulation::change_tag(
        radio, tag, [&](const Address& address) { return send_change(address, code, request); });
  });
}

// For a command in which the driver can find no EPC. Returns what follows the return code.
Bytes Driver::change_unchecked(Code code, ByteView request) {
  const Bytes reply = exchange_once(code, request);
  singulation::require_confirmed(judge(code, reply),
                                 "the tag may have been changed (read it before you try again)");
  return body_of(code, reply);
}

}  // namespace rfh::rfe

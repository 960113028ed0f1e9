// Changing one tag. The kit finds it and judges the outcome; here are the commands.
#include <algorithm>
#include <rfidhal/kit/gen2.hpp>
#include <rfidhal/kit/tag_change.hpp>

#include "finder.hpp"

namespace rfh::rfe {
namespace {

using singulation::Address;
using singulation::Answer;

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

}  // namespace

Answer Driver::send_change(const Address& address, Code code, ByteView request) {
  use_antenna(address.tag.antenna);
  return judge(code, exchange_once(code, request));
}

void Driver::write(const rfh_target& tag, std::uint32_t bank, std::uint32_t word, ByteView data) {
  ByteWriter request = aim_at(gen2::epc_of(tag));
  request.u8(bank).u16(word).u32(tag.access_password).u8(data.size()).bytes(data);
  require_fit(request);
  Finder finder(*this, Search::every_tag);
  for_call_.during([&] {
    singulation::write_tag(finder, tag, bank, word, data, [&](const Address& address) {
      const Answer answer = send_change(address, code::write, request);
      const std::uint32_t return_code = answer.cause ? answer.cause->vendor_code.value_or(0) : 0;
      const bool may_be_partial = data.size() > 2 && return_code != status::wrong_password &&
                                  is_tag_error(static_cast<std::uint8_t>(return_code));
      return may_be_partial ? with_remark(answer, "words before the one that failed may be written")
                            : answer;
    });
  });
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
        ByteWriter request = aim_at(gen2::epc_of(tag));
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
  Finder finder(*this, Search::every_tag);
  for_call_.during([&] { singulation::change_tag(finder, tag, lock_each); });
}

void Driver::kill(const rfh_target& tag, std::uint32_t kill_password) {
  constexpr std::uint8_t no_recommissioning = 0;
  ByteWriter request = aim_at(gen2::epc_of(tag));
  request.u8(no_recommissioning).u32(kill_password);
  Finder finder(*this, Search::every_tag);
  for_call_.during([&] {
    singulation::kill_tag(finder, tag, [&](const Address& address) {
      const Answer answer = send_change(address, code::kill, request);
      // A tag meets a wrong kill password with silence, so the firmware cannot tell that from a
      // confirmation that it did not hear.
      const bool guessed = answer.cause && answer.cause->vendor_code == status::wrong_password;
      return guessed && !finder.still_answers(address) ? Answer::unconfirmed(*answer.cause)
                                                       : answer;
    });
  });
}

// For a vendor's command that names the tag by this EPC.
void Driver::change_by_epc(ByteView epc, Search search, Code code, ByteView request) {
  auto tag = sized<rfh_target>();
  tag.epc_size = static_cast<std::uint8_t>(std::min(epc.size(), sizeof tag.epc));
  std::copy_n(epc.begin(), tag.epc_size, tag.epc);
  Finder finder(*this, search);
  for_call_.during([&] {
    singulation::change_tag(
        finder, tag, [&](const Address& address) { return send_change(address, code, request); });
  });
}

// For a command in which the driver can find no EPC. Returns what follows the return code.
Bytes Driver::change_unaimed(Code code, ByteView request) {
  const Bytes reply = exchange_once(code, request);
  const Answer answer = judge(code, reply);
  if (answer.kind == Answer::Kind::unconfirmed && answer.cause) {
    throw Error(
        RFH_E_OUTCOME_UNKNOWN,
        cat(answer.cause->what(), "; the tag may have been changed (read it before you try again)"),
        answer.cause->vendor_code);
  }
  return body_of(code, reply);
}

}  // namespace rfh::rfe

// Tag access. The reader applies a command to every tag that answers, so all depends on the aim:
//
//   1. A select on the whole EPC and on its length in the PC, or on the TID; only SL answers.
//   2. Before a change, a read in eight slots, which shows whether exactly one tag fits. A tag that
//      missed the select may still have SL from an earlier one, so its EPC or TID is compared too.
//   3. The change itself in a single slot, with a post-match on the EPC that was seen.
//   4. The report must name that tag.
#include <algorithm>
#include <rfidhal/kit/common.hpp>
#include <rfidhal/kit/gen2.hpp>

#include "driver.hpp"
#include "status.hpp"

namespace rfh::mti {
namespace {

constexpr std::uint8_t q_to_look = 3;
constexpr std::uint8_t q_to_change = 0;
constexpr int most_readings = 6;
constexpr std::size_t pc_length_bits = 5;

// Section 4.4.5. Zero unlocks.
std::uint8_t permission(std::uint32_t lock) {
  switch (lock) {
    case RFH_LOCK_UNLOCK:
      return 0;
    case RFH_LOCK_PERMAUNLOCK:
      return 1;
    case RFH_LOCK_LOCK:
      return 2;
    case RFH_LOCK_PERMALOCK:
      return 3;
    default:
      return 4;
  }
}

ByteWriter place_in_tag(std::uint64_t bank, std::uint32_t word) {
  if (word > UINT16_MAX) {
    fail(RFH_E_RANGE, "this reader reaches the words 0 to 65535, not ", word);
  }
  return wire().u8(bank).u16(word);
}

// For the commands that take their data from the write buffer, and for an erase.
ByteWriter span_in_tag(std::uint64_t bank, std::uint32_t word, std::size_t words) {
  return place_in_tag(bank, word).u8(words).u8(0);
}

[[noreturn]] void fail_no_tag() {
  fail(RFH_E_NO_TAG, "the tag did not answer");
}

// The one answer that `fits`, with its data.
Answer only_answer(const std::vector<Answer>& answers, const rfh_target& target,
                   FunctionRef<bool(const Answer&)> fits) {
  const auto count = std::ranges::count_if(answers, fits);
  if (count == 0) {
    fail_no_tag();
  }
  if (count > 1) {
    fail(RFH_E_AMBIGUOUS, count, " tags have this ",
         target.tid_size != 0 ? "TID (give more of it)" : "EPC (name one by its TID)");
  }
  const Answer& answer = *std::ranges::find_if(answers, fits);
  if (!answer.result) {
    fail(RFH_E_TAG, "the tag answered, but the reader did not get to read it");
  }
  if (answer.result->failed()) {
    throw access_error(*answer.result);
  }
  return answer;
}

// The manual does not say where a post-match starts in the reply of a tag with XPC words.
bool can_post_match(const TagRead& tag) {
  return (tag.tag().fields & RFH_TAG_HAS_XPC) == 0;
}

}  // namespace

Request Driver::read_request(std::uint32_t bank, std::uint32_t word, std::uint32_t words,
                             bool select) const {
  return Request(op_read, place_in_tag(bank, word).u8(words).u8(retries_).u8(select ? 1 : 0));
}

// One round on session 0, whose flags are back at A whenever the carrier was off. With no retry,
// toggle or repeat, a tag answers at most once.
void Driver::borrow_for_access(const rfh_target& target, std::uint8_t q) {
  setup_.borrow({operation_mode(false), QueryGroup{QueryGroup::asserted, 0, 0}.request(),
                 Request(op_set_algorithm, wire().u8(fixed_q)),
                 Request(op_set_algorithm_parameters, wire().u8(fixed_q).u8(q)),
                 access_password(target.access_password)});
}

// Leaves in `answers_` every tag that answered the read.
void Driver::read_selected(const rfh_target& target, const Request& request) {
  const ByteView epc = gen2::epc_of(target);
  channel_.cancel();
  setup_.distrust_unless_marked();
  borrow_for_access(target, q_to_look);
  if (epc.empty()) {
    setup_.select({{RFH_BANK_TID, 0, gen2::tid_of(target), std::size_t{8} * target.tid_size}});
  } else {
    const std::uint8_t length[] = {static_cast<std::uint8_t>(epc.size() / 2 << 3U)};
    setup_.select({{RFH_BANK_EPC, gen2::epc_bit, epc, 8 * epc.size()},
                   {RFH_BANK_EPC, gen2::pc_bit, length, pc_length_bits}});
  }
  // With a report missing, there may have been a second tag.
  int readings = 0;
  do {
    if (++readings > most_readings) {
      fail(RFH_E_PROTOCOL, "the reader's reports keep arriving damaged (check the cable)");
    }
    setup_.check_mark();
    direct_reports(Sink::answers);
    channel_.run(request);
    channel_.require_clean_end();
  } while (!channel_.complete());
  result_due_.reset();
}

Answer Driver::read_one(const rfh_target& target, ByteView epc, const Request& request) {
  read_selected(target, request);
  return only_answer(answers_, target,
                     [&](const Answer& answer) { return equal(answer.sighting.read.epc(), epc); });
}

// The one tag that has the target's name.
TagRead Driver::identify(const rfh_target& target) {
  const ByteView tid = gen2::tid_of(target);
  if (tid.empty()) {
    return read_one(target, gen2::epc_of(target), read_request(RFH_BANK_EPC, 1, 1, true))
        .sighting.read;
  }
  read_selected(target, read_request(RFH_BANK_TID, 0, (target.tid_size + 1U) / 2, true));
  // A tag that could not be read may be the target, or its twin.
  const auto may_fit = [&](const Answer& answer) {
    return !answer.result || answer.result->failed() ||
           bits_match(answer.data, 0, tid, 8 * tid.size());
  };
  return only_answer(answers_, target, may_fit).sighting.read;
}

// `parameters` lacks the last three, which all changes share.
void Driver::change(const rfh_target& target, Op op, ByteWriter parameters, ByteView buffer) {
  const TagRead seen = identify(target);
  const bool post_match = can_post_match(seen);
  const auto would_pass = [&](const Answer& answer) {
    return !post_match ||
           bits_match(answer.sighting.read.epc(), 0, seen.epc(), 8 * seen.epc().size());
  };
  if (std::ranges::count_if(answers_, would_pass) > 1) {
    fail(RFH_E_AMBIGUOUS,
         "another tag answers in spite of the select, so none was changed (try again, or take the "
         "others away)");
  }
  if (post_match) {
    setup_.post_match(seen.epc());
  }
  ByteReader words(buffer, Endian::big);
  for (std::size_t index = 0; !words.empty(); ++index) {
    channel_.ask(Request(op_set_write_buffer, wire().u8(index).u16(words.u16())));
  }
  borrow_for_access(target, q_to_change);
  setup_.check_mark();  // A reader that has restarted has lost the aim, and would hit every tag.
  direct_reports(Sink::answers);
  channel_.run(Request(op, parameters.u8(retries_).u8(1).u8(post_match ? 1 : 0)));

  if (channel_.complete() && channel_.reports() == 0) {
    channel_.require_clean_end();
    fail_no_tag();
  }
  if (answers_.size() > 1 ||
      (!answers_.empty() && !equal(answers_[0].sighting.read.epc(), seen.epc()))) {
    fail(RFH_E_OUTCOME_UNKNOWN,
         "another tag answered in spite of the aim, and may have been changed");
  }
  if (answers_.empty() || !answers_[0].result) {
    fail(RFH_E_OUTCOME_UNKNOWN,
         "the reader's result is missing; the change may have been made, and was not sent again");
  }
  if (const AccessResult& result = *answers_[0].result; result.failed()) {
    Error error = access_error(result);
    if (op == op_write || !buffer.empty()) {
      error.words_written = result.words_written;
    }
    throw Error(error);
  }
  if (const std::uint32_t code = channel_.end_status(); code != 0) {
    Error error = firmware_error(code);
    error.status = RFH_E_OUTCOME_UNKNOWN;  // The report and the end contradict each other.
    throw Error(error);
  }
}

Bytes Driver::read(const rfh_target& target, std::uint32_t bank, std::uint32_t word,
                   std::uint32_t words) {
  const Request request = read_request(bank, word, words, true);
  if (target.tid_size == 0) {
    return read_one(target, gen2::epc_of(target), request).data;
  }
  const TagRead seen = identify(target);
  return read_one(target, seen.epc(), request).data;
}

void Driver::write(const rfh_target& target, std::uint32_t bank, std::uint32_t word,
                   ByteView data) {
  const std::size_t words = data.size() / 2;
  if (words > max_write_words) {
    fail(RFH_E_RANGE, "this reader writes at most 32 words of the EPC bank at once, not ", words);
  }
  if (words == 1) {
    change(target, op_write, place_in_tag(bank, word).u16(ByteReader(data, Endian::big).u16()));
  } else {
    change(target, op_multiple_write, span_in_tag(bank, word, words), data);
  }
}

void Driver::lock(const rfh_target& target, const rfh_locks& locks) {
  ByteWriter permissions = wire();
  for (const std::uint32_t area :
       {locks.kill_password, locks.access_password, locks.epc, locks.tid, locks.user}) {
    permissions.u8(permission(area));
  }
  change(target, op_lock, permissions);
}

void Driver::kill(const rfh_target& target, std::uint32_t kill_password) {
  change(target, op_kill, wire().u32(kill_password));
}

Value Driver::block_write(const Value& arguments) {
  const Bytes data = arguments["data"].as_bytes();
  change(common::target_from(arguments), op_block_write,
         span_in_tag(to_wire(common::bank, arguments["bank"]), arguments["word"].as_uint(),
                     data.size() / 2),
         data);
  return Value::object({{"words_written", data.size() / 2}});
}

void Driver::block_erase(const Value& arguments) {
  change(common::target_from(arguments), op_block_erase,
         span_in_tag(to_wire(common::bank, arguments["bank"]), arguments["word"].as_uint(),
                     arguments["words"].as_uint()));
}

}  // namespace rfh::mti

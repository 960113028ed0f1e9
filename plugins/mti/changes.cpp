// The commands that change a tag, and what their reports prove. The kit finds the tag first.
#include <algorithm>
#include <rfidhal/kit/common.hpp>
#include <rfidhal/kit/gen2.hpp>
#include <rfidhal/support/hex.hpp>
#include <rfidhal/support/refusal.hpp>

#include "driver.hpp"
#include "status.hpp"

namespace rfh::mti {
namespace {

using Verdict = singulation::Answer;

constexpr int rounds_after_refused_kill = 3;
constexpr int rounds_after_second_answer = 3;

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

// For the commands that take their data from the write buffer, and for an erase.
ByteWriter span_in_tag(std::uint64_t bank, std::uint32_t word, std::size_t words) {
  return place_in_tag(bank, word).u8(words).u8(0);
}

// The manual does not say where a post-match starts in the reply of a tag with XPC words.
bool can_post_match(const singulation::Sighting& tag) {
  return !tag.epc.empty() && (tag.pc.value_or(0) & gen2::pc_has_xpc) == 0;
}

// As the access report names it, by table 3.10.
std::uint8_t gen2_command_of(Op op) {
  switch (op) {
    case op_kill:
      return 0xC4;
    case op_lock:
      return 0xC5;
    case op_block_write:
      return 0xC7;
    case op_block_erase:
      return 0xC8;
    default:
      return 0xC3;
  }
}

// Of one answer to a change that writes so many `words`.
Verdict verdict_on(const TagReply& answer, Op op, std::size_t words) {
  if (!answer.result) {
    return Verdict::unconfirmed(
        {RFH_E_TAG, "the tag answered, but the reader's result is missing"});
  }
  const AccessResult& result = *answer.result;
  const auto written =
      words != 0 ? std::optional<std::uint32_t>(result.words_written) : std::nullopt;
  if (result.failed()) {
    Error error = access_error(result);
    error.words_written = written;
    return is_clear_refusal(result) ? Verdict::refused(error) : Verdict::unconfirmed(error);
  }
  if (result.command != gen2_command_of(op)) {
    return Verdict::unconfirmed(
        {RFH_E_TAG, "the reader confirms another command, " + hex_number(result.command)});
  }
  if (words != 0 && result.words_written != words) {
    return Verdict::unconfirmed(
        {RFH_E_TAG, cat("the reader counts ", result.words_written, " of ", words, " words"),
         std::nullopt, written});
  }
  return Verdict::confirmed();
}

// After a hop to another channel, a tag answers the next round again. The best answer counts.
Verdict verdict_on_all(const std::vector<TagReply>& answers, Op op, std::size_t words) {
  const auto rank = [](const Verdict& verdict) {
    return verdict.kind == Verdict::Kind::confirmed ? 2
                                                    : int{verdict.kind != Verdict::Kind::refused};
  };
  Verdict best = verdict_on(answers.front(), op, words);
  for (const TagReply& answer : answers) {
    if (Verdict next = verdict_on(answer, op, words); rank(next) > rank(best)) {
      best = std::move(next);
    }
  }
  return best;
}

[[noreturn]] void fail_another_tag(ByteView epc) {
  fail(RFH_E_OUTCOME_UNKNOWN, "another tag than ", to_hex(epc), " may have answered in spite of ",
       "the Selects, and been changed (take an inventory, and read each tag)");
}

}  // namespace

// The first mask asserts SL, so a tag that fits it is kept out only if it receives a later Select.
// That is safest for a mask that no other tag fits, or none that would pass the post-match.
std::vector<singulation::Mask> masks_for(const singulation::Address& address) {
  std::vector<singulation::Mask> masks = singulation::masks_of({false, address.tag.epc});
  if (can_post_match(address.tag)) {
    std::ranges::reverse(masks);
  }
  if (address.by_tid) {
    masks.insert(masks.begin(), singulation::masks_of(address.name()).front());
  }
  return masks;
}

void Driver::prepare_change() {
  make_idle();
  tid_size_index_ = 0;
}

// A tag that is dead or has a new EPC cannot have answered a second time. So two answers were one
// tag's only if it is still there under its old EPC, and no other is.
bool Driver::is_alone_with_its_epc(const singulation::Address& address) {
  const singulation::Name name{false, address.tag.epc};
  singulation::Candidates found(name);
  found.add({address.tag});
  int answers = 0;
  refusal_of([&] {
    for (int round = 0;
         round < 2 * rounds_after_second_answer && answers < rounds_after_second_answer; ++round) {
      std::vector<singulation::Sighting> sightings;
      const bool complete = look(name, sightings);
      found.add(sightings);
      answers += complete && found.named_in_last_round() > 0 ? 1 : 0;
    }
  });
  return answers == rounds_after_second_answer && found.named().size() == 1;
}

Verdict Driver::send_change(const rfh_target& target, const singulation::Address& address,
                            Change change) {
  const bool post_match = can_post_match(address.tag);
  configure_access(rounds_to_change, target.access_password);
  temporary_.select(masks_for(address), TemporarySettings::Selects::twice);
  if (post_match) {
    temporary_.post_match(address.tag.epc);
  }
  ByteReader words(change.buffer, Endian::big);
  for (std::size_t index = 0; !words.empty(); ++index) {
    channel_.ask(Request(op_set_write_buffer, wire().u8(index).u16(words.u16())));
  }
  const bool complete =
      run_access(Request(change.op, change.parameters.u8(retries_).u8(1).u8(post_match ? 1 : 0))) &&
      !unknown_tag_answered_;
  const std::uint32_t end_status = channel_.end_status();

  // Section 3.2.3: each tag that is singulated gets a report, but an error may end the operation
  // before that is sent.
  if (complete && channel_.reports() == 0) {
    return end_status != 0
               ? Verdict::unconfirmed(firmware_error(end_status))
               : Verdict::refused(
                     {RFH_E_NO_TAG,
                      "the tag did not answer, so nothing was changed (move it closer)"});
  }
  if (answers_.empty()) {
    return Verdict::unconfirmed({RFH_E_TAG, "the reader's result is missing"});
  }
  const auto is_another = [&](const TagReply& answer) {
    return !equal(answer.tag_report.read.epc(), address.tag.epc);
  };
  Verdict verdict = verdict_on_all(answers_, change.op, change.words);
  // A confirmed answer has all its reports, so any that is missing was a further answer's.
  const bool several = answers_.size() > 1 || unknown_tag_answered_ ||
                       (verdict.kind == Verdict::Kind::confirmed && channel_.lost_reports());
  if (std::ranges::any_of(answers_, is_another) || (several && !address.by_tid)) {
    fail_another_tag(address.tag.epc);
  }
  if (verdict.kind == Verdict::Kind::refused) {
    // The tag may have obeyed in another round.
    return channel_.lost_reports() || end_status != 0 ? Verdict::unconfirmed(*verdict.cause)
                                                      : verdict;
  }
  if (several && !is_alone_with_its_epc(address)) {
    fail_another_tag(address.tag.epc);
  }
  if (verdict.kind != Verdict::Kind::confirmed) {
    return verdict;
  }
  if (end_status != 0) {
    return Verdict::unconfirmed(firmware_error(end_status));  // The two contradict each other.
  }
  // The report gives the EPC alone. That names the tag if the search found no other with this EPC,
  // and the Selects on the TID kept out any that came since.
  const bool named = complete && !several && address.by_tid && target.tid_size == 0;
  return named ? Verdict::confirmed_by_name() : verdict;
}

void Driver::write_words(const rfh_target& target, std::uint32_t bank, std::uint32_t word,
                         ByteView data, Change change) {
  change.words = data.size() / 2;
  prepare_change();
  singulation::write_tag(*this, target, bank, word, data, [&](const singulation::Address& address) {
    return send_change(target, address, change);
  });
}

void Driver::write(const rfh_target& target, std::uint32_t bank, std::uint32_t word,
                   ByteView data) {
  const std::size_t words = data.size() / 2;
  if (words > max_write_words) {
    fail(RFH_E_RANGE, "this reader writes at most 32 words of the EPC bank at once, not ", words);
  }
  write_words(target, bank, word, data,
              words == 1 ? Change{op_write,
                                  place_in_tag(bank, word).u16(ByteReader(data, Endian::big).u16())}
                         : Change{op_multiple_write, span_in_tag(bank, word, words), data});
}

void Driver::lock(const rfh_target& target, const rfh_locks& locks) {
  ByteWriter permissions = wire();
  for (const std::uint32_t area :
       {locks.kill_password, locks.access_password, locks.epc, locks.tid, locks.user}) {
    permissions.u8(permission(area));
  }
  prepare_change();
  singulation::change_tag(*this, target, [&](const singulation::Address& address) {
    return send_change(target, address, {op_lock, permissions});
  });
}

bool Driver::still_answers(const singulation::Address& address) {
  singulation::Candidates found(address.name());
  refusal_of([&] {
    for (int round = 0; round < rounds_after_refused_kill && found.named().empty(); ++round) {
      std::vector<singulation::Sighting> sightings;
      look(address.name(), sightings);
      found.add(sightings);
    }
  });
  return !found.named().empty();
}

void Driver::kill(const rfh_target& target, std::uint32_t kill_password) {
  prepare_change();
  singulation::kill_tag(*this, target, [&](const singulation::Address& address) {
    Verdict verdict = send_change(target, address, {op_kill, wire().u32(kill_password)});
    // The reader can only infer a wrong kill password from silence, and a dead tag is silent too.
    const bool inferred = std::ranges::any_of(answers_, [](const TagReply& answer) {
      return answer.result && answer.result->command != AccessResult::gen2_access &&
             answer.result->module_error == invalid_password;
    });
    if (verdict.kind == Verdict::Kind::refused && inferred && !still_answers(address)) {
      verdict.kind = Verdict::Kind::unconfirmed;
    }
    return verdict;
  });
}

Value Driver::block_write(const Value& arguments) {
  const Bytes data = arguments["data"].as_bytes();
  const auto bank = static_cast<std::uint32_t>(to_wire(common::bank, arguments["bank"]));
  const std::uint32_t word = arguments["word"].as_uint();
  write_words(common::target_from(arguments), bank, word, data,
              {op_block_write, span_in_tag(bank, word, data.size() / 2), data});
  return Value::object({{"words_written", data.size() / 2}});
}

void Driver::block_erase(const Value& arguments) {
  const auto bank = static_cast<std::uint32_t>(to_wire(common::bank, arguments["bank"]));
  const std::uint32_t word = arguments["word"].as_uint();
  const std::size_t words = arguments["words"].as_uint();
  write_words(common::target_from(arguments), bank, word, Bytes(2 * words),
              {op_block_erase, span_in_tag(bank, word, words)});
}

}  // namespace rfh::mti

// Addressing and reading one tag.
//
// The reader applies a command to every tag that answers, so Selects on SL choose the tags. One
// that missed a Select may answer all the same, so the EPC or TID of each answer is compared too.
#include <algorithm>

#include "driver.hpp"
#include "status.hpp"

namespace rfh::mti {
namespace {

constexpr int most_readings = 6;
constexpr int most_firmware_errors = 3;

// The one answer that `fits`, with its data.
TagReply only_answer(const std::vector<TagReply>& answers, bool by_tid,
                     FunctionRef<bool(const TagReply&)> fits) {
  const auto count = std::ranges::count_if(answers, fits);
  if (count == 0) {
    fail(RFH_E_NO_TAG, "the tag did not answer");
  }
  if (count > 1) {
    fail(RFH_E_AMBIGUOUS, count, " tags have this ",
         by_tid ? "TID (give more of it)" : "EPC (name one by its TID)");
  }
  const TagReply& answer = *std::ranges::find_if(answers, fits);
  if (!answer.result) {
    fail(RFH_E_TAG, "the tag answered, but the reader did not get to read it");
  }
  if (answer.result->failed()) {
    throw access_error(*answer.result);
  }
  return answer;
}

Bytes data_of(const std::vector<TagReply>& answers, bool by_tid, ByteView epc) {
  const auto has_epc = [&](const TagReply& answer) {
    return equal(answer.tag_report.read.epc(), epc);
  };
  return only_answer(answers, by_tid, has_epc).data;
}

}  // namespace

std::uint32_t words_in(ByteView bytes) {
  return static_cast<std::uint32_t>((bytes.size() + 1) / 2);
}

ByteWriter place_in_tag(std::uint64_t bank, std::uint32_t word) {
  if (word > UINT16_MAX) {
    fail(RFH_E_RANGE, "this reader reaches the words 0 to 65535, not ", word);
  }
  return wire().u8(bank).u16(word);
}

Request Driver::read_request(std::uint32_t bank, std::uint32_t word, std::uint32_t words,
                             bool select) const {
  return Request(op_read, place_in_tag(bank, word).u8(words).u8(retries_).u8(select ? 1 : 0));
}

void Driver::make_idle() {
  firmware_errors_ = 0;
  channel_.cancel();
  temporary_.restore_unless_marked();
}

// The flags of session 0 are back at A whenever the carrier was off. A short dwell time would end a
// round before a second tag with that EPC has answered, so all but a plain read do without one.
void Driver::configure_access(const FixedQ& rounds, std::uint32_t password) {
  std::vector<Request> wanted = {operation_mode(false), QueryGroup{QueryGroup::asserted}.request(),
                                 use_algorithm(fixed_q), rounds.request(),
                                 access_password(password)};
  if (rounds != round_to_read) {
    wanted.push_back(port_for_cycles(1));
  }
  temporary_.set_temporarily(wanted);
}

// Leaves in `answers_` every tag that answered. False if a report of one may be missing.
bool Driver::run_access(const Request& request) {
  // A reader that has restarted has lost its Selects, and would access every tag.
  temporary_.check_not_restarted();
  direct_reports(Sink::answers);
  channel_.run(request);
  result_due_.reset();
  return channel_.complete();
}

// An error of the firmware costs the last operation. It costs the call only if it keeps returning.
bool Driver::ended_cleanly() {
  firmware_errors_ = channel_.end_status() != 0 ? firmware_errors_ + 1 : 0;
  if (firmware_errors_ >= most_firmware_errors || host_.replays_before(2)) {
    channel_.require_clean_end();
  }
  return firmware_errors_ == 0;
}

void Driver::read_selected(const Request& request) {
  // With a report missing, there may have been a second tag.
  for (int readings = 0; readings < most_readings; ++readings) {
    const bool complete = run_access(request);
    if (ended_cleanly() && complete) {
      return;
    }
  }
  channel_.require_clean_end();
  fail(RFH_E_PROTOCOL, "the reader's reports keep arriving damaged (check the cable)");
}

Bytes Driver::read(const rfh_target& target, std::uint32_t bank, std::uint32_t word,
                   std::uint32_t words) {
  const Request request = read_request(bank, word, words, true);
  const singulation::Name name = singulation::name_of(target);
  make_idle();
  configure_access(round_to_read, target.access_password);
  // When the target is a TID, only the Selects exclude another tag with the same EPC.
  temporary_.select(singulation::masks_of(name), name.is_tid && !host_.replays_before(2)
                                                     ? TemporarySettings::Selects::twice
                                                     : TemporarySettings::Selects::once);
  Bytes epc = name.bytes;
  if (name.is_tid) {
    read_selected(read_request(RFH_BANK_TID, 0, words_in(name.bytes), true));
    // A tag that could not be read may be the target, or a duplicate of it.
    const auto may_fit = [&](const TagReply& answer) {
      return !answer.result || answer.result->failed() ||
             bits_match(answer.data, 0, name.bytes, 8 * name.bytes.size());
    };
    epc = to_bytes(only_answer(answers_, true, may_fit).tag_report.read.epc());
  }
  read_selected(request);
  return data_of(answers_, name.is_tid, epc);
}

Bytes Driver::read_back(const singulation::Address& address, std::uint32_t password,
                        std::uint32_t bank, std::uint32_t word, std::uint32_t words) {
  configure_access(round_to_search, password);
  temporary_.select(masks_for(address), TemporarySettings::Selects::twice);
  read_selected(read_request(bank, word, words, true));
  return data_of(answers_, address.by_tid, address.tag.epc);
}

}  // namespace rfh::mti

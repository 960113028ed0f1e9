// The search rounds with which the kit finds the target tag of a change.
#include <algorithm>
#include <rfidhal/kit/gen2.hpp>

#include "driver.hpp"

namespace rfh::mti {
namespace {

// The usual sizes of a TID: with a serial number of 48 bits, of 32 bits, and with none.
constexpr std::uint32_t usual_tid_words[] = {6, 4, 2};

bool lacks_that_memory(const TagReply& answer) {
  return answer.result && answer.result->tag_error &&
         gen2::tag_error_status(*answer.result->tag_error) == RFH_E_OVERRUN;
}

}  // namespace

singulation::Abilities Driver::abilities() const {
  return {.tid = singulation::Abilities::Tid::with_epc, .compares_length = true};
}

// A TID needs no password, and a wrong one would silence the tag.
bool Driver::look(const singulation::Name& name, std::vector<singulation::Sighting>& sightings) {
  configure_access(round_to_search, 0);
  temporary_.select(singulation::masks_of(name), TemporarySettings::Selects::twice);
  const std::uint32_t least_words = name.is_tid ? words_in(name.bytes) : 0;
  const auto is_too_short = [&](const TagReply& answer) {
    return lacks_that_memory(answer) &&
           (name.is_tid || equal(answer.tag_report.read.epc(), name.bytes));
  };
  bool complete = false;
  for (;; ++tid_size_index_) {
    const std::uint32_t words = std::max(usual_tid_words[tid_size_index_], least_words);
    complete = run_access(read_request(RFH_BANK_TID, 0, words, true));
    complete = ended_cleanly() && complete;
    if (words == least_words || tid_size_index_ + 1 == std::size(usual_tid_words) ||
        std::ranges::none_of(answers_, is_too_short)) {
      break;
    }
  }
  for (const TagReply& answer : answers_) {
    const bool has_tid = answer.result && !answer.result->failed();
    sightings.push_back({.epc = to_bytes(answer.tag_report.read.epc()),
                         .tid = has_tid ? answer.data : Bytes(),
                         .pc = answer.tag_report.read.tag().pc});
  }
  return complete && !unknown_tag_answered_;
}

}  // namespace rfh::mti

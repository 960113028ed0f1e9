#include "search.hpp"

#include <algorithm>

namespace rfh::rfe {

using singulation::Address;
using singulation::Sighting;

namespace {

// Where each round hears only a part of the tags, so many count as one, or as many as bring so many
// reads.
constexpr unsigned partial_rounds_for_one = 8;
constexpr std::size_t reads_for_one_round = 100;
// Among fewer tags, the one that a change has renamed would make the round seem partial.
constexpr std::size_t reads_to_judge_round = 4;
constexpr unsigned tries_to_hear_survivor = 3;

void add_similar(const std::vector<TagRead>& reads, ByteView epc, unsigned antenna,
                 std::vector<Sighting>& heard) {
  for (const TagRead& read : reads) {
    if (singulation::overlap(read.epc(), epc)) {
      heard.push_back({.epc = to_bytes(read.epc()),
                       .antenna = antenna,
                       .strength = std::max(read.tag().rssi_i_db, read.tag().rssi_q_db)});
    }
  }
}

}  // namespace

bool Driver::Finder::look(const singulation::Name& name, std::vector<Sighting>& heard) {
  if (antennas_.is_null()) {
    prepare();
  }
  bool whole = true;
  std::map<unsigned, Error> refusals;
  for (const Value& number : antennas_.items()) {
    const unsigned antenna = number.as_uint();
    std::vector<Sighting> here;
    const Look result = look_at(antenna, name, here);
    if (result.refused) {
      refusals.emplace(antenna, *result.refused);
      refusing_.insert(antenna);
      // No change can go to an antenna that never works.
      whole = whole && !working_.contains(antenna);
    } else {
      working_.insert(antenna);
      whole = whole && result.whole;
    }
    for (Sighting& tag : here) {
      // An antenna that has missed rounds has had fewer chances to hear a twin.
      tag.strength = refusing_.contains(antenna) ? -1 : tag.strength;
      heard.push_back(std::move(tag));
    }
  }
  driver_.report_failed_antennas(refusals, antennas_.size());
  return whole;
}

Bytes Driver::Finder::read_back(const Address& address, std::uint32_t password, std::uint32_t bank,
                                std::uint32_t word, std::uint32_t words) {
  return driver_.read_memory(address.tag.epc, {bank, word, words, password},
                             1U << (address.tag.antenna - 1));
}

bool Driver::Finder::still_answers(const Address& address) {
  for (unsigned tries = 0; tries < tries_to_hear_survivor; ++tries) {
    if (driver_.read_here(address.tag.epc, {RFH_BANK_EPC, 1, 1}).return_code == status::success) {
      return true;
    }
  }
  return false;
}

void Driver::Finder::prepare() {
  antennas_ = numbers_in(driver_.antennas());
  // Read-protected tags all look alike, so nothing would tell whether two antennas hear one.
  if (search_ == Search::read_protected) {
    antennas_ = Value::list({antennas_.at(0)});
  }
  if (antennas_.size() > 1) {
    driver_.prepare_reports();  // The RSSI chooses the antenna.
  }
  driver_.borrow_for_search(search_);
  driver_.session_.last_round.clear();
  driver_.session_.proven_count.clear();
}

Driver::Finder::Look Driver::Finder::look_at(unsigned antenna, const singulation::Name& name,
                                             std::vector<Sighting>& here) {
  singulation::Candidates found(name);
  Look all{.whole = true};
  for (unsigned rounds = 0; rounds < (partial_.contains(antenna) ? partial_rounds_for_one : 1) &&
                            all.reads < reads_for_one_round && !all.refused;
       ++rounds) {
    std::vector<Sighting> heard;
    const Look one = run_round(antenna, name.bytes, heard);
    if (heard.size() == 1 && heard[0].epc == name.bytes && search_ == Search::every_tag) {
      identify(heard);
    }
    found.add(heard);
    all = {all.whole && one.whole, one.refused, all.reads + one.reads};
  }
  here = found.named();
  std::ranges::move(found.similar(), std::back_inserter(here));
  return all;
}

Driver::Finder::Look Driver::Finder::run_round(unsigned antenna, ByteView epc,
                                               std::vector<Sighting>& here) {
  std::vector<Sighting> listed;
  if (!driver_.is_crowded(antenna)) {
    const Round round = driver_.single_round(antenna);
    if (round.refused()) {
      return {.refused = refusal(code::inventory_single, round.return_code)};
    }
    add_similar(round.reads, epc, antenna, listed);
    if (!round.overflowed()) {
      here = std::move(listed);
      if (round.complete() && driver_.seems_partial(round) &&
          round.reads.size() >= reads_to_judge_round) {
        partial_.insert(antenna);
      }
      return {.whole = round.complete(), .reads = round.reads.size()};
    }
  }
  const CrowdRound round = driver_.crowd_round(antenna);
  add_similar(round.reads, epc, antenna, here);
  // The two rounds cannot be added up: a tag may be in both.
  if (listed.size() > here.size()) {
    here = std::move(listed);
  }
  return {.whole = round.told_of_end, .reads = round.reads.size()};
}

// The TID tells twins apart that answer on different antennas or in different rounds. The read's
// Select also takes SL from other tags, which would otherwise obey if they missed the change's.
void Driver::Finder::identify(std::vector<Sighting>& here) {
  const Sighting tag = here[0];
  driver_.use_antenna(tag.antenna);
  ReadReply reply = driver_.read_here(tag.epc, {RFH_BANK_TID, 0, tid_words_});
  while (reply.return_code == status::overrun && tid_words_ > 2) {
    tid_words_ -= 2;
    reply = driver_.read_here(tag.epc, {RFH_BANK_TID, 0, tid_words_});
  }
  here[0].tid = reply.data;
  if (reply.other_epc_bytes != 0) {
    // The firmware has reached a tag that the round did not list. Only its length is known.
    Sighting& other = here.emplace_back(tag);
    other.epc.resize(reply.other_epc_bytes);
  }
}

}  // namespace rfh::rfe

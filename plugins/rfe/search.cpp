#include "search.hpp"

#include <algorithm>

namespace rfh::rfe {

using singulation::Address;
using singulation::Sighting;

namespace {

// Where each round reads only a part of the tags, one search round is several of the reader's: this
// many, or as many as bring this many reads.
constexpr unsigned partial_rounds_for_one = 8;
constexpr std::size_t reads_for_one_round = 100;
// Among fewer tags, the one that a change has renamed would make the round seem partial.
constexpr std::size_t reads_to_judge_round = 4;
constexpr unsigned tries_to_detect_survivor = 3;

void add_similar(const std::vector<TagRead>& reads, ByteView epc, unsigned antenna,
                 std::vector<Sighting>& sightings) {
  for (const TagRead& read : reads) {
    if (singulation::overlap(read.epc(), epc)) {
      sightings.push_back({.epc = to_bytes(read.epc()),
                           .antenna = antenna,
                           .strength = std::max(read.tag().rssi_i_db, read.tag().rssi_q_db)});
    }
  }
}

}  // namespace

bool Driver::SearchRadio::look(const singulation::Name& name, std::vector<Sighting>& sightings) {
  if (antennas_.is_null()) {
    prepare();
  }
  bool complete = true;
  std::map<unsigned, Error> refusals;
  for (const Value& number : antennas_.items()) {
    const unsigned antenna = number.as_uint();
    std::vector<Sighting> on_antenna;
    const RoundSummary result = search_on(antenna, name, on_antenna);
    if (result.refused) {
      refusals.emplace(antenna, *result.refused);
      refusing_.insert(antenna);
      // No change can go to an antenna that never works.
      complete = complete && !working_.contains(antenna);
    } else {
      working_.insert(antenna);
      complete = complete && result.complete;
    }
    for (Sighting& tag : on_antenna) {
      // An antenna that has missed rounds has had fewer chances to find a duplicate.
      tag.strength = refusing_.contains(antenna) ? -1 : tag.strength;
      sightings.push_back(std::move(tag));
    }
  }
  driver_.report_failed_antennas(refusals, antennas_.size());
  return complete;
}

Bytes Driver::SearchRadio::read_back(const Address& address, std::uint32_t password,
                                     std::uint32_t bank, std::uint32_t word, std::uint32_t words) {
  return driver_.read_memory(address.tag.epc, {bank, word, words, password},
                             1U << (address.tag.antenna - 1));
}

bool Driver::SearchRadio::still_answers(const Address& address) {
  for (unsigned tries = 0; tries < tries_to_detect_survivor; ++tries) {
    if (driver_.read_on_working_antenna(address.tag.epc, {RFH_BANK_EPC, 1, 1}).return_code ==
        status::success) {
      return true;
    }
  }
  return false;
}

void Driver::SearchRadio::prepare() {
  antennas_ = numbers_in(driver_.antennas());
  // Read-protected tags all look alike, so nothing would tell whether two antennas read the same
  // one.
  if (search_ == SearchMode::read_protected) {
    antennas_ = Value::list({antennas_.at(0)});
  }
  if (antennas_.size() > 1) {
    driver_.prepare_reports();  // The RSSI chooses the antenna.
  }
  driver_.configure_search(search_);
  driver_.state_.last_round.clear();
  driver_.state_.verified_count.clear();
}

Driver::SearchRadio::RoundSummary Driver::SearchRadio::search_on(
    unsigned antenna, const singulation::Name& name, std::vector<Sighting>& on_antenna) {
  singulation::Candidates found(name);
  RoundSummary all{.complete = true};
  for (unsigned rounds = 0; rounds < (partial_.contains(antenna) ? partial_rounds_for_one : 1) &&
                            all.reads < reads_for_one_round && !all.refused;
       ++rounds) {
    std::vector<Sighting> sightings;
    const RoundSummary one = run_round(antenna, name.bytes, sightings);
    if (sightings.size() == 1 && sightings[0].epc == name.bytes &&
        search_ == SearchMode::every_tag) {
      identify(sightings);
    }
    found.add(sightings);
    all = {all.complete && one.complete, one.refused, all.reads + one.reads};
  }
  on_antenna = found.named();
  std::ranges::move(found.similar(), std::back_inserter(on_antenna));
  return all;
}

Driver::SearchRadio::RoundSummary Driver::SearchRadio::run_round(
    unsigned antenna, ByteView epc, std::vector<Sighting>& on_antenna) {
  std::vector<Sighting> listed;
  if (!driver_.overflows_single_round(antenna)) {
    const Round round = driver_.single_round(antenna);
    if (round.refused()) {
      return {.refused = refusal(code::inventory_single, round.return_code)};
    }
    add_similar(round.reads, epc, antenna, listed);
    if (!round.overflowed()) {
      on_antenna = std::move(listed);
      if (round.complete() && driver_.seems_partial(round) &&
          round.reads.size() >= reads_to_judge_round) {
        partial_.insert(antenna);
      }
      return {.complete = round.complete(), .reads = round.reads.size()};
    }
  }
  const CyclicRound round = driver_.cyclic_round(antenna);
  add_similar(round.reads, epc, antenna, on_antenna);
  // The two rounds cannot be added up: a tag may be in both.
  if (listed.size() > on_antenna.size()) {
    on_antenna = std::move(listed);
  }
  return {.complete = round.end_reported, .reads = round.reads.size()};
}

// The TID tells two tags with one EPC apart, if they answer on different antennas or in different
// rounds. The read's Select also takes SL from other tags, which would otherwise obey if they
// missed the change's.
void Driver::SearchRadio::identify(std::vector<Sighting>& on_antenna) {
  const Sighting tag = on_antenna[0];
  driver_.use_antenna(tag.antenna);
  ReadReply reply = driver_.read_on_working_antenna(tag.epc, {RFH_BANK_TID, 0, tid_words_});
  while (reply.return_code == status::overrun && tid_words_ > 2) {
    tid_words_ -= 2;
    reply = driver_.read_on_working_antenna(tag.epc, {RFH_BANK_TID, 0, tid_words_});
  }
  on_antenna[0].tid = reply.data;
  if (reply.other_epc_bytes != 0) {
    // The firmware has reached a tag that the round did not list. Only its length is known.
    Sighting& other = on_antenna.emplace_back(tag);
    other.epc.resize(reply.other_epc_bytes);
  }
}

}  // namespace rfh::rfe

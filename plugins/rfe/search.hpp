// The rounds for one change. The reader has no Select for inventories, so each lists every tag.
#pragma once

#include "driver.hpp"

namespace rfh::rfe {

class Driver::SearchRadio final : public singulation::Radio {
 public:
  SearchRadio(Driver& driver, SearchMode search) : driver_(driver), search_(search) {}

  // By EPC alone, and perhaps by prefix.
  [[nodiscard]] singulation::Abilities abilities() const override { return {}; }
  // The first round makes temporary settings, which `for_call_` restores.
  bool look(const singulation::Name& name, std::vector<singulation::Sighting>& sightings) override;
  Bytes read_back(const singulation::Address& address, std::uint32_t password, std::uint32_t bank,
                  std::uint32_t word, std::uint32_t words) override;
  // On the working antenna.
  bool still_answers(const singulation::Address& address);

 private:
  struct RoundSummary {
    bool complete = false;
    std::optional<Error> refused{};
    std::size_t reads = 0;
  };

  void prepare();
  RoundSummary search_on(unsigned antenna, const singulation::Name& name,
                         std::vector<singulation::Sighting>& on_antenna);
  RoundSummary run_round(unsigned antenna, ByteView epc,
                         std::vector<singulation::Sighting>& on_antenna);
  void identify(std::vector<singulation::Sighting>& on_antenna);

  Driver& driver_;
  SearchMode search_;
  Value antennas_;
  // The antennas that have run a round, have refused one, and read only a part of the tags.
  std::set<unsigned> working_;
  std::set<unsigned> refusing_;
  std::set<unsigned> partial_;
  std::uint32_t tid_words_ = 6;  // Fewer once a tag has had no more.
};

}  // namespace rfh::rfe

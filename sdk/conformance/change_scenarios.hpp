// Seeded changes on real air, among tags that could be taken for the named one.
#pragma once

#include "conformance/check_context.hpp"

namespace rfh::conformance {

// Switches an emulator to real air, with further options as JSON. Skips the check if it has none.
void use_real_air(const TestReader& reader, std::string_view more = "{}");

struct ScenarioResults {
  std::vector<std::string> wrong_tags{};      // Each scenario in which another tag was changed,
  std::vector<std::string> false_outcomes{};  // and each whose status was untrue.
  unsigned unique = 0;                        // The scenarios with a tag like no other,
  unsigned unique_changed = 0;                // those in which it was changed,
  unsigned unique_confirmed = 0;              // and those in which the call also said so.
  unsigned unknown = 0;                       // The scenarios that gave outcome_unknown.
};

// One kill or write for each seed, on a reader on real air, with antenna 1 or with 1 and 2.
// The seed decides the tags, the change and the air's chances.
ScenarioResults run_scenarios(const TestReader& reader, bool two_antennas, unsigned first_seed,
                              unsigned count);

}  // namespace rfh::conformance

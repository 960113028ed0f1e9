// Kills and writes on real air. AIR_OPTIONS, a JSON object, makes the air harder for a measurement.
#include "conformance/change_scenarios.hpp"
#include "driver_under_test.hpp"

namespace rfh::test {
namespace {

TEST_CASE(
    "among duplicates, look-alikes and a crowd, no other tag is changed and no outcome is false") {
  const unsigned count = soak ? 2000 : 110;
  for (const bool two_antennas : {false, true}) {
    const conformance::TestReader reader(emulated("rate=200000"));
    if (two_antennas && reader.info().antenna_count == 1) {
      continue;
    }
    const char* const harder = std::getenv("AIR_OPTIONS");
    conformance::use_real_air(reader, harder != nullptr ? harder : "{}");
    const auto results = conformance::run_scenarios(reader, two_antennas, 1000, count);
    MESSAGE(driver, std::string(two_antennas ? ", two antennas: " : ", one antenna: "), count,
            " changes, ", results.wrong_tags.size(), " wrong tags, ", results.false_outcomes.size(),
            " false outcomes, ", results.unknown, " unknown; of ", results.unique, " unique tags ",
            results.unique_changed, " changed and ", results.unique_confirmed, " confirmed");
    CHECK(join(results.wrong_tags, "\n") == "");
    CHECK(join(results.false_outcomes, "\n") == "");
    CHECK(100 * results.unique_changed >= 99 * results.unique);
    CHECK(100 * results.unique_confirmed >= 90 * results.unique);
  }
}

}  // namespace
}  // namespace rfh::test

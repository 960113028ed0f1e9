// The shared scenes on each kind of firmware that the manuals allow. tests/plugins/air has the
// default one.
#include "conformance/change_scenarios.hpp"
#include "driver_under_test.hpp"

namespace rfh::test {
namespace {

void check_scenes(const std::string& firmware) {
  const unsigned count = soak ? 2000 : 55;
  const conformance::TestReader reader("rfe+sim://?rate=200000&" + firmware);
  const char* const harder = std::getenv("AIR_OPTIONS");
  conformance::use_real_air(reader, harder != nullptr ? harder : "{}");
  const auto results = conformance::run_scenarios(reader, false, 1000, count);
  MESSAGE(firmware, ": ", count, " changes, ", results.wrong_tags.size(), " wrong tags, ",
          results.false_outcomes.size(), " false outcomes, ", results.unknown, " unknown; of ",
          results.unique, " unique tags ", results.unique_changed, " changed");
  CHECK(join(results.wrong_tags, "\n") == "");
  CHECK(join(results.false_outcomes, "\n") == "");
  CHECK(100 * results.unique_changed >= 99 * results.unique);
}

TEST_CASE("no other tag is changed by firmware that compares the whole EPC") {
  check_scenes("select=exact");
}

TEST_CASE("no other tag is changed by firmware that selects by prefix and lacks Read-Multiple") {
  check_scenes("select=prefix&read_multiple=false");
}

}  // namespace
}  // namespace rfh::test

// How a template waits for its replies. RFIDHAL_PLUGIN_PATH says which template is the plugin acme.
//
// Both templates throw RFH_E_TIMEOUT when a wait lasts its whole timeout, and the host counts that.
// So these tests count timeouts and requests, and measure no time.
#include "driver_helpers.hpp"

namespace rfh::test {
namespace {

TEST_CASE("lost bytes cost no timeout, and no tag is lost without a notice") {
  const Rig reader("acme+sim://?tags=2");
  const Strings all = epcs_of(reader.inventory());
  reader.control("faults", json(R"({"lose": 0.2})"));
  while (reader.control("cable")["damaged"].as_int() < 30) {
    const Strings found = epcs_of(reader.inventory());
    const bool warned = !incomplete_notices(reader).empty();
    CHECK(std::ranges::includes(all, found));
    CHECK((found == all || warned));
  }
  CHECK(reader.counters().timeouts == 0);
  CHECK(reader.counters().reconnects == 0);
}

TEST_CASE("a continuous inventory says that lost bytes have cost reads") {
  const Rig reader("acme+sim://?tags=2");
  reader.start();
  reader.control("faults", json(R"({"lose": 0.2})"));
  CHECK(contains(json(await_event(reader, Kind::notice).text())["reason"].as_text(), "damaged"));
}

TEST_CASE("a request is sent again after a damaged reply") {
  const std::string greeting = Rig("acme+sim://").sent();
  const Rig reader("acme+sim://?lose=0.7");
  const auto damaged = static_cast<std::size_t>(reader.control("cable")["damaged"].as_int());
  REQUIRE(damaged > 0);
  CHECK(occurrences(reader.sent(), greeting) > damaged);
}

TEST_CASE("a request is not sent again while the reader is only slow") {
  const std::string greeting = Rig("acme+sim://").sent();
  CHECK(Rig("acme+sim://?delay_ms=500").sent() == greeting);
}

}  // namespace
}  // namespace rfh::test

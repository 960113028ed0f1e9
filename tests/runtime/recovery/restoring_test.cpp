// A reader that refuses a setting after a reconnect.
#include "harness.hpp"

namespace rfh::test {
namespace {

bool is_down_because(const rfidhal::Reader& reader, std::string_view cause) {
  const std::optional<rfidhal::Error> fault = reader.link_fault();
  return fault && contains(fault->what(), cause);
}

TEST_CASE("a reader that refuses its power or antennas stays down and silent until it takes them") {
  struct Swap {
    const char* driver;
    const char* setting;
    const char* value;
    const char* lesser_model;
  };
  for (const Swap& swap : {Swap{"nur", "power_dbm", "25", "max_dbm=20"},
                           Swap{"rfe", "antennas", "[1,3]", "antenna_count=2"}}) {
    INFO(std::string(swap.driver));
    const std::string uri = cat(swap.driver, "+tcp://", free_address());
    std::optional<rfidhal::Sim> sim(std::in_place, uri + "?tags=1&rate=100");
    const Rig reader(uri);
    reader.apply(swap.setting, json(swap.value));
    reader.start();
    CHECK_FALSE(reader.link_fault());

    sim.reset();
    events_until(reader.queue(), Kind::link_down);
    CHECK(eventually([&] { return is_down_because(reader, "connection refused"); }));
    sim.emplace(cat(uri, "?tags=1&rate=100&", swap.lesser_model));
    CHECK(eventually([&] { return control(*sim, "cable")["connections"].as_int() >= 3; }));
    CHECK(is_down_because(reader, cat("refuses its setting ", swap.setting)));
    CHECK(contains(error_of([&] { reader.inventory(); }).what(), swap.setting));
    const Events while_refused = drain(reader.queue());
    REQUIRE(while_refused.size() == 1);
    CHECK(notices_in(while_refused, "restore_failed").at(0)["setting"] == swap.setting);

    sim.reset();
    sim.emplace(uri + "?tags=1&rate=100");
    CHECK(count_of(events_until(reader.queue(), Kind::tag), Kind::link_up) == 1);
    CHECK(reader.value(swap.setting) == json(swap.value));
    CHECK_FALSE(reader.link_fault());
  }
}

TEST_CASE("a reader that refuses its region after a reboot stays down") {
  const Rig reader("nur+sim://");
  reader.apply("region", "us");
  // "Load setup" with that region gets the error "invalid parameter", for minutes of attempts.
  for (int attempts = 0; attempts < 200; ++attempts) {
    reader.answer("A5080000005222100000000123A4", "A50800000052220510000000A888");
  }
  reader.control("reboot", json(R"({"outage_ms": 0})"));
  CHECK(json(await_event(reader, Kind::notice).text())["setting"] == "region");
  CHECK(eventually([&] { return reader.control("cable")["connections"].as_int() >= 4; }));
  CHECK(reader.link_fault().value().status() == RFH_E_READER);
  CHECK(count_of(drain(reader.queue()), Kind::link_up) == 0);
}

TEST_CASE("any other setting that the reader refuses is told, and the next is restored") {
  const Rig reader("nur+sim://");
  reader.apply("q", 9);
  reader.apply("session", 1);
  // "Load setup" with Q = 9 gets the error "invalid parameter".
  reader.answer("A50800000052222000000009C529", "A5080000005222052000000041A4");
  reader.control("reboot", json(R"({"outage_ms": 0})"));
  const Events events = events_until(reader.queue(), Kind::link_up);
  CHECK(notices_in(events, "restore_failed").at(0)["setting"] == "q");
  CHECK(reader.value("session") == 1);
}

}  // namespace
}  // namespace rfh::test

// Presence through the C API, with real drivers on their emulators.
#include "harness.hpp"
#include "recording.hpp"

namespace rfh::test {
namespace {

constexpr const char* one_tag = R"([{"epc": "3074257BF7194E4000001A85", "rssi_dbm": -48}])";

TEST_CASE("a presence queue gives one arrival and one departure for many reads") {
  const rfidhal::Queue queue({.presence = {{}}});
  const Rig reader("nur+sim://?tags=0", {.queue = &queue, .id = 5});
  reader.place(one_tag);
  reader.start();
  REQUIRE(eventually([&] { return reader.counters().reads >= 10; }));
  reader.place("[]");

  const Events events = events_until(queue, Kind::departed);
  REQUIRE(events.size() == 2);
  CHECK(events[0].kind() == Kind::arrived);
  CHECK(events[0].count() == 1);
  const rfidhal::Event& departed = events[1];
  CHECK(departed.reader() == 5);
  CHECK(departed.tag().epc_hex() == first_epc);
  CHECK(departed.count() == reader.counters().reads);
  CHECK(departed.peak_rssi_dbm() == -48);
  CHECK(departed.first_seen() == events[0].tag().time());
  CHECK(departed.last_seen() > departed.first_seen());
  CHECK(departed.time() > departed.last_seen());
}

TEST_CASE("a departure names the first and the latest antenna of a pass that made no move") {
  for (const std::string& driver : all_drivers) {
    CAPTURE(driver);
    const rfidhal::Queue queue(
        {.presence = {{.depart_after = 1s, .move_after = 1min, .keep_reads = true}}});
    const Rig reader(driver + "+sim://?tags=0", {.queue = &queue, .id = 5});
    const unsigned exit = std::min(2U, reader.info().antenna_count);
    reader.start({.antennas = {1, exit}});
    const auto first_read_at = [&](unsigned antenna, int rssi_dbm) {
      reader.place(cat(R"([{"epc": "AAAA", "tid": "E2000001", "antennas": [)", antenna,
                       R"(], "rssi_dbm": )", rssi_dbm, "}]"));
      const auto is_there = [&](const auto& event) {
        return event.tag().antenna() == antenna &&
               event.tag().rssi_dbm().value_or(rssi_dbm) > rssi_dbm - 2;
      };
      const Events events = events_until(queue, is_there);
      return std::ranges::find_if(events, is_there)->tag();
    };
    const rfidhal::Tag first = first_read_at(1, -60);
    const rfidhal::Tag strongest = first_read_at(exit, -45);
    reader.stop();

    const rfidhal::Event departed = events_until(queue, Kind::departed).back();
    CHECK(departed.tag().antenna() == exit);
    CHECK(departed.tag().time() == departed.last_seen());
    CHECK(departed.first_reader() == 5);
    CHECK(departed.first_antenna() == 1);
    CHECK(departed.first_seen() == first.time());
    CHECK(departed.peak_time() ==
          (strongest.rssi_dbm() ? std::optional(strongest.time()) : std::nullopt));
  }
}

TEST_CASE("a tag moves between two makes of reader on one queue, whose reads can be kept") {
  const rfidhal::Queue queue({.presence = {{.depart_after = 1min, .keep_reads = true}}});
  const Rig door("iur+sim://?tags=0", {.queue = &queue, .id = 1});
  const Rig shelf("rfe+sim://?tags=0", {.queue = &queue, .id = 2});
  door.start();
  shelf.start();
  door.place(one_tag);
  CHECK(events_until(queue, Kind::arrived).back().reader() == 1);
  door.place("[]");
  shelf.place(one_tag);

  const Events events = events_until(queue, Kind::moved);
  CHECK(events.back().reader() == 2);
  CHECK(events.back().from_reader() == 1);
  CHECK(events.back().first_reader() == 1);
  CHECK(count_of(events, Kind::arrived) == 0);
  CHECK(count_of(events, Kind::tag) > 0);
}

TEST_CASE("a tag outlasts a dead link, and departs after it if it has gone") {
  const rfidhal::Queue queue({.presence = {{.depart_after = 1s}}});
  const Rig reader("nur+sim://?tags=2", {.queue = &queue});
  reader.start();
  events_until(queue, Kind::arrived);
  events_until(queue, Kind::arrived);
  reader.control("disconnect", json(R"({"outage_ms": 2500})"));
  reader.control("remove_tag", Value::object({{"epc", first_epc}}));

  const Events outage = events_until(queue, Kind::link_up);
  CHECK(count_of(outage, Kind::link_down) == 1);
  CHECK(count_of(outage, Kind::departed) == 0);
  const Events after = events_until(queue, Kind::departed);
  CHECK(after.back().tag().epc_hex() == first_epc);
  CHECK(count_of(after, Kind::arrived) == 0);
}

}  // namespace
}  // namespace rfh::test

// What counts as evidence for a departure, on each driver and each kind of link.
#include <list>
#include <thread>

#include "driver_helpers.hpp"
#include "process.hpp"
#include "recording.hpp"

namespace rfh::test {
namespace {

constexpr auto short_absence = 400ms;

// A running reader on a presence queue of its own.
struct Watched {
  explicit Watched(std::string address, const rfidhal::InventoryOptions& options = {})
      : uri(std::move(address)), reader(uri, {.queue = &queue}) {
    reader.start(options);
  }

  void await_arrivals(std::size_t count) const {
    for (std::size_t arrived = 0; arrived < count;) {
      const Events events = events_until(queue, Kind::arrived);
      CHECK(count_of(events, Kind::departed) == 0);
      arrived += count_of(events, Kind::arrived);
    }
  }
  [[nodiscard]] std::size_t departures_before(Kind kind) const {
    return count_of(events_until(queue, kind), Kind::departed);
  }
  [[nodiscard]] std::size_t departures_so_far() const {
    return count_of(drain(queue), Kind::departed);
  }
  void mute(bool muted) const { reader.control("faults", Value::object({{"mute", muted}})); }

  void set_dead_antennas(std::string_view list) const {
    reader.control("air", Value::object({{"dead_antennas", json(list)}}));
  }
  [[nodiscard]] std::size_t departures_before(std::string_view notice) const {
    return count_of(events_until(queue, [&](const auto& event) { return event.name() == notice; }),
                    Kind::departed);
  }
  // The first antenna fails, and no tag departs.
  void pull_antenna() const {
    set_dead_antennas("[1]");
    CHECK(departures_before("antenna_failed") == 0);
    std::this_thread::sleep_for(3 * short_absence);
    CHECK(departures_so_far() == 0);
  }

  std::string uri;
  rfidhal::Queue queue{{.presence = {{.depart_after = short_absence}}}};
  Rig reader;
};

// Each way of reading, side by side because some take seconds to notice anything.
std::list<Watched> watch_all(std::size_t tags) {
  std::list<Watched> all;
  for (const std::string& driver : all_drivers) {
    all.emplace_back(cat(driver, "+sim://?tags=", tags));
    all.emplace_back(cat(driver, "+sim://?probe_ms=0&tags=", tags));
  }
  all.emplace_back(cat("iur+sim://?mode=buffered&tags=", tags));
  all.emplace_back(cat("iur+sim://?mode=scan&tags=", tags));
  // The host runs these rounds, and reads each tag's memory.
  all.emplace_back(cat("rfe+sim://?tags=", tags),
                   rfidhal::InventoryOptions{.read = {{rfidhal::Bank::tid, 0, 2}}});
  for (const Watched& each : all) {
    CAPTURE(each.uri);
    each.await_arrivals(tags);
  }
  return all;
}

TEST_CASE("a pulled cable makes no tag depart, and one that has left departs afterwards") {
  const std::list<Watched> all = watch_all(1);
  for (const Watched& each : all) {
    each.mute(true);
  }
  for (const Watched& each : all) {
    CAPTURE(each.uri);
    CHECK(each.departures_before(Kind::link_down) == 0);
    each.reader.place("[]");
    each.mute(false);
  }
  for (const Watched& each : all) {
    CAPTURE(each.uri);
    CHECK(each.departures_before(Kind::link_up) == 0);
    CHECK(each.departures_before(Kind::departed) == 1);
  }
}

TEST_CASE("no tag departs after a silence that ends before the link is given up") {
  const std::list<Watched> all = watch_all(10);
  for (const Watched& each : all) {
    each.mute(true);
  }
  std::this_thread::sleep_for(3 * short_absence);
  for (const Watched& each : all) {
    each.mute(false);
  }
  for (const Watched& each : all) {
    CAPTURE(each.uri);
    const std::uint64_t before = each.reader.counters().reads;
    REQUIRE(eventually([&] { return each.reader.counters().reads >= before + 20; }));
    CHECK(each.departures_so_far() == 0);
  }
}

TEST_CASE("the last tag departs from a healthy reader, though its field is then silent") {
  const std::list<Watched> all = watch_all(1);
  for (const Watched& each : all) {
    each.reader.place("[]");
  }
  for (const Watched& each : all) {
    CAPTURE(each.uri);
    CHECK(count_of(events_until(each.queue, Kind::departed), Kind::link_down) == 0);
  }
}

TEST_CASE("no tag departs from a reader that has rebooted behind an open link") {
  const std::list<Watched> all = watch_all(1);
  for (const Watched& each : all) {
    // The reader's news of its reboot is lost too.
    each.mute(true);
    each.reader.control("reboot", json(R"({"hang_up": false, "outage_ms": 1})"));
  }
  std::this_thread::sleep_for(200ms);
  for (const Watched& each : all) {
    each.mute(false);
  }
  for (const Watched& each : all) {
    CAPTURE(each.uri);
    const std::uint64_t before = each.reader.counters().reads;
    REQUIRE(eventually([&] { return each.reader.counters().reads > before; }));
    CHECK(each.departures_so_far() == 0);
  }
}

TEST_CASE("a round that is longer than depart_after makes no tag depart") {
  std::list<Watched> all;
  for (const std::string& driver : all_drivers) {
    all.emplace_back(cat(driver, "+sim://?air=real&miss_round=0&round_ms=900&tags=1"));
  }
  for (const Watched& each : all) {
    CAPTURE(each.uri);
    REQUIRE(eventually([&] { return each.reader.counters().reads >= 4; }));
    CHECK(each.departures_so_far() == 0);
  }
}

TEST_CASE("no tag departs while it waits for its turn in a long round of memory reads") {
  const Watched watched("rfe+sim://?tags=30&delay_ms=50", {.read = {{rfidhal::Bank::tid, 0, 2}}});
  REQUIRE(eventually([&] { return watched.reader.counters().reads >= 70; }));
  CHECK(watched.departures_so_far() == 0);
  watched.reader.control("remove_tag", Value::object({{"epc", first_epc}}));
  CHECK(events_until(watched.queue, Kind::departed).back().tag().epc_hex() == first_epc);
}

TEST_CASE("a tag departs from a silent reader whose calls leave no time for a probe") {
  const Watched watched("rfe+sim://?tags=1");
  watched.await_arrivals(1);
  watched.reader.place("[]");
  CHECK(eventually([&] {
    std::this_thread::sleep_for(100ms);
    watched.reader.value("rfe.attenuation_db");
    return watched.departures_so_far() == 1;
  }));
}

TEST_CASE("a link that stays down holds its tags until the reader is stopped or closed") {
  const rfidhal::Queue queue({.presence = {{.depart_after = short_absence}}});
  std::optional<Rig> reader(std::in_place, "nur+sim://?tags=1&reconnect=false",
                            rfidhal::OpenOptions{.queue = &queue});
  reader->start();
  events_until(queue, Kind::arrived);
  reader->control("disconnect");
  events_until(queue, Kind::link_down);
  std::this_thread::sleep_for(3 * short_absence);
  CHECK(count_of(drain(queue), Kind::departed) == 0);
  const auto ended = std::chrono::system_clock::now();
  SUBCASE("stopped") {
    reader->stop();
  }
  SUBCASE("closed") {
    reader.reset();
  }
  CHECK(events_until(queue, Kind::departed).back().time() - ended > short_absence - 10ms);
}

TEST_CASE("a failed antenna holds its tag until it works again, though its field is then empty") {
  for (const char* uri : {"nur+sim://?", "iur+sim://?", "iur+sim://?mode=buffered&"}) {
    INFO(std::string(uri));
    const Watched watched(cat(uri, "tags=1"));
    watched.await_arrivals(1);
    watched.pull_antenna();
    watched.reader.place("[]");
    watched.set_dead_antennas("[]");
    CHECK(watched.departures_before("antenna_works") == 0);
    CHECK(watched.departures_before(Kind::departed) == 1);
  }
}

TEST_CASE("a failed antenna holds its tag until it reads another") {
  const Watched watched("mti+sim://?tags=1");
  watched.await_arrivals(1);
  watched.pull_antenna();
  watched.reader.place(R"([{"epc": "BBBB"}])");
  watched.set_dead_antennas("[]");
  CHECK(events_until(watched.queue, Kind::departed).back().tag().epc_hex() == first_epc);
}

TEST_CASE("with one of two antennas dead, only the other's tag departs") {
  for (const char* driver : {"nur", "iur"}) {
    INFO(std::string(driver));
    const Watched watched(cat(driver, "+sim://?tags=0"));
    watched.reader.set("antennas", "1,2");
    watched.reader.place(R"([{"epc": "AAAA", "antennas": [1]}, {"epc": "BBBB", "antennas": [2]}])");
    watched.await_arrivals(2);
    watched.pull_antenna();
    watched.reader.place("[]");
    CHECK(events_until(watched.queue, Kind::departed).back().tag().epc_hex() == "BBBB");
    watched.reader.set("antennas", "2");
    CHECK(events_until(watched.queue, Kind::departed).back().tag().epc_hex() == "AAAA");
  }
}

TEST_CASE(
    "a failed antenna's tag outlasts a new start and a reconnect, but not a stop or a repair") {
  const Watched watched("iur+sim://?tags=1");
  watched.reader.set("antennas", "1,2");
  watched.await_arrivals(1);
  watched.pull_antenna();
  watched.reader.stop();
  watched.reader.start();
  std::this_thread::sleep_for(3 * short_absence);
  watched.reader.control("disconnect");
  CHECK(watched.departures_before("antenna_failed") == 0);
  std::this_thread::sleep_for(3 * short_absence);
  CHECK(watched.departures_so_far() == 0);
  SUBCASE("stopped") {
    watched.reader.stop();
  }
  SUBCASE("repaired during an outage") {
    watched.mute(true);
    watched.reader.control("disconnect");
    CHECK(watched.departures_before(Kind::link_down) == 0);
    watched.reader.place("[]");
    watched.set_dead_antennas("[]");
    watched.mute(false);
  }
  CHECK(watched.departures_before(Kind::departed) == 1);
}

TEST_CASE("a reader that only reports is believed by its keepalives, or else by its silence") {
  std::string uri = free_listen_uri("iur");
  bool keepalives = false;
  SUBCASE("with keepalives") {
    uri += "?keepalive_s=1";
    keepalives = true;
  }
  SUBCASE("without") {}
  const Watched watched(uri);
  const rfidhal::Sim sim(uri);
  place_tags(sim, R"([{"epc": "AAAA"}])");
  events_until(watched.queue, [](const auto& event) { return event.tag().epc_hex() == "AAAA"; });
  const auto departs = [](const rfidhal::Event& event) {
    return event.kind() == Kind::departed && event.tag().epc_hex() == "AAAA";
  };
  if (keepalives) {
    control(sim, "faults", json(R"({"mute": true})"));
    CHECK(std::ranges::none_of(events_until(watched.queue, Kind::link_down), departs));
  }
  place_tags(sim, "[]");
  control(sim, "faults", json(R"({"mute": false})"));
  events_until(watched.queue, departs);
}

TEST_CASE("the tags of a replay depart when it has ended") {
  const Scratch scratch;
  Watched("rfe+sim://?tags=1&trace=" + scratch.path("trace")).await_arrivals(1);
  CHECK(Watched("rfe+replay://" + scratch.path("trace")).departures_before(Kind::departed) == 1);
}

TEST_CASE("without a link, a round that succeeds is evidence and one that fails is not") {
  rfidhal::add_plugin_path(RFH_BINARY_DIR "/tests/runtime/scripted.so");
  CHECK(Watched("scripted+none://AAAA;none").departures_before(Kind::departed) == 1);

  const Watched failing("scripted+none://AAAA;slow,slow,refused");
  for (int failures = 0; failures < 4; ++failures) {
    CHECK(failing.departures_before(Kind::notice) == 0);
  }
}

TEST_CASE("a tag departs from a streaming driver of ABI 1.0 that counts no frames") {
  for (const char* name : {"uncounted", "unprobed"}) {
    rfidhal::add_plugin_path(cat(RFH_BINARY_DIR "/tests/runtime/presence/", name, ".so"));
    CHECK(Watched(cat(name, "+none://")).departures_before(Kind::departed) == 1);
  }
}

}  // namespace
}  // namespace rfh::test

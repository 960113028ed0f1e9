// Lost links and reboots.
#include <malloc.h>

#include <filesystem>
#include <random>
#include <set>
#include <thread>

#include "driver_helpers.hpp"
#include "driver_under_test.hpp"

namespace rfh::test {
namespace {

std::ptrdiff_t entries_in(const char* folder) {
  return std::distance(std::filesystem::directory_iterator(folder), {});
}

// A session that is not the reader's own.
Value change_session(const Rig& reader) {
  return reader.apply("session", reader.value("session") == 1 ? 0 : 1);
}

TEST_CASE("reading resumes with its settings after each disconnect and reboot, and nothing leaks") {
  const Rig reader(emulated("tags=2&rate=1000"));
  const Value session = change_session(reader);
  reader.start();
  std::mt19937 random(6);
  Clock::duration slowest{};
  Clock::duration slowest_unannounced{};
  std::ptrdiff_t threads = 0;
  std::ptrdiff_t descriptors = 0;
  std::size_t heap = 0;
  const int outages = soak ? 200 : 9;
  for (int number = 0; number < outages; ++number) {
    CAPTURE(number);
    std::this_thread::sleep_for(std::chrono::microseconds(random() % 20'000));
    const std::chrono::milliseconds outage(random() % 300);
    // The third kind is a reboot behind a serial line, which nothing announces.
    const Clock::time_point back = Clock::now() + outage;
    reader.control(number % 3 == 0 ? "disconnect" : "reboot",
                   Value::object({{"outage_ms", outage.count()}, {"hang_up", number % 3 != 2}}));
    REQUIRE(count_of(events_until(reader.queue(), Kind::link_up), Kind::link_down) == 1);
    // In session 1 a tag that has answered keeps quiet for a while, so a new one comes.
    reader.control("set_field", json(R"({"tags": [{"epc": "AAAA"}]})"));
    events_until(reader.queue(), Kind::tag);
    Clock::duration& worst = number % 3 == 2 ? slowest_unannounced : slowest;
    worst = std::max(worst, Clock::now() - back);
    REQUIRE(reader.value("session") == session);
    (void)reader.sent();  // The cable keeps these bytes.
    if (number == 5) {
      threads = entries_in("/proc/self/task");
      descriptors = entries_in("/proc/self/fd");
      heap = mallinfo2().uordblks;
    }
  }
  const auto growth = static_cast<std::ptrdiff_t>(mallinfo2().uordblks - heap);
  MESSAGE(driver, ": slowest return ", slowest / 1ms, " ms, or ", slowest_unannounced / 1ms,
          " ms unannounced; heap growth ", growth, " bytes");
  expect_within(1s, slowest);
  // IUR is silent during a round, which may take 1.5 s and which any request would end.
  expect_within(driver == "iur" ? 2s : 1s, slowest_unannounced);
  CHECK(reader.counters().reconnects == outages);
  CHECK(entries_in("/proc/self/task") == threads);
  CHECK(entries_in("/proc/self/fd") == descriptors);
  CHECK(growth < 100'000);
}

TEST_CASE("a reader that goes silent is noticed, and one with no tags is not taken for dead") {
  const Rig reader(emulated("tags=0&probe_ms=50"));
  SUBCASE("while idle") {}
  SUBCASE("during an inventory") {
    reader.start();
  }
  const std::uint64_t frames = reader.counters().frames;
  REQUIRE(eventually([&] { return reader.counters().frames > frames + 3; }));
  CHECK(count_of(drain(reader.queue()), Kind::link_down) == 0);

  reader.control("faults", json(R"({"mute": true})"));
  CHECK(await_event(reader, Kind::link_down).status() == RFH_E_TIMEOUT);
  CHECK(status_of([&] { reader.inventory(); }) == RFH_E_LINK);
  CHECK(reader.counters().timeouts > 0);
  reader.control("faults", json(R"({"mute": false})"));
  events_until(reader.queue(), Kind::link_up);
  CHECK(reader.inventory().empty());
}

TEST_CASE("with reconnecting turned off, a lost link stays down") {
  const Rig reader(emulated(), {.reconnect = false});
  reader.start();
  reader.control("disconnect", json(R"({"outage_ms": 0})"));
  events_until(reader.queue(), Kind::link_down);
  std::this_thread::sleep_for(150ms);
  CHECK(reader.control("cable")["connections"] == 1);
  CHECK(status_of([&] { reader.inventory(); }) == RFH_E_LINK);
  CHECK(status_of([&] { reader.stop(); }) == RFH_OK);
}

// Each tag is in the field only briefly, and the link is cut while its read is under way.
void expect_no_read_lost(const Rig& reader, const rfidhal::SimView& sim) {
  reader.start();
  std::mt19937 random(7);
  std::set<std::string> missing;
  const auto take = [&] {
    for (const rfidhal::Tag& tag : tags_in(drain(reader.queue()))) {
      missing.erase(tag.epc_hex());
    }
    return missing.empty();
  };
  for (unsigned number = 0; number < (soak ? 200 : 10); ++number) {
    CAPTURE(number);
    const Value tag = Value::object({{"epc", hex_number(number, 4).substr(2)}});
    missing.insert(tag["epc"].as_text());
    control(sim, "faults", Value::object({{"delay_ms", random() % 10}}));
    control(sim, "add_tag", tag);
    std::this_thread::sleep_for(std::chrono::microseconds(random() % 15'000));
    control(sim, "disconnect", json(R"({"outage_ms": 60})"));
    std::this_thread::sleep_for(30ms);
    control(sim, "remove_tag", tag);
    REQUIRE(eventually(take));
    if (number % 5 == 4) {
      control(sim, "reboot", json(R"({"outage_ms": 10})"));
      std::this_thread::sleep_for(30ms);
    }
  }
}

TEST_CASE("IUR's buffered mode loses no read" * doctest::skip(driver != "iur")) {
  const Rig reader("iur+sim://?mode=buffered&tags=0&rate=2000");
  expect_no_read_lost(reader, *reader.sim());
}

TEST_CASE("IUR's acknowledged notifications lose no read" * doctest::skip(driver != "iur")) {
  const std::string uri = free_listen_uri("iur");
  const Rig reader(uri);
  expect_no_read_lost(reader, rfidhal::Sim(uri + "?tags=0&rate=2000"));
}

}  // namespace
}  // namespace rfh::test

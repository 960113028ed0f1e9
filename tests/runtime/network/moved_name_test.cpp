// A name keeps its reader when the name moves, and another reader takes its old address.
#include <atomic>
#include <thread>

#include "two_readers.hpp"

namespace rfh::test {
namespace {

// NUR's command 0x09, and its replies with the serial number EMU000002 and with none.
constexpr const char* get_reader_info = "A5030000005909D970";
constexpr const char* other_serial =
    "A52F0000007509000149445209454D55303030303032000C4E555220656D"
    "756C61746F72044E4F4E4501310510410402100104FCE5";
constexpr const char* no_serial =
    "A5260000007C09000149445200000C4E555220656D756C61746F72044E4F"
    "4E45013105104104021001041E4F";

void identify_as(const rfidhal::Sim& sim, const char* reply) {
  for (int times = 0; times < 60; ++times) {
    control(sim, "answer", Value::object({{"request", get_reader_info}, {"reply", reply}}));
  }
}

// From its next connection on, the emulator is another reader, with the factory's settings.
void replace_reader(const rfidhal::Sim& sim) {
  identify_as(sim, other_serial);
  control(sim, "reboot", json(R"({"outage_ms": 0})"));
}

TEST_CASE("another reader at an address that no lookup has confirmed is left alone") {
  const TwoReaders readers;
  const FakeName name({"127.0.0.1"});
  const Rig reader(readers.uri(name));
  reader.set("power_dbm", "10");
  SUBCASE("the lookup fails") {
    name.move_to({});
  }
  SUBCASE("the lookup is slow") {
    name.stall();
  }
  replace_reader(readers.one);
  REQUIRE(eventually([&] { return is_down_because(reader, "another reader answers"); }));
  CHECK(is_down_because(reader, "EMU000002"));
  const std::int64_t connections = connections_to(readers.one);
  std::this_thread::sleep_for(1s);  // Long enough for several attempts.
  CHECK(connections_to(readers.one) == connections);

  name.move_to({"127.0.0.2"});
  name.answer();
  await_event(reader, Kind::link_up);
  CHECK(reader.inventory().size() == 2);
  CHECK(reader.value("power_dbm") == 10);
  CHECK(Rig(readers.one.uri()).value("power_dbm") != 10);
}

TEST_CASE("a replacement is taken once a lookup confirms its address, however slow that is") {
  const auto replace_at = [](const std::string& uri, const rfidhal::Sim& sim,
                             const FakeName& name) {
    const Rig reader(uri);
    reader.set("power_dbm", "10");
    name.move_to({});
    std::this_thread::sleep_for(2500ms);  // The last answer grows too old to confirm a caller.
    replace_reader(sim);
    REQUIRE(eventually([&] { return is_down_because(reader, "another reader answers"); }));
    name.slow_down(3s);
    name.move_to({"127.0.0.1"});
    await_event(reader, Kind::link_up);
    CHECK(contains(reader.info().serial, "EMU000002"));
    CHECK(reader.value("power_dbm") == 10);
  };
  const FakeName name({"127.0.0.1"});
  SUBCASE("tcp") {
    const TwoReaders readers;
    replace_at(readers.uri(name), readers.one, name);
  }
  SUBCASE("listen") {
    const std::string uri = "nur+listen://" + free_address();
    replace_at(uri + "?from=" + name.text(), rfidhal::Sim(uri), name);
  }
}

TEST_CASE("a reconnect waits for a lookup that takes a moment") {
  const TwoReaders readers;
  const FakeName name({"127.0.0.1"});
  const Rig reader(readers.uri(name));
  name.slow_down(400ms);
  name.move_to({"127.0.0.2"});
  hang_up(readers.one);
  await_event(reader, Kind::link_up);
  CHECK(connections_to(readers.one) == 1);
}

TEST_CASE("a reader with no serial number is taken with a warning, and the host keeps asking") {
  std::atomic<int> warnings = 0;
  const rfidhal::LogSink log(
      [&](auto, std::string_view line) { warnings += contains(line, "may be another") ? 1 : 0; },
      rfidhal::LogLevel::warning);
  const TwoReaders readers;
  identify_as(readers.one, no_serial);
  const FakeName name({"127.0.0.1"});
  const Rig reader(readers.uri(name) + "?probe_ms=0");
  name.move_to({});
  hang_up(readers.one);
  await_event(reader, Kind::link_up);
  CHECK(warnings == 1);

  name.move_to({"127.0.0.2"});
  CHECK(contains(await_event(reader, Kind::link_down).text(), "has moved"));
  await_event(reader, Kind::link_up);
  CHECK(reader.inventory().size() == 2);
}

TEST_CASE("an open does not use the address that an earlier open has found") {
  const TwoReaders readers;
  const FakeName name({"127.0.0.1"});
  Rig(readers.uri(name)).close();
  name.slow_down(2s);
  name.move_to({"127.0.0.2"});
  CHECK(rfidhal::Reader(readers.uri(name), {}, wait_limit).inventory().size() == 2);
  CHECK(connections_to(readers.one) == 1);
}

TEST_CASE("a listening link drops a connection from an address that the name in from has left") {
  const FakeName name({"127.0.0.1"});
  const std::string uri = "nur+listen://" + free_address();
  const rfidhal::Sim sim(uri);
  const Rig reader(cat(uri, "?probe_ms=0&from=", name.text()));
  name.move_to({"127.0.0.2"});
  CHECK(contains(await_event(reader, Kind::link_down).text(), "has moved"));
}

TEST_CASE("a listening link refuses a call from an address that the name in from has left") {
  const FakeName name({"127.0.0.1"});
  const std::string uri = "iur+listen://" + free_address();
  const Rig reader(cat(uri, "?from=", name.text()));
  reader.start();
  name.move_to({"127.0.0.2"});
  std::this_thread::sleep_for(1500ms);  // An answer serves callers for a second.
  const rfidhal::Sim sim(uri);
  REQUIRE(eventually([&] { return connections_to(sim) >= 3 || reader.counters().frames > 0; }));
  CHECK(reader.counters().frames == 0);
}

}  // namespace
}  // namespace rfh::test

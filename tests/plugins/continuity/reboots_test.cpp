// A reboot that leaves the link up and whose announcement is lost, as on a serial line.
#include <functional>
#include <thread>

#include "driver_helpers.hpp"

namespace rfh::test {
namespace {

// With no probe of an idle reader, and none of a stream before the test has ended.
constexpr const char* unprobed_uris[] = {"nur+sim://?probe_ms=0&max_round_ms=60000",
                                         "rfe+sim://?probe_ms=0&max_round_ms=60000&max_dbm=27"};

// The second tag answers at the factory's power, but not at this one.
void lower_power(const Rig& reader) {
  reader.place(R"([{"epc": "AAAAAAAAAAAAAAAAAAAA0001"},
                   {"epc": "AAAAAAAAAAAAAAAAAAAAFA00", "min_power_dbm": 23}])");
  reader.apply("power_dbm", 20);
}

void reboot_unannounced(const Rig& reader) {
  reader.control("faults", json(R"({"mute": true})"));
  reader.control("reboot", json(R"({"hang_up": false, "outage_ms": 0})"));
  // Far longer than the emulator takes to announce its boot.
  std::this_thread::sleep_for(300ms);
  reader.control("faults", json(R"({"mute": false})"));
}

// Returns the events up to `link_up`.
Events require_recovery(const Rig& reader) {
  Events events = events_until(reader.queue(), Kind::link_up);
  CHECK(count_of(events, Kind::link_down) == 1);
  CHECK(reader.value("power_dbm") == 20);
  return events;
}

TEST_CASE("after an unannounced reboot, no call transmits before the settings are back") {
  const rfidhal::Target far_tag = by_epc("AAAAAAAAAAAAAAAAAAAAFA00");
  const std::pair<const char*, std::function<void(const Rig&)>> calls[] = {
      {"start", [](const Rig& reader) { reader.start(); }},
      {"inventory", [](const Rig& reader) { reader.inventory(); }},
      {"read",
       [&](const Rig& reader) {
         reader.read(far_tag, {rfidhal::Bank::tid, 0, 2});
       }},
      {"write",
       [&](const Rig& reader) { reader.write(far_tag, rfidhal::Bank::user, 0, bytes("1234")); }}};
  for (const std::string uri : {unprobed_uris[0], unprobed_uris[1], "iur+sim://?probe_ms=0"}) {
    for (const auto& call : calls) {
      INFO(uri, " ", std::string(call.first));
      const Rig reader(uri);
      lower_power(reader);
      reboot_unannounced(reader);
      const rfidhal::Error error = error_of([&] { call.second(reader); });
      REQUIRE(error.status() != RFH_OK);
      REQUIRE(await_event(reader, Kind::link_down).status() == RFH_E_REBOOTED);
      events_until(reader.queue(), Kind::link_up);
      CHECK(reader.value("power_dbm") == 20);
      CHECK(reader.control("state")["reads"] == 0);
      CHECK(reader.control("state")["changes"] == 0);
    }
  }
}

TEST_CASE("a call that pauses the inventory does not hide an unannounced reboot") {
  for (const std::string uri : unprobed_uris) {
    INFO(uri);
    const Rig reader(uri);
    lower_power(reader);
    reader.start();
    await_reads(reader, 1);
    reboot_unannounced(reader);
    error_of([&] { reader.gpio_read(); });
    Strings epcs = epcs_of(tags_in(require_recovery(reader)));
    std::ranges::copy(epcs_of(tags_in(await_reads(reader, 5))), std::back_inserter(epcs));
    CHECK(count_starting(epcs, "AAAAAAAAAAAAAAAAAAAA0001") == epcs.size());
  }
}

TEST_CASE("a stream notices an unannounced reboot even if the application has set nothing") {
  for (const std::string uri : unprobed_uris) {
    INFO(uri);
    const Rig reader(uri);
    reader.start();
    await_reads(reader, 1);
    reboot_unannounced(reader);
    error_of([&] { reader.gpio_read(); });
    CHECK(await_event(reader, Kind::link_down).status() == RFH_E_REBOOTED);
  }
}

TEST_CASE("a setting or a raw command does not hide an unannounced reboot") {
  struct Calls {
    const char* uri;
    const char* setting;
    const char* raw;
    const char* arguments;
  };
  for (const Calls& calls :
       {Calls{unprobed_uris[0], "q", "nur.raw", R"({"command": 1})"},
        Calls{unprobed_uris[1], "rfe.epc_size", "rfe.raw", R"({"command": "0101"})"}}) {
    INFO(std::string(calls.uri));
    const Rig reader(calls.uri);
    lower_power(reader);
    reboot_unannounced(reader);
    REQUIRE(status_of([&] { reader.apply(calls.setting, 0); }) == RFH_E_REBOOTED);
    require_recovery(reader);

    reader.run(calls.raw, calls.arguments);
    reboot_unannounced(reader);
    REQUIRE(status_of([&] { reader.inventory(); }) == RFH_E_REBOOTED);
    require_recovery(reader);
  }
}

TEST_CASE("the check for a reboot costs one request, however many rounds an inventory has") {
  for (const std::string uri : unprobed_uris) {
    INFO(uri);
    const Rig reader(uri);
    // The fewest of several, because a stalled machine repeats requests.
    const auto requests_of_inventory = [&] {
      std::int64_t fewest = INT64_MAX;
      for (int tries = 0; tries < 4; ++tries) {
        const std::int64_t before = reader.control("state")["requests"].as_int();
        reader.inventory();
        fewest = std::min(fewest, reader.control("state")["requests"].as_int() - before);
      }
      return fewest;
    };
    const std::int64_t without_settings = requests_of_inventory();
    reader.apply("power_dbm", 20);
    CHECK(requests_of_inventory() == without_settings + 1);
  }
}

}  // namespace
}  // namespace rfh::test

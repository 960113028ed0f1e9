// Inventories: cancel and drain, restarts, and a bad cable.
#include <set>

#include "wire.hpp"

namespace rfh::test::mti {
namespace {

void await_fresh_read(const Rig& reader) {
  drain(reader.queue());
  events_until(reader.queue(), Kind::tag);
}

TEST_CASE(
    "a continuous inventory sends the commands of trace 5.2, and a filter those of the M03's") {
  const Rig reader(quiet_uri);
  reader.start();
  reader.stop();
  CHECK(in_order(commands_sent(reader), {"02 00", "40 00 00 00", "50"}));
  reader.start({.filter = bytes("11112222")});
  reader.stop();
  // The M03's trace selects on a session's flag; SL works whatever session and target are set.
  CHECK(in_order(commands_sent(reader), {"30 03", "24 00 00 11112222", "22 00 01 2000 20 04 00",
                                         "20 00 01", "40 01", "50"}));
}

TEST_CASE("stop delivers the reads that follow the cancel") {
  for (const char* options : {"", "&pad=true", "&busy=refuses"}) {
    INFO(options);
    const Rig reader(cat(quiet_uri, options));
    for (int cycle = 0; cycle < 20; ++cycle) {
      reader.start(cycle % 2 == 0 ? rfidhal::InventoryOptions()
                                  : rfidhal::InventoryOptions{.read = rfidhal::MemoryRange()});
      events_until(reader.queue(), Kind::tag);
      reader.stop();
    }
    CHECK(reader.control("state")["reads"] == reader.counters().reads);
    CHECK(reader.counters().bytes_skipped == 0);
  }
}

TEST_CASE("an idle reader that answers a cancel confuses nothing") {
  const Rig reader(quiet_uri);
  reader.answer(command("50"), response("50 FF") + end_packet(1));
  reader.run("mti.cancel");
  CHECK(reader.inventory().size() == 5);
}

TEST_CASE("a reader that was left streaming is quieted, however it rejects commands") {
  for (const char* busy : {"silent", "refuses"}) {
    const Rig reader(cat(quiet_uri, "&busy=", busy));
    reader.start();
    events_until(reader.queue(), Kind::tag);
    reader.control("disconnect", json(R"({"outage_ms": 0})"));
    events_until(reader.queue(), Kind::link_up);
    await_fresh_read(reader);
    reader.stop();
    CHECK(reader.value("mti.operation_mode") == "single");
  }
}

TEST_CASE("a restart that leaves the line up is noticed, and the settings come back") {
  const Value reboot = json(R"({"hang_up": false, "outage_ms": 0})");
  const auto check = [&](const std::string& uri, FunctionRef<void(const Rig&)> before,
                         FunctionRef<void(const Rig&)> after) {
    const Rig reader(uri);
    reader.set("power_dbm", "12");
    before(reader);
    reader.control("reboot", reboot);
    after(reader);
    CHECK(await_event(reader, Kind::link_down).status() == RFH_E_REBOOTED);
    events_until(reader.queue(), Kind::link_up);
    CHECK(reader.value("power_dbm") == 12);
  };
  const auto nothing = [](const Rig&) {};
  SUBCASE("when idle") {
    check("mti+sim://?probe_ms=50", nothing, nothing);
  }
  SUBCASE("during an inventory") {
    check(
        "mti+sim://", [](const Rig& reader) { reader.start(); }, nothing);
  }
  SUBCASE("by the next call") {
    check(quiet_uri, nothing,
          [](const Rig& reader) { CHECK(status_of([&] { reader.start(); }) == RFH_E_REBOOTED); });
  }
}

TEST_CASE("an inventory that the firmware ends is reported, and starts again") {
  const Rig reader(quiet_uri);
  reader.start();
  CHECK(reader.control("firmware_error", json(R"({"code": 775})"))["ended"] == true);
  const rfidhal::Event notice = await_event(reader, Kind::notice);
  CHECK(notice.name() == "mti.firmware_error");
  CHECK(json(notice.text())["error"] == "RFTC_ERR_PATEMPTOOHOT");
  events_until(reader.queue(), Kind::tag);
}

TEST_CASE("a dead antenna is reported once, and reading resumes when it is plugged in") {
  const Rig reader(cat(quiet_uri, "&dead_antennas=1"));
  CHECK(reader.run("mti.get_port_state", R"({"port":0})")["sense_ohm"] == 0xFFFFF);
  CHECK(contains(error_of([&] { reader.inventory(); }).what(), "check the antenna"));
  reader.start();
  for (int outage = 0; outage < 2; ++outage) {
    int errors = 0;
    const std::vector<Value> failures =
        notices_in(events_until(reader.queue(),
                                [&](const rfidhal::Event& event) {
                                  return event.name() == "mti.firmware_error" && ++errors == 3;
                                }),
                   "antenna_failed");
    REQUIRE(failures.size() == 1);
    CHECK(failures[0]["antenna"] == 1);
    reader.control("air", json(R"({"dead_antennas": []})"));
    events_until(reader.queue(), Kind::tag);
    reader.control("air", json(R"({"dead_antennas": [1]})"));
  }
}

TEST_CASE("a gap in the reports' numbers is told with its size") {
  const Rig reader(quiet_uri);
  reader.start();
  events_until(reader.queue(), Kind::tag);
  reader.control("lose_reports", json(R"({"count": 7})"));
  const rfidhal::Event notice = await_event(reader, Kind::notice);
  CHECK(notice.name() == "reads_lost");
  CHECK(json(notice.text())["reports"] == 7);
  events_until(reader.queue(), Kind::tag);
  reader.stop();
  reader.start();
  CHECK(count_of(events_until(reader.queue(), Kind::tag), Kind::notice) == 0);
}

TEST_CASE("the reports' numbers wrap without a gap") {
  const Rig reader(quiet_uri);
  reader.answer(command("40"),
                response("40") + begin_packet() + tag_packet(0xFFFF, "0800 AAAA 18E9") +
                    tag_packet(0, "0800 CCCC B505") + tag_packet(1, "0800 DDDD 8757"));
  reader.start();
  const std::vector<Value> gaps = notices_in(
      events_until(reader.queue(),
                   [](const rfidhal::Event& event) { return event.tag().epc_hex() == "DDDD"; }),
      "reads_lost");
  REQUIRE(gaps.size() == 1);  // The jump to the last number, which is too far to count.
  CHECK(!gaps[0].has("reports"));
}

TEST_CASE("one inventory fails with the firmware's error, and the way out") {
  const Rig reader(quiet_uri);
  reader.run("mti.set_port_state", R"({"port":0,"enabled":false})");
  const rfidhal::Error error = error_of([&] { reader.inventory(); });
  CHECK(error.vendor_code() == 0x14U);
  CHECK(contains(error.what(), "set antennas to 1"));
  reader.set("antennas", "1");
  reader.set("mti.antenna_sense_threshold_ohm", "10");
  CHECK(contains(error_of([&] { reader.read(by_epc(first_epc), {}); }).what(),
                 "RFTC_ERR_ANTENNADISCONNECTED"));
}

TEST_CASE("one inventory is repeated when a report or its end is damaged") {
  const Rig reader(cat(quiet_uri, "&confirm_rounds=0"));
  const std::string start = response("40") + begin_packet();
  reader.answer(command("40"), start + end_packet(2));
  CHECK(reader.inventory().size() == 5);
  reader.answer(command("40"), start + end_packet(1).substr(0, 46));
  CHECK(reader.inventory().size() == 5);
  reader.answer(command("40"), start + tag_packet(1, "0800 ABCD 0000") + end_packet(2));
  CHECK(reader.inventory().size() == 5);
  CHECK(reader.counters().timeouts == 0);
}

TEST_CASE("memory is never given to the tag before its own") {
  const Rig reader(quiet_uri);
  reader.answer(command("41 02 0000 01 01"),
                response("41") + begin_packet() + tag_packet(1, "0800 AAAA 18E9") +
                    access_packet(4, 0, "C2 00 0000 0000", "BBBB") +
                    tag_packet(5, "0800 CCCC B505") + access_packet(6, 2, "C2 03 0000 0000") +
                    tag_packet(7, "0800 DDDD 8757") +
                    access_packet(8, 0, "C2 00 0000 0000", "1234"));
  reader.start({.read = rfidhal::MemoryRange{rfidhal::Bank::tid, 0, 1}});
  const std::vector<rfidhal::Tag> tags = tags_in(events_until(
      reader.queue(), [](const rfidhal::Event& event) { return event.tag().epc_hex() == "DDDD"; }));
  REQUIRE(epcs_of(tags) == Strings{"AAAA", "CCCC", "DDDD"});
  CHECK(!tags[0].data());
  CHECK(!tags[1].data());
  CHECK(to_hex(tags[2].data().value()) == "1234");
}

TEST_CASE("a paused inventory stays paused through the host's probes, until it is resumed") {
  const Rig reader("mti+sim://?probe_ms=20");
  reader.start();
  events_until(reader.queue(), Kind::tag);
  reader.run("mti.pause");
  const auto await_probes = [&] {
    Strings sent;
    CHECK(eventually([&] {
      std::ranges::copy(commands_sent(reader), std::back_inserter(sent));
      return count_starting(sent, "39") >= 3;
    }));
  };
  commands_sent(reader);
  await_probes();
  const Value reads = reader.control("state")["reads"];
  await_probes();
  CHECK(reader.control("state")["reads"] == reads);
  drain(reader.queue());
  reader.run("mti.resume");
  events_until(reader.queue(), Kind::tag);
}

TEST_CASE("an endless test transmission ends with the next call") {
  const Rig reader(quiet_uri);
  reader.run("mti.transmit_random_data", R"({"duration_ms":0})");
  CHECK(commands_sent(reader).back() == "8B");
  CHECK(reader.inventory().size() == 5);
  CHECK(commands_sent(reader).front() == "50");
}

TEST_CASE("starting and stopping on a bad cable keeps the link up") {
  const Rig reader(quiet_uri);
  reader.control("faults", json(R"({"flip": 0.07, "lose": 0.03})"));
  for (int cycle = 0; cycle < 50; ++cycle) {
    reader.start({}, wait_limit);
    reader.stop(wait_limit);
  }
  CHECK(reader.control("cable")["damaged"].as_int() > 5);
  CHECK(reader.counters().reconnects == 0);
}

TEST_CASE("it works on a serial line") {
  const rfidhal::Sim sim("mti+serial://");
  CHECK(Rig(sim.uri()).inventory().size() == 5);
}

TEST_CASE("a stream that reads memory has slots for a crowd, unless the user has set Q") {
  const Rig reader(cat(quiet_uri, "&air=real&tags=100&rate=50000"));
  const Value found = reader.value("mti.fixed_q");
  const rfidhal::InventoryOptions reading{.read = rfidhal::MemoryRange()};
  reader.start(reading);
  std::set<std::string> epcs;
  events_until(reader.queue(), [&](const rfidhal::Event& event) {
    return event.kind() == Kind::tag && epcs.insert(event.tag().epc_hex()).second &&
           epcs.size() == 100;
  });
  reader.stop();
  CHECK(in_order(commands_sent(reader), {"34 00 07 00 01", "41 02 0000 06 01"}));
  CHECK(reader.value("mti.fixed_q") == found);

  SUBCASE("by the common name") {
    reader.set("q", "2");
  }
  SUBCASE("by its own") {
    reader.set("mti.fixed_q", found.dump());
  }
  commands_sent(reader);
  reader.start(reading);
  CHECK(count_starting(commands_sent(reader), "34") == 0);
}

}  // namespace
}  // namespace rfh::test::mti

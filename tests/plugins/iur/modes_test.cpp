// Inventories in the reader's four modes.
#include <set>

#include "wire.hpp"

namespace rfh::test::iur {
namespace {

using rfidhal::Bank;

constexpr const char* acknowledgement = "020007FF325447";

// Takes events one at a time, so that a short queue stays full, until `count` tags were seen.
Events await_tags(const rfidhal::QueueView& queue, std::size_t count) {
  std::set<std::string> epcs;
  return events_until(queue, [&](const rfidhal::Event& event) {
    if (event.kind() == Kind::tag) {
      epcs.insert(event.tag().epc_hex());
    }
    return epcs.size() == count;
  });
}

TEST_CASE("host mode asks for more data, and goes on after a round that the time limit cut") {
  const Rig reader("iur+sim://?tags=120&rate=5000");
  reader.apply("iur.time_limit_ms", 10);
  CHECK(reader.inventory().size() == 120);
  const Strings sent = requests(reader);
  CHECK(was_sent(sent, "B0 01 90 01"));
  CHECK(std::ranges::count(sent, "B0011001") >= 3);
}

TEST_CASE("an inventory whose reply is damaged or lost begins again") {
  const Rig reader("iur+sim://");
  reader.answer(request("B0 01 10 01"), "02000800B00119CF");
  reader.answer(request("B0 01 10 01"), "");
  CHECK(reader.inventory().size() == 5);
}

TEST_CASE("with iur.repeat_reads off, the session keeps a tag quiet after its first read") {
  const Rig reader("iur+sim://?tags=1");
  reader.apply("iur.repeat_reads", false);
  reader.apply("iur.persistence1_ms", 327675);
  reader.start();
  REQUIRE(eventually([&] { return reader.counters().frames > 30; }));
  CHECK(reader.counters().reads == 1);
}

TEST_CASE("in every mode tags are streamed, counted, read and written, and the mode stays") {
  for (const std::string mode : {"host", "buffered", "notification", "scan"}) {
    CAPTURE(mode);
    const Rig reader("iur+sim://?mode=" + mode);
    reader.start();
    await_tags(reader.queue(), 5);
    reader.write(by_epc(first_epc), Bank::user, 0, bytes("1234"));
    CHECK(to_hex(reader.read(by_epc(first_epc), {Bank::user, 0, 1})) == "1234");
    CHECK(reader.inventory().size() == 5);
    reader.control("add_tag", json(R"({"epc": "ABCD"})"));
    await_read_of(reader, "ABCD");
    reader.stop();
    CHECK(reader.value("iur.mode") == mode);
    // A reader that reads by itself again refuses host commands.
    CHECK(raw(reader, "B0 01 00").starts_with("82") == (mode != "host"));
  }
}

TEST_CASE("the reader's own modes read on an inventory's antennas, and then on the user's again") {
  for (const std::string mode : {"buffered", "scan"}) {
    CAPTURE(mode);
    const Rig reader("iur+sim://?tags=0&mode=" + mode);
    reader.place(R"([{"epc": "AAAA"}, {"epc": "BBBB", "antennas": [3]}])");
    reader.start({.antennas = {3}});
    CHECK(await_event(reader, Kind::tag).tag().epc_hex() == "BBBB");
    reader.stop();
    CHECK(join(requests(reader), " ").ends_with("6A01 811B" + std::string(28, '0')));
    CHECK(reader.value("iur.multiplex") == false);
    CHECK(reader.value("iur.multiplex_antennas") == Value::list());
  }
}

TEST_CASE("buffered mode clears only what a full queue has taken, so nothing is dropped") {
  const rfidhal::Queue queue({.capacity = 4});
  const Rig reader("iur+sim://?mode=buffered&tags=60&valid_ms=6553500&rate=5000",
                   {.queue = &queue});
  REQUIRE(eventually([&] { return reader.run("iur.buffer_info")["records"] == 60; }));
  reader.start();
  REQUIRE(eventually([&] { return reader.counters().reads == 4; }));
  CHECK(reader.run("iur.buffer_info")["records"] == 60);
  CHECK(count_of(await_tags(queue, 60), Kind::tag) == 60);
  CHECK(reader.counters().reads_dropped == 0);
  CHECK(eventually([&] { return reader.run("iur.buffer_info")["records"] == 0; }));
}

TEST_CASE("records that come again after a lost clear are not delivered twice") {
  const Rig reader("iur+sim://?mode=buffered&valid_ms=6553500");
  reader.answer(acknowledgement, "");
  reader.start();
  await_tags(reader.queue(), 5);
  reader.control("add_tag", json(R"({"epc": "ABCD"})"));
  await_read_of(reader, "ABCD");
  CHECK(reader.counters().reads == 6);
  CHECK(reader.control("state")["reads"].as_int() > 6);
}

TEST_CASE("the buffer outlasts a disconnect, but not a reboot") {
  for (const std::string action : {"disconnect", "reboot"}) {
    const Rig reader("iur+sim://?mode=buffered&tags=1&valid_ms=6553500");
    REQUIRE(eventually([&] { return reader.run("iur.buffer_info")["records"] == 1; }));
    reader.place("[]");
    reader.control(action, json(R"({"outage_ms": 0})"));
    events_until(reader.queue(), Kind::link_up);
    CHECK(reader.run("iur.read_buffer")["reads"].size() == (action == "reboot" ? 0 : 1));
  }
}

TEST_CASE("a stream's reads carry what the records are set to hold") {
  for (const std::string mode : {"buffered", "scan"}) {
    CAPTURE(mode);
    const Rig reader("iur+sim://?tags=0&mode=" + mode);
    reader.apply("antennas", json("[2]"));
    reader.apply("iur.record_bank", "user");
    reader.apply("iur.record_word", 1);
    reader.apply("iur.record_words", 2);
    reader.apply("iur.scan_address_prefix", true);
    reader.apply("iur.scan_header", "49443A20");
    reader.apply("iur.scan_header_bytes", 3);
    reader.apply("iur.record_fields", "epc,data,low_byte_first,antenna,time,date");
    forget_sent(reader);
    reader.start({.read = rfidhal::MemoryRange{Bank::user, 1, 2}});
    reader.place(R"([{"epc": "ABCD", "user": "010203040506", "antennas": [2]}])");
    const rfidhal::Tag tag = await_event(reader, Kind::tag).tag();
    CHECK(to_hex(tag.data().value()) == "03040506");
    CHECK(tag.data_bank() == Bank::user);
    CHECK(tag.antenna() == 2);
    CHECK(tag.reader_time());
    CHECK_FALSE(was_sent(requests(reader), "B0 01 10 02"));
  }
}

TEST_CASE("an antenna behind a multiplexer counts as the reader's port") {
  const Rig reader("iur+sim://?mode=buffered&tags=0");
  reader.apply("antennas", json("[2]"));
  // Channel 2 at port 3, and channel 3 at port 2.
  script(reader, "22 00FF",
         "22 00 81 10 0002 0010 8400040800AAAA 01 17 30 0000 0000"
         "                 0010 8400040800BBBB 01 20 30 0000 0000");
  reader.start({.antennas = {2}});
  const rfidhal::Tag tag = await_event(reader, Kind::tag).tag();
  CHECK(tag.epc_hex() == "BBBB");
  CHECK(tag.antenna() == 32);
}

TEST_CASE("a buffer that overflows says that reads are lost") {
  const Rig reader("iur+sim://?mode=buffered&tags=1000&rate=100000");
  REQUIRE(eventually([&] { return reader.run("iur.buffer_info")["records"] == 960; }));
  reader.start();
  CHECK(contains(await_notice(reader, "reads_lost").dump(), "0x93"));
}

TEST_CASE("the reader's own modes name a dead antenna, and read on") {
  const std::string uri = free_listen_uri("iur");
  std::optional<rfidhal::Sim> sim;
  std::string opened = "iur+sim://?mode=buffered&tags=0&dead_antennas=1";
  SUBCASE("buffered") {}
  SUBCASE("by its keepalives") {
    sim.emplace(uri + "?tags=0&dead_antennas=1&keepalive_s=1");
    opened = uri;
  }
  const Rig reader(opened);
  reader.start();
  CHECK(await_notice(reader, "antenna_failed")["antenna"] == 1);
  const rfidhal::SimView emulator = sim ? rfidhal::SimView(*sim) : *reader.sim();
  control(emulator, "air", json(R"({"dead_antennas": []})"));
  control(emulator, "add_tag", json(R"({"epc": "ABCD"})"));
  await_read_of(reader, "ABCD");
}

TEST_CASE("a trigger starts the reading, and is reported as an event") {
  const Rig reader("iur+sim://?mode=buffered&tags=0");
  reader.apply("iur.record_fields", "epc,extension,inputs,rssi");
  reader.apply("iur.input_events", "2");
  reader.apply("iur.trigger2_use", "start");
  reader.apply("iur.trigger", true);
  reader.place(R"([{"epc": "ABCD", "rssi_dbm": -61}])");
  reader.start();
  REQUIRE(eventually([&] { return std::ranges::count(requests(reader), "2200FF") > 0; }));
  reader.control("set_input", json(R"({"pin": 2, "level": true})"));
  const Events events = events_until(reader.queue(), Kind::tag);
  REQUIRE(events.size() == 2);
  CHECK(json(events[0].text())["inputs"] == json("[2]"));
  CHECK(events[1].tag().rssi_dbm() == -61);
}

TEST_CASE("scan mode is polled where its lines do not arrive") {
  const rfidhal::Sim sim("iur+tcp://127.0.0.1:0?mode=scan");
  const Rig reader(sim.uri());
  reader.start();
  CHECK(await_event(reader, Kind::tag).tag().rssi_dbm());
}

TEST_CASE("a reboot is noticed in the midst of scan mode's lines") {
  const Rig reader("iur+sim://?mode=scan&tags=20&probe_ms=0");
  reader.start();
  await_read_of(reader, first_epc);
  reader.control("reboot", json(R"({"hang_up": false, "outage_ms": 0})"));
  CHECK(await_event(reader, Kind::link_down).status() == RFH_E_REBOOTED);
  await_read_of(reader, first_epc);
}

TEST_CASE("a notification is acknowledged only when the host has taken all its reads") {
  const std::string uri = free_listen_uri("iur");
  const rfidhal::Queue queue({.capacity = 4});
  const Rig reader(uri, {.queue = &queue});
  const rfidhal::Sim sim(uri + "?tags=60&valid_ms=6553500&rate=5000");
  REQUIRE(eventually([&] { return reader.counters().frames > 0; }));
  reader.start();
  REQUIRE(eventually([&] { return reader.counters().reads == 4; }));
  cut_link(sim);
  REQUIRE(eventually([&] { return reader.counters().frames > 1; }));
  CHECK(control(sim, "received")["hex"] == "");
  CHECK(count_of(await_tags(queue, 60), Kind::tag) == 60);
  CHECK(reader.counters().reads_dropped == 0);
  CHECK(control(sim, "received")["hex"].as_text().starts_with(acknowledgement));
}

TEST_CASE("keepalives and plain notifications get no answer, and a hang-up is no outage") {
  const std::string uri = free_listen_uri("iur");
  const Rig reader(uri + "?acknowledge=false");
  reader.start();
  const rfidhal::Sim sim(uri + "?acknowledge=false&keepalive_s=1&hold_s=0");
  await_notice(reader, "iur.keepalive");
  REQUIRE(eventually([&] { return control(sim, "cable")["connections"].as_int() > 2; }));
  await_read_of(reader, first_epc);
  CHECK(control(sim, "received")["hex"] == "");
  CHECK(reader.counters().reconnects == 0);
}

TEST_CASE("two missed keepalives take a listen link down, until the reader sends again") {
  const std::string uri = free_listen_uri("iur") + "?keepalive_s=1";
  const Rig reader(uri);
  reader.start();
  CHECK(await_event(reader, Kind::link_down).status() == RFH_E_TIMEOUT);
  const rfidhal::Sim sim(uri);
  CHECK(count_of(events_until(reader.queue(), Kind::tag), Kind::link_up) == 1);
}

TEST_CASE("a listen link takes no commands, and says what does") {
  const Rig reader(free_listen_uri("iur"));
  CHECK_FALSE(reader.can(RFH_CAN_READ));
  for (const rfidhal::Error& error :
       {error_of([&] { reader.inventory(); }), error_of([&] { reader.get("session"); }),
        error_of([&] { reader.run("iur.version"); })}) {
    CHECK(error.status() == RFH_E_UNSUPPORTED);
    CHECK(contains(error.what(), "iur+tcp://"));
  }
}

}  // namespace
}  // namespace rfh::test::iur

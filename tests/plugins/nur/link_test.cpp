// Opening, streams, and a cable that loses, damages and delays.
#include <set>

#include "process.hpp"
#include "wire.hpp"

namespace rfh::test {
namespace {

using rfidhal::Bank;

constexpr const char* one_entry = "0E C4 2C 0500 FC370D00 0008 01 00 CAFE";

// A frame with a wrong CRC.
std::string damaged(std::string frame) {
  frame.back() = frame.back() == '0' ? '1' : '0';
  return frame;
}

std::vector<rfidhal::Tag> decoded_entries(std::string_view entries, unsigned flags = 0x0001) {
  const std::string frame = framed(cat("82 00 00 01 0000 04 ", entries), flags);
  return tags_in(rfidhal::decode("nur", bytes(frame)).events);
}

TEST_CASE("XPC words are no part of the EPC, and a length of 0 ends the entries") {
  const auto tags =
      decoded_entries(cat("10 C4 2C 0500 FC370D00 0012 01 00 0123 CAFE",
                          "12 C4 2C 0500 FC370D00 001A 01 00 8001 4567 CAFE 00", one_entry));
  REQUIRE(epcs_of(tags) == Strings{"CAFE", "CAFE"});
  CHECK(tags[0].xpc() == 0x0123);
  CHECK(tags[1].xpc() == 0x8001);
}

TEST_CASE("an entry that lies about its lengths yields no tag") {
  CHECK(decoded_entries("0F C4 2C 0500 FC370D00 0008 01 00 CAFE").empty());
  CHECK(decoded_entries("05 C4 2C 0500 FC").empty());
  CHECK(decoded_entries(cat("4C C4 2C 0500 FC370D00 0008 01 00", std::string(128, '1'))).empty());
  CHECK(decoded_entries("0F C4 2C 0500 FC370D00 03 0008 01 00 CAFE", 0x0003).empty());
  CHECK(decoded_entries("0F C4 2C 0500 FC370D00 00 0008 01 00 CAFE", 0x0003).size() == 1);
}

TEST_CASE("a malformed entry costs only itself, and one inventory says so") {
  const std::string entries = cat("05 C4 2C 0500 FC", one_entry);
  CHECK(epcs_of(decoded_entries(entries)) == Strings{"CAFE"});
  const Rig rig(cat(quiet_uri, "&confirm_rounds=0"));
  rig.answer(framed("07"), framed("07 00" + entries));
  CHECK(epcs_of(rig.inventory()) == Strings{"CAFE"});
  CHECK(contains(await_notice(rig, "inventory_incomplete")["reason"].as_text(), "malformed"));
}

TEST_CASE("an inventory that is spoiled on the air gives the tags that it got, and says so") {
  const Rig rig(cat(quiet_uri, "&confirm_rounds=0"));
  rig.answer(framed("31"), framed("31 21"));
  rig.answer(framed("07"), framed(cat("07 00", one_entry)));
  CHECK(epcs_of(rig.inventory()) == Strings{"CAFE"});
  CHECK(contains(await_notice(rig, "inventory_incomplete")["reason"].as_text(), "garbled"));
}

TEST_CASE("a stream that a fault has ended is started again without a probe") {
  const Rig rig(quiet_uri);
  for (int faults = 0; faults < 3; ++faults) {
    rig.answer(framed("39 00"), framed("39 00") + notification("82 21 01 01 0000 04"));
  }
  rig.start();
  CHECK(notices_in(await_reads(rig, 1), "nur.fault").size() == 3);
}

TEST_CASE("a fault without data is taken for the stream's end") {
  const Rig rig(quiet_uri);
  rig.answer(framed("39 00"), framed("39 00") + notification("82 21"));
  rig.start();
  CHECK(notices_in(await_reads(rig, 1), "nur.fault").size() == 1);
  CHECK(count_starting(payloads_in(rig.sent()), "3900") >= 2);
}

TEST_CASE("other notifications do not hide a stream's unheard end, and its replay goes on too") {
  const Scratch scratch;
  const std::string trace = scratch.path("trace");
  std::string probes;
  SUBCASE("between the host's probes") {
    probes = "&probe_ms=1";
  }
  SUBCASE("when the host never probes") {
    probes = "&probe_ms=0";
  }
  {
    const Rig rig(cat("nur+sim://?max_round_ms=300&trace=", trace, probes));
    rig.answer(framed("39 00"), framed("39 00") + damaged(notification("82 00 01 0A 0000 06")));
    rig.start();
    REQUIRE(eventually([&] {
      rig.inject(notification("81 00 64 01"));
      return rig.counters().reads >= 5;
    }));
    rig.stop();
    CHECK(rig.counters().reconnects == 0);
  }
  const Rig replay("nur+replay://" + trace);
  replay.start();
  CHECK_FALSE(notices_in(await_reads(replay, 5), "nur.trigger").empty());
}

TEST_CASE("other notifications do not end a round that may be under way") {
  const Rig rig("nur+sim://?max_round_ms=600000&probe_ms=1");
  rig.answer(framed("39 00"), framed("39 00"));
  rig.start();
  forget_sent(rig);
  for (int presses = 0; presses < 20; ++presses) {
    rig.inject(notification("81 00 64 01"));
    await_notice(rig, "nur.trigger");
  }
  CHECK(rig.sent() == "");
}

TEST_CASE("each damaged notification of a stream gives reads_lost, and damage before it none") {
  const Rig rig(quiet_uri);
  const std::string reads = notification(cat("82 00 00 01 0000 04", one_entry));
  rig.answer(framed("04"), damaged(framed("04 00 41")));
  rig.run("nur.mode");
  rig.answer(framed("39 00"), framed("39 00") + reads);
  rig.start();
  CHECK(notices_in(await_reads(rig, 1), "reads_lost").empty());
  for (const std::string& lost : {damaged(reads), reads.substr(2)}) {
    rig.inject(lost);
    CHECK(contains(await_notice(rig, "reads_lost")["reason"].as_text(), "damaged"));
    const std::uint64_t skipped = rig.counters().bytes_skipped;
    rig.inject("0102");
    REQUIRE(eventually([&] { return rig.counters().bytes_skipped > skipped; }));
    rig.inject(reads);
    CHECK(notices_in(await_reads(rig, 1), "reads_lost").empty());
  }
  rig.stop();
  CHECK(notices_in(drain(rig.queue()), "reads_lost").empty());
}

TEST_CASE("a start whose reply is damaged is not sent again once its reads come") {
  const Rig rig(quiet_uri);
  rig.answer(framed("39 00"),
             damaged(framed("39 00")) + notification(cat("82 00 00 01 0000 04", one_entry)));
  rig.start();
  CHECK(await_reads(rig, 1).back().tag().epc_hex() == "CAFE");
  CHECK(count_starting(payloads_in(rig.sent()), "39") == 1);
}

TEST_CASE("a filter of one byte goes on the air, with an address of 64 bits") {
  const Rig rig(cat(quiet_uri, "&confirm_rounds=0"));
  rig.place(R"([{"epc":"CAFE"}, {"epc":"BEEF"}])");
  CHECK(epcs_of(rig.inventory({.filter = bytes("C0"), .filter_bits = 4})) == Strings{"CAFE"});
  CHECK(contains(rig.sent(), framed("32 000000 0C 01 02 2000000000000000 04 C0")));
  CHECK(rig.control("state")["reads"] == 1);
}

TEST_CASE("operation flags change what a read's time and frequency mean") {
  const Rig rig(cat(quiet_uri, "&tags=0"));
  rig.set("nur.operation_flags", R"(["exact_link_frequency","phase"])");
  rig.start();
  rig.inject(notification("82 00 00 01 0000 04 0E C4 2C 8903 00E80300 0008 01 00 CAFE"));
  const rfidhal::Tag read =
      events_until(rig.queue(), [](const rfidhal::Event&) { return true; }).back().tag();
  CHECK(read.phase_deg() == 90.5);
  CHECK_FALSE(read.reader_time());
  CHECK_FALSE(read.frequency_khz());
}

TEST_CASE("open takes five round trips, and quiets a reader that was left streaming") {
  CHECK(codes_sent(Rig(quiet_uri)) == "0E 09 0B 22 41");

  const rfidhal::Sim sim("nur+tcp://127.0.0.1:0");
  {
    const Rig crashed(sim.uri());
    crashed.run("nur.raw", R"({"command":65,"data":"01 00 02 00000000 02"})");
    crashed.run("nur.stream");
    await_notice(crashed, "nur.read");
    // The emulator must not see the close's own stop.
    control(sim, "answer", Value::object({{"request", framed("0E")}, {"reply", framed("0E 00")}}));
  }
  const Rig rig(sim.uri());
  const Value reads = control(sim, "state")["reads"];
  for (int i = 0; i < 10; ++i) {
    rig.run("nur.scan_channels");
  }
  CHECK(control(sim, "state")["reads"] == reads);
  CHECK(drain(rig.queue()).empty());
  CHECK_FALSE(rig.inventory().at(0).data());
}

TEST_CASE("a module's own limits come from its replies, and a bootloader is named") {
  const rfidhal::Sim sim("nur+tcp://127.0.0.1:0");
  const auto answer_capabilities = [&](const std::string& fields) {
    control(sim, "answer", Value::object({{"request", framed("0B")}, {"reply", framed(fields)}}));
  };
  answer_capabilities(
      "0B 00 26000000 CF810000 00000000 1B000000 01000000 F401 1400 B802 0100 0000");
  {
    const Rig stix(sim.uri());
    CHECK(stix.info().antenna_count == 1);
    CHECK(std::string(stix.info().firmware) == "5.16-A");
    CHECK_FALSE(stix.can(RFH_CAN_GPIO));
    CHECK_FALSE(stix.can(RFH_CAN_READ_IN_INVENTORY));
    stix.write(by_epc(first_epc), Bank::user, 0, bytes("ABCD"));
    CHECK_FALSE(contains(control(sim, "received")["hex"].as_text(), framed("41 00")));
  }
  answer_capabilities("0B 00" + std::string(256, '0'));
  CHECK(contains(error_of([&] { const Rig rig(sim.uri()); }).what(), "bootloader"));
}

TEST_CASE("a stream that stops by itself is started again, and no read is lost") {
  const Rig rig(cat(quiet_uri, "&stream_ms=20&rate=5000"));
  rig.start({.filter = bytes("3074")});
  std::size_t starts = 0;
  CHECK(eventually([&] {
    starts += std::ranges::count(payloads_in(rig.sent()), "3900000009010020000000103074");
    return starts >= 5;
  }));
  rig.stop();
  CHECK(rig.control("state")["reads"] == rig.counters().reads);
  CHECK(rig.counters().reads >= 20);
}

TEST_CASE("a round's tags come in notifications of up to 100") {
  const Rig rig(cat(quiet_uri, "&tags=250&rate=20000"));
  rig.start();
  await_reads(rig, 400);
  rig.stop();
  const std::uint64_t reads = rig.counters().reads;
  const std::uint64_t frames = reads / 250 * 3 + reads % 250 / 100;
  CHECK(eventually([&] {
    return rig.counters().frames == frames + rig.control("state")["requests"].as_uint();
  }));
}

TEST_CASE("a stream goes on when the news of its end, or the reply to its restart, is damaged") {
  const Rig rig("nur+sim://?max_round_ms=100");
  // The emulator sees neither start, so it stays as silent as after a stream's end.
  rig.answer(framed("39 00"), framed("39 00") + damaged(notification("82 00 01 0A 0000 06")));
  rig.answer(framed("39 00"), damaged(framed("39 00")));
  rig.start();
  await_reads(rig, 10);
  CHECK(rig.counters().reconnects == 0);
  CHECK(rig.counters().checksum_errors == 2);
}

TEST_CASE("with one frame in ten damaged, a restarting stream invents nothing and stays up") {
  const Rig rig("nur+sim://?stream_ms=50&rate=20000&max_round_ms=100");
  const Strings field = epcs_of(rig.inventory());
  rig.start();
  rig.control("faults", json(R"({"flip":0.05,"lose":0.05})"));
  CHECK(eventually([&] { return rig.control("cable")["damaged"].as_int() >= 200; }));
  rig.stop();
  const Strings reads = epcs_of(tags_in(drain(rig.queue())));
  CHECK(std::set(reads.begin(), reads.end()) == std::set(field.begin(), field.end()));
  CHECK(rig.counters().reconnects == 0);
}

TEST_CASE("a damaged tag buffer is fetched again") {
  const Rig rig(quiet_uri);
  rig.answer(framed("07"), damaged(framed(cat("07 00 ", one_entry))));
  CHECK(rig.inventory().size() == 5);
  CHECK(rig.counters().timeouts == 0);
}

TEST_CASE("a harmless request is sent again when the reader asks for that, but not for ever") {
  const Rig rig(quiet_uri);
  rig.answer(framed("04"), framed("04 11"));
  CHECK(rig.run("nur.mode")["mode"] == "application");
  for (int i = 0; i < 4; ++i) {
    rig.answer(framed("04"), framed("04 11"));
  }
  CHECK(error_of([&] { rig.run("nur.mode"); }).vendor_code() == 0x11U);
}

TEST_CASE("the second reply to a repeated request does not answer the next one") {
  const Rig rig(quiet_uri);
  rig.set("q", "7");
  rig.set("session", "2");
  rig.control("faults", json(R"({"delay_ms":400})"));
  CHECK(rig.value("q") == 7);
  CHECK(rig.value("session") == 2);
}

TEST_CASE("the reply to an abandoned read does not answer the next one") {
  const Rig rig(prefix_uri);
  rig.place(R"([{"epc":"0001","user":"1111"}, {"epc":"0002","user":"2222"}])");
  rig.control("faults", json(R"({"delay_ms":600})"));
  CHECK(status_of([&] { rig.read(by_epc("0001"), {Bank::user, 0, 1}, {100ms}); }) == RFH_E_TIMEOUT);
  CHECK(to_hex(rig.read(by_epc("0002"), {Bank::user, 0, 1})) == "2222");
}

TEST_CASE("a frame that asks for an acknowledgement gets one") {
  const Rig rig(quiet_uri);
  forget_sent(rig);
  rig.answer(framed("04"), framed("86 00 00 01", 0x0005) + framed("04 00 41", 0x0004));
  rig.run("nur.mode");
  std::string sent;
  CHECK(eventually([&] {
    sent += rig.sent();
    return sent == framed("04") + framed("02") + framed("02");
  }));
}

TEST_CASE("a reboot that leaves the line up is noticed, and the settings return") {
  for (const bool by_notification : {true, false}) {
    CAPTURE(by_notification);
    const Rig rig(by_notification ? quiet_uri : "nur+sim://?probe_ms=50");
    rig.set("q", "7");
    rig.control("faults", Value::object({{"mute", !by_notification}}));
    rig.control("reboot", json(R"({"hang_up":false,"outage_ms":20})"));
    if (!by_notification) {
      CHECK(eventually([&] { return contains(rig.sent(), framed("22")); }));
      rig.control("faults", json(R"({"mute":false})"));
    }
    const Events events = events_until(rig.queue(), Kind::link_up);
    CHECK(events.front().kind() == Kind::link_down);
    CHECK(events.front().status() == RFH_E_REBOOTED);
    CHECK(rig.value("q") == 7);
  }
}

TEST_CASE("what the firmware changes by itself in its setup is no reboot") {
  const Rig rig("nur+sim://?probe_ms=20");
  rig.set("nur.operation_flags", R"(["hop_events"])");
  rig.answer(framed("22"), framed("22 00 20100000 09 09010000"));
  forget_sent(rig);
  std::size_t probes = 0;
  CHECK(eventually([&] { return (probes += payloads_in(rig.sent()).size()) >= 3; }));
  CHECK(drain(rig.queue()).empty());
}

TEST_CASE("an inventory's own antennas do not outlive it, even across a lost link") {
  const Rig rig(quiet_uri);
  rig.start({.antennas = {2, 3}});
  rig.control("disconnect", json(R"({"outage_ms":10})"));
  events_until(rig.queue(), Kind::link_up);
  rig.stop();
  CHECK(rig.value("antennas") == json("[1]"));
}

TEST_CASE("more tags than the buffer holds are all found, in any session") {
  for (const char* session : {"0", "2"}) {
    const Rig rig(cat(quiet_uri, "&tags=1600&rate=1000000"));
    rig.set("session", session);
    CHECK(rig.inventory({.filter = bytes("3074")}).size() == 1600);
  }
}

TEST_CASE("the reserved bank is read tag by tag, since an inventory cannot") {
  const Rig rig(quiet_uri);
  rig.place(R"([{"epc":"CAFE","kill_password":"11223344"}])");
  const auto tags = rig.inventory({.read = rfidhal::MemoryRange{Bank::reserved, 0, 2}});
  CHECK(to_hex(tags.at(0).data().value_or(ByteView())) == "11223344");
}

}  // namespace
}  // namespace rfh::test

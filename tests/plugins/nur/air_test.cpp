// What real air and a real buffer do to inventories. tests/plugins/air holds what all drivers
// share.
#include "wire.hpp"

namespace rfh::test {
namespace {

using rfidhal::Bank;

// EPC/DATA for each tag of one inventory, sorted.
std::string listed(const Rig& rig, const rfidhal::MemoryRange& range) {
  Strings tags;
  for (const rfidhal::Tag& tag : rig.inventory({.read = range})) {
    tags.push_back(cat(tag.epc_hex(), "/", to_hex(tag.data().value_or(ByteView()))));
  }
  std::ranges::sort(tags);
  return join(tags, " ");
}

std::string once_uri(std::string_view more = "") {
  return cat(real_uri, "&confirm_rounds=0", more);
}

TEST_CASE(
    "on real air the emulator's buffer keeps one entry for each EPC, or for each data alone") {
  const Rig rig(real_uri);
  rig.place(R"([{"epc":"CAFE"}, {"epc":"CAFE"}])");
  rig.run("nur.inventory_read", "{}");
  CHECK(rig.run("nur.inventory")["in_buffer"] == 1);
  rig.run("nur.clear_id_buffer");
  rig.run("nur.inventory_read", R"({"data_only":true})");
  CHECK(rig.run("nur.inventory")["in_buffer"] == 2);
}

TEST_CASE(
    "duplicates on two antennas are ambiguous, although an extended inventory takes only one") {
  const Rig rig(real_uri);
  rig.set("antennas", "1,2");
  rig.place(R"([{"epc":"CAFE","antennas":[1],"kill_password":"11223344"},
                {"epc":"CAFE","antennas":[2],"kill_password":"11223344"}])");
  CHECK(rig.run("nur.extended_inventory")["found"] == 1);
  CHECK(status_of([&] { rig.kill(by_epc("CAFE"), 0x11223344); }) == RFH_E_AMBIGUOUS);
  CHECK(rig.control("state")["changes"] == 0);
  CHECK(rig.value("nur.selected_antenna") == 0);
}

TEST_CASE("a tag that misses every Select is spared once its TID has come with another EPC") {
  const Rig rig(real_uri);
  rig.place(R"([{"epc":"CAFEBEEF","kill_password":"11223344"}])");
  rig.read(by_epc("CAFEBEEF"), {});  // Now it has SL.
  rig.control("air", json(R"({"miss_select":1})"));
  CHECK(status_of([&] { rig.kill(by_epc("CAFE"), 0x11223344); }) == RFH_E_NO_TAG);
  CHECK(rig.control("state")["changes"] == 0);
}

TEST_CASE(
    "one inventory lists tags of one EPC with their memory, and a tag that lacks it without") {
  for (const char* session : {"0", "2"}) {
    INFO(std::string(session));
    const Rig rig(once_uri());
    rig.set("session", session);
    rig.place(R"([{"epc":"CAFE","user":"1111"}, {"epc":"CAFE","user":"2222"},
                  {"epc":"CAFE","user":"3333"}, {"epc":"BEEF","user":""}])");
    CHECK(listed(rig, {Bank::user, 0, 1}) == "BEEF/ CAFE/1111 CAFE/2222 CAFE/3333");
    CHECK(incomplete_notices(rig).empty());
  }
}

TEST_CASE("reading memory brings back no tag that is quiet in the session") {
  const Rig rig(once_uri("&tags=0"));
  rig.set("session", "2");
  rig.place(R"([{"epc":"CAFE","user":"1111"}, {"epc":"CAFE","user":"2222"}])");
  rig.inventory();
  rig.control("add_tag", json(R"({"epc":"BEEF","user":"3333"})"));
  CHECK(listed(rig, {Bank::user, 0, 1}) == "BEEF/3333");
}

TEST_CASE(
    "a roll of 200 tags with one EPC is listed by TID, and 32 words tell duplicates apart too") {
  const Rig rig(once_uri());
  rig.place(cat("[", join(Strings(200, R"({"epc":"CAFE"})"), ","), "]"));
  CHECK(rig.inventory({.read = rfidhal::MemoryRange{Bank::tid, 0, 6}}).size() == 200);
  const std::string ones(128, '1');
  const std::string twos(128, '2');
  rig.place(cat(R"([{"epc":"CAFE","user":")", ones, R"("}, {"epc":"CAFE","user":")", twos, "\"}]"));
  CHECK(listed(rig, {Bank::user, 0, 32}) == cat("CAFE/", ones, " CAFE/", twos));
  CHECK(incomplete_notices(rig).empty());
}

TEST_CASE("more pairs of duplicates than are looked up make an inventory incomplete") {
  const Rig rig(once_uri());
  Strings tags;
  for (unsigned number = 0; number < 140; ++number) {
    tags.push_back(cat(R"({"epc":")", hex_number(number / 2, 4).substr(2), "\"}"));
  }
  rig.place(cat("[", join(tags, ","), "]"));
  CHECK(rig.inventory({.read = rfidhal::MemoryRange{Bank::tid, 0, 6}}).size() == 70 + 64);
  CHECK_FALSE(incomplete_notices(rig).empty());
}

TEST_CASE("a deadline in a later pass keeps the tags and the memory of the earlier ones") {
  const Rig rig(once_uri());
  rig.place(R"([{"epc":"CAFE","user":"1111"}, {"epc":"BEEF","user":"2222"}])");
  for (int repeats = 0; repeats < 20; ++repeats) {
    rig.answer(framed("41 01 01 03 00000000 01"), "");  // The pass for duplicates never begins.
  }
  const auto tags = rig.inventory({.read = rfidhal::MemoryRange{Bank::user, 0, 1}}, {2s});
  REQUIRE(tags.size() == 2);
  CHECK(std::ranges::all_of(tags, [](const rfidhal::Tag& tag) { return tag.data().has_value(); }));
  CHECK_FALSE(incomplete_notices(rig).empty());
}

TEST_CASE("a full buffer is known by its count, whatever the status") {
  const Rig rig(once_uri("&tags=1000"));
  const Value counts = rig.run("nur.inventory");
  CHECK(counts["in_buffer"] == 696);
  CHECK(counts["buffer_full"] == false);
  CHECK(rig.inventory().size() == 1000);
}

TEST_CASE(
    "tags that a full buffer has dropped are found, although their session keeps them quiet") {
  for (const char* air : {"nur+sim://?rate=1000000", real_uri}) {
    INFO(std::string(air));
    const std::string uri = cat(air, "&confirm_rounds=0&tags=1000&when_full=drop");
    const Rig plain(uri);
    plain.set("session", "2");
    CHECK(plain.run("nur.inventory", R"({"session":2})")["in_buffer"] == 696);
    CHECK(plain.inventory().empty());

    const Rig rig(uri);
    rig.set("session", "2");
    CHECK(rig.inventory().size() == 1000);
    CHECK(incomplete_notices(rig).empty());
    CHECK(rig.inventory().empty());
  }
}

TEST_CASE("a stream's full buffer is a loss only where tags stay quiet") {
  for (const int session : {0, 2}) {
    CAPTURE(session);
    const Rig rig(cat(quiet_uri, "&tags=0"));
    rig.apply("session", session);
    rig.start();
    rig.inject(notification("82 1F 00 01 0000 04 0E C4 2C 0500 FC370D00 0008 01 00 CAFE"));
    CHECK(notices_in(await_reads(rig, 1), "reads_lost").size() == (session == 2 ? 1 : 0));
  }
}

TEST_CASE("tags that still collide after the rounds of a small Q are found, and Q stays") {
  const Rig rig(once_uri("&tags=200"));
  rig.set("q", "2");
  CHECK(rig.run("nur.inventory", R"({"q":2})")["found"].as_int() < 100);
  CHECK(rig.inventory().size() == 200);
  CHECK(rig.value("q") == 2);
}

TEST_CASE("nothing is sent during rounds of 0.8 and 1.5 s, so their reads arrive") {
  for (const int round_ms : {800, 1500}) {
    const Rig rig(cat(real_uri, "&tags=200&max_round_ms=20000&round_ms=", round_ms));
    rig.set("nur.rounds", "1");
    rig.start();
    forget_sent(rig);
    await_reads(rig, 200);
    CHECK(rig.sent() == "");
  }
}

TEST_CASE("a round that outlasts max_round_ms is ended, and a later one gets more time") {
  const Rig rig(cat(real_uri, "&tags=1&round_ms=700&max_round_ms=200&probe_ms=20"));
  rig.set("nur.rounds", "1");
  rig.start();
  forget_sent(rig);
  await_reads(rig, 3);
  const std::size_t restarts = count_starting(requests_sent(rig), "39");
  CHECK(restarts >= 1);
  CHECK(restarts <= 2);
}

TEST_CASE("an empty field is not probed, since the reader reports its empty rounds") {
  const Rig rig(cat(real_uri, "&tags=0&probe_ms=20&max_round_ms=1500"));
  rig.start();
  forget_sent(rig);
  const std::uint64_t frames = rig.counters().frames;
  REQUIRE(eventually([&] { return rig.counters().frames > frames + 40; }));
  CHECK(rig.sent() == "");
}

TEST_CASE("a dead antenna is named once, costs no other's tags, and is used again when it works") {
  const Rig rig(cat(real_uri, "&stream_ms=50"));
  rig.set("antennas", "1,2,3");
  rig.control("air", json(R"({"dead_antennas":[2]})"));
  rig.place(R"([{"epc":"0001","antennas":[1]}, {"epc":"0002","antennas":[2]},
                {"epc":"0003","antennas":[3],"user":"0000"}])");
  CHECK(epcs_of(rig.inventory()) == Strings{"0001", "0003"});
  rig.write(by_epc("0003"), Bank::user, 0, bytes("ABCD"));
  CHECK(to_hex(rig.read(by_epc("0003"), {Bank::user, 0, 1})) == "ABCD");
  CHECK(status_of([&] { rig.read(by_epc("0002"), {Bank::user, 0, 1}); }) == RFH_E_NO_TAG);
  rig.start();
  std::size_t faults = 0;
  std::size_t reads = 0;
  const Events events = events_until(rig.queue(), [&](const rfidhal::Event& event) {
    faults += event.name() == "nur.fault" ? 1 : 0;
    reads += event.kind() == Kind::tag && event.tag().epc_hex() == "0003" ? 1 : 0;
    return faults >= 3 && reads > faults;
  });
  const std::vector<Value> failures = notices_in(events, "antenna_failed");
  REQUIRE(failures.size() == 1);
  CHECK(failures[0]["antenna"] == 2);
  rig.control("air", json(R"({"dead_antennas":[]})"));
  events_until(rig.queue(), [](const rfidhal::Event& event) {
    return event.kind() == Kind::tag && event.tag().epc_hex() == "0002";
  });
  rig.stop();
  CHECK(rig.value("antennas") == json("[1,2,3]"));
}

TEST_CASE("each inventory without one of its antennas is incomplete") {
  const Rig rig(real_uri);
  rig.set("antennas", "1,2");
  rig.control("air", json(R"({"dead_antennas":[2]})"));
  for (int calls = 0; calls < 2; ++calls) {
    CHECK(rig.inventory().size() == 5);
    const std::vector<Value> gaps = incomplete_notices(rig);
    REQUIRE(gaps.size() == 1);
    CHECK(contains(gaps[0]["reason"].as_text(), "antenna 2"));
  }
  CHECK(rig.inventory({.antennas = {1}}).size() == 5);
  CHECK(incomplete_notices(rig).empty());
}

TEST_CASE("with its only antenna dead, a call fails with the reader's code") {
  const Rig rig(quiet_uri);
  rig.control("air", json(R"({"dead_antennas":[1]})"));
  CHECK(error_of([&] { rig.inventory(); }).vendor_code() == 0x61U);
  CHECK(error_of([&] { rig.read(by_epc(first_epc), {}); }).vendor_code() == 0x61U);
  CHECK(status_of([&] { rig.write(by_epc(first_epc), Bank::user, 0, bytes("ABCD")); }) ==
        RFH_E_READER);
  rig.start();
  rig.control("air", json(R"({"dead_antennas":[]})"));
  CHECK(notices_in(await_reads(rig, 1), "antenna_failed").size() == 1);
}

TEST_CASE("the trigger is a notice, also during a stream") {
  const Rig rig(cat(quiet_uri, "&tags=0"));
  rig.start();
  for (const bool pressed : {true, false}) {
    rig.control("trigger", Value::object({{"pressed", pressed}}));
    const Events events = events_until(rig.queue(), Kind::notice);
    CHECK(std::string(events.back().name()) == "nur.trigger");
    CHECK(json(events.back().text())["pressed"] == pressed);
  }
}

}  // namespace
}  // namespace rfh::test

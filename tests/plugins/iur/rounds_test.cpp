// Rounds in host mode: slow ones, long ones, filters, and what spoils them.
#include <set>

#include "wire.hpp"

namespace rfh::test::iur {
namespace {

constexpr const char* lossless_air_uri = "iur+sim://?air=real&miss_round=0&miss_select=0&fade_db=0";

// One tag's record in a reply to Inventory.
std::string listed(std::string_view epc_word) {
  return cat("11 84 00 04 0800", epc_word, "01 01 00 30 0000 0000");
}

// Every tag answers once, so one that is dropped never comes again.
void read_each_tag_once(const Rig& reader) {
  reader.apply("iur.repeat_reads", false);
  reader.apply("iur.persistence1_ms", 327675);
}

TEST_CASE("nothing comes between a slow round and its last reply") {
  const Rig reader(cat(lossless_air_uri, "&tags=300&rate=100000&round_ms=800&probe_ms=1"));
  read_each_tag_once(reader);
  reader.control("faults", json(R"({"delay_ms": 10})"));
  forget_sent(reader);
  SUBCASE("no probe and no timer query") {
    reader.start();
    REQUIRE(eventually([&] { return reader.counters().reads >= 300; }));
  }
  SUBCASE("no poll of the pins") {
    reader.gpio_watch({1});
    reader.start();
    REQUIRE(eventually([&] { return reader.counters().reads >= 300; }));
  }
  SUBCASE("no stop") {
    reader.start();
    REQUIRE(eventually([&] { return reader.counters().reads > 0; }));
  }
  reader.stop(wait_limit);
  const Strings sent = all_requests(reader);
  const auto first = std::ranges::find(sent, "B0011001");
  REQUIRE(sent.end() - first > 15);
  CHECK(Strings(first + 1, first + 16) == Strings(15, "B0019001"));  // 19 tags in each reply.
  const Events events = drain(reader.queue());
  const Strings epcs = epcs_of(tags_in(events));
  CHECK(std::set(epcs.begin(), epcs.end()).size() == 300);
  CHECK(notices_in(events, "reads_lost").empty());
}

TEST_CASE("a deadline in a further round keeps the tags of the first") {
  const Rig reader("iur+sim://?tags=0");
  reader.apply("iur.time_limit_ms", 60000);
  script(reader, "B0 01 10 01", "B0 83 02" + listed("AAAA") + listed("BBBB"));
  reader.answer(request("B0 01 10 01"), "");
  CHECK(epcs_of(reader.inventory({}, {2s})) == Strings{"AAAA", "BBBB"});
  CHECK(times_sent(requests(reader), "B0 01 10 01") == 2);
  CHECK(incomplete_notices(reader).size() == 1);
}

TEST_CASE("replies that arrive in pieces do not end their inventory") {
  const Rig reader("iur+sim://?tags=60&rate=100000");
  read_each_tag_once(reader);
  // The first half of a reply, whose rest comes only with the answer to the next request.
  const std::string slow = reply("B0 94 01" + listed("AAAA"));
  reader.answer(request("B0 01 10 01"), slow.substr(0, 20));
  reader.answer(request("B0 01 90 01"), slow.substr(20) + reply("B0 00 01" + listed("BBBB")));
  forget_sent(reader);
  reader.start();
  const Events events = events_until(reader.queue(), [](const rfidhal::Event& event) {
    return event.kind() == Kind::tag && event.tag().epc_hex() == first_epc;
  });
  const std::vector<rfidhal::Tag> tags = tags_in(events);
  REQUIRE(tags.size() >= 3);
  CHECK(tags[0].epc_hex() == "AAAA");
  CHECK(tags[1].epc_hex() == "BBBB");
  CHECK(notices_in(events, "reads_lost").empty());
}

TEST_CASE("a damaged reply costs its own tags and not the following ones, and is reported") {
  const Rig reader("iur+sim://?tags=0");
  std::string damaged = reply("B0 94 01" + listed("BBBB"));
  damaged.replace(damaged.find("BBBB"), 4, "BBBC");
  script(reader, "B0 01 10 01", "B0 94 01" + listed("AAAA"));
  reader.answer(request("B0 01 90 01"), damaged);
  script(reader, "B0 01 90 01", "B0 00 01" + listed("CCCC"));
  reader.start();
  const Events events = events_until(
      reader.queue(), [](const rfidhal::Event& event) { return event.name() == "reads_lost"; });
  CHECK(epcs_of(tags_in(events)) == Strings{"AAAA", "CCCC"});
}

TEST_CASE("an inventory ends, and says so, when rounds that are cut short bring nothing new") {
  const Rig reader("iur+sim://?tags=0");
  for (int round = 0; round < 20; ++round) {
    script(reader, "B0 01 10 01", "B0 83 01" + listed("AAAA"));
  }
  CHECK(epcs_of(reader.inventory()) == Strings{"AAAA"});
  CHECK(times_sent(requests(reader), "B0 01") == 4);
  const std::vector<Value> gaps = incomplete_notices(reader);
  REQUIRE(gaps.size() == 1);
  CHECK(contains(gaps[0]["reason"].as_text(), "0x83"));
}

TEST_CASE("a crowd that takes many rounds is listed whole, though the reader would wake it") {
  const Rig reader(cat(lossless_air_uri, "&tags=600&rate=20000&confirm_rounds=0"));
  reader.apply("iur.time_limit_ms", 10);
  reader.apply("iur.persistence1_ms", 5);
  CHECK(reader.inventory().size() == 600);
  CHECK(incomplete_notices(reader).empty());
  CHECK(reader.value("iur.persistence1_ms") == 5);
}

TEST_CASE("a crowd at one antenna does not shut out the next") {
  const Rig reader(cat(lossless_air_uri, "&tags=600&rate=20000"));
  reader.control("add_tag", json(R"({"epc": "ABCD", "antennas": [2]})"));
  reader.apply("iur.time_limit_ms", 10);
  reader.apply("iur.persistence1_ms", 5);
  reader.start({.antennas = {1, 2}});
  await_read_of(reader, "ABCD");
}

TEST_CASE("a spoiled round costs no tag of an inventory") {
  for (const char* answered : {"B0 84", "B0 02", "B0 95 0F", "B0 0F"}) {
    const Rig reader("iur+sim://?confirm_rounds=0");
    script(reader, "B0 01 10 01", answered);
    CHECK(reader.inventory().size() == 5);
    CHECK(incomplete_notices(reader).empty());
  }
}

TEST_CASE("a record that makes no sense costs only its tag, and the inventory says so") {
  const Rig reader("iur+sim://?confirm_rounds=0");
  script(reader, "B0 01 10 01",
         cat("B0 00 03", listed("AAAA"), "11 84 00 01 08 01 01 00 30 0000 0000", listed("CCCC")));
  CHECK(epcs_of(reader.inventory()) == Strings{"AAAA", "CCCC"});
  CHECK(incomplete_notices(reader).size() == 1);
}

TEST_CASE("tags that share an EPC are both listed when memory is read") {
  const Rig reader(cat(lossless_air_uri, "&rate=50000"));
  reader.place(R"([{"epc": "ABCD"}, {"epc": "ABCD"}])");
  CHECK(reader.inventory({.read = rfidhal::MemoryRange{rfidhal::Bank::tid, 0, 2}}).size() == 2);
  CHECK(incomplete_notices(reader).empty());
  CHECK(reader.inventory({.read = rfidhal::MemoryRange{rfidhal::Bank::user, 0, 2}}).size() == 2);
  CHECK(incomplete_notices(reader).size() == 1);
}

TEST_CASE("a dead antenna is named, and costs the others nothing") {
  for (const std::string warning : {"records", "bare"}) {
    CAPTURE(warning);
    const Rig reader("iur+sim://?dead_antennas=2&rf_warning=" + warning);
    reader.apply("antennas", json("[1, 2]"));
    CHECK(reader.inventory().size() == 5);
    const Events events = drain(reader.queue());
    const std::vector<Value> failures = notices_in(events, "antenna_failed");
    REQUIRE(failures.size() == 1);
    CHECK(failures[0]["antenna"] == 2);
    CHECK(notices_in(events, "iur.warning").size() == 1);
    CHECK(notices_in(events, "inventory_incomplete").size() == 1);

    reader.start();
    await_read_of(reader, first_epc);
    reader.control("air", json(R"({"dead_antennas": []})"));
    reader.control("add_tag", json(R"({"epc": "ABCD", "antennas": [2]})"));
    await_read_of(reader, "ABCD");
    reader.control("air", json(R"({"dead_antennas": [2]})"));
    events_until(reader.queue(),
                 [](const rfidhal::Event& event) { return event.name() == "antenna_failed"; });
  }
}

TEST_CASE("an inventory with nothing but RF warnings fails") {
  const Rig reader("iur+sim://?dead_antennas=1");
  CHECK(error_of([&] { reader.inventory(); }).vendor_code() == 0x84);
}

TEST_CASE("a whole EPC as the filter leaves one tag of 3,000 to answer") {
  const std::string epc = "3074257BF7194E4000002000";
  const Rig reader("iur+sim://?tags=3000&confirm_rounds=0");
  CHECK(epcs_of(reader.inventory({.filter = bytes(epc)})) == Strings{epc});
  CHECK(reader.control("state")["reads"] == 1);
}

TEST_CASE("a filter uses all 192 bits of a mask, and of a longer one the last") {
  const std::string start = "0102030405060708090A0B0C0D0E0F1011121314151617";
  const Rig reader("iur+sim://?confirm_rounds=0");
  reader.place(cat(R"([{"epc": ")", start, R"(18AAAA"}, {"epc": ")", start, R"(19AAAA"},
                       {"epc": ")",
                   start, R"(19AAAB"}])"));
  CHECK(reader.inventory({.filter = bytes(start + "18")}).size() == 1);
  Strings sent = requests(reader);
  CHECK(was_sent(sent, "81 16 C0 01 0020 0102030405060708090A"));
  CHECK(was_sent(sent, "81 17 0B0C0D0E0F101112131415161718"));
  CHECK(reader.inventory({.filter = bytes(start + "19AAAB")}).size() == 1);
  sent = requests(reader);
  CHECK(was_sent(sent, "81 16 C0 01 0030 030405060708090A0B0C"));
  CHECK(reader.control("state")["reads"] == 2);
}

TEST_CASE("a filter goes on the air behind the user's own masks") {
  const Rig reader("iur+sim://?confirm_rounds=0");
  reader.place(R"([{"epc": "AA01"}, {"epc": "AA02"}, {"epc": "BB01"}])");
  int reads = 0;
  for (const std::string mask : {"iur.mask1", "iur.mask2", "iur.mask3"}) {
    CAPTURE(mask);
    reader.apply(mask, "01");
    reader.apply(mask + "_first_bit", 40);
    reader.apply(mask + "_bits", 8);
    CHECK(epcs_of(reader.inventory({.filter = bytes("AA")})) == Strings{"AA01"});
    reads += mask == "iur.mask3" ? 2 : 1;  // Then no mask is left for it.
    CHECK(reader.control("state")["reads"] == reads);
  }
}

TEST_CASE("a filter goes on the air in buffered mode too") {
  const Rig reader("iur+sim://?mode=buffered&tags=0&valid_ms=6553500");
  reader.start({.filter = bytes("BB")});
  reader.place(R"([{"epc": "AA01", "rssi_dbm": -30}, {"epc": "BB01"}])");
  await_read_of(reader, "BB01");
  CHECK(reader.control("state")["reads"] == 1);
}

}  // namespace
}  // namespace rfh::test::iur

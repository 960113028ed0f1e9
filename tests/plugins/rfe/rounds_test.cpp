// Inventories that are full, spoiled or slow, and dead antennas.
#include <set>

#include "wire.hpp"

namespace rfh::test {
namespace {

constexpr rfidhal::MemoryRange whole_tid{rfidhal::Bank::tid, 0, 6};

TEST_CASE("a tag whose read fails costs only its own data") {
  const Rfe rig("antenna_count=1&confirm_rounds=0");
  const Strings epcs = epcs_of(rig.inventory());
  REQUIRE(epcs.size() == 5);
  rig.script({"5020 0C" + epcs[2] + "01 0001 00000000 0E 02 0000 00000000 0C", "5020 52"});
  const auto tags = rig.inventory({.read = whole_tid});
  CHECK(epcs_of(tags) == epcs);
  for (const rfidhal::Tag& tag : tags) {
    CHECK(tag.data().has_value() == (tag.epc_hex() != epcs[2]));
  }
  CHECK(notices_of(rig) == Strings{"inventory_incomplete"});
}

TEST_CASE("a read that brings too few bytes costs only that tag's data") {
  const Rfe rig("antenna_count=1&confirm_rounds=0");
  rig.place(R"([{"epc":"AAAA"},{"epc":"BBBB"}])");
  rig.inventory();
  for (int tries = 0; tries < 4; ++tries) {  // As often as the host tries.
    rig.script(
        {"5020 02 AAAA 01 0001 00000000 04 02 0000 00000000 0C", "5020 00 04 0800 AAAA 02 E280"});
  }
  const auto tags = rig.inventory({.read = whole_tid});
  CHECK(tags.size() == 2);
  for (const rfidhal::Tag& tag : tags) {
    CHECK(tag.data().has_value() == (tag.epc_hex() == "BBBB"));
  }
  CHECK(notices_of(rig) == Strings{"inventory_incomplete"});
}

TEST_CASE("an inventory gives each tag its own TID, though tags miss Selects") {
  const Rfe rig("antenna_count=1&tags=100&rate=50000");
  use_slots(rig, R"({"miss_select":0.2})");
  const Value field = rig.control("field")["tags"];
  std::set<std::string> true_pairs;
  for (const Value& tag : field.items()) {
    true_pairs.insert(tag["epc"].as_text() + tag["tid"].as_text());
  }
  std::set<std::string> read_pairs;
  for (const rfidhal::Tag& tag : rig.inventory({.read = whole_tid})) {
    read_pairs.insert(tag.epc_hex() + to_hex({tag.raw.data, tag.raw.data_size}));
  }
  CHECK(read_pairs == true_pairs);
}

TEST_CASE(
    "an inventory with TIDs tells of a duplicate on another antenna, and not of one tag on two") {
  for (const char* session : {"0", "2"}) {
    const Rfe rig("antenna_count=4");
    rig.set("antennas", "1,2,3");
    rig.set("session", session);
    rig.place(R"([{"epc":"AAAA","antennas":[1,3]},{"epc":"BBBB","antennas":[2]}])");
    CHECK(rig.inventory({.read = whole_tid}).size() == 2);
    CHECK(notices_of(rig).empty());
    rig.place(R"([{"epc":"CCCC","antennas":[1]},{"epc":"CCCC","antennas":[3]}])");
    CHECK(rig.inventory({.read = whole_tid}).at(0).data());
    CHECK(contains(await_notice(rig, "inventory_incomplete")["reason"].as_text(), "another TID"));
  }
}

TEST_CASE("an inventory with TIDs tells of an antenna that reads an EPC and cannot read it") {
  const Rfe rig("antenna_count=2&confirm_rounds=0");
  rig.set("antennas", "1,2");
  rig.place(R"([{"epc":"AAAA","antennas":[2]}])");
  rig.inventory();
  rig.script({"5001", "5001 00 01 01 04 01 02 AAAA"});
  CHECK(rig.inventory({.read = whole_tid}).at(0).data());
  CHECK(contains(await_notice(rig, "inventory_incomplete")["reason"].as_text(), "cannot be read"));
}

TEST_CASE("one refused round costs only that round") {
  const Rfe rig("antenna_count=1&confirm_rounds=0");
  rig.inventory();
  rig.script({"5001", "5001 52"});
  CHECK(rig.inventory().size() == 5);
  CHECK(notices_of(rig).empty());
}

TEST_CASE("a dead antenna is reported once, and costs no tag of the others") {
  const Rfe rig("antenna_count=4");
  rig.set("antennas", "1,2");
  rig.place(R"([{"epc":"AAAA","antennas":[1,2]}])");
  rig.control("air", json(R"({"dead_antennas":[1]})"));
  CHECK(rig.inventory().size() == 1);
  CHECK(await_notice(rig, "antenna_failed")["antenna"] == 1);
  drain(rig.queue());
  CHECK(rig.inventory({.read = whole_tid}).at(0).data());
  CHECK(notices_of(rig) == Strings{"inventory_incomplete"});
  rig.control("air", json(R"({"dead_antennas":[1,2]})"));
  CHECK(error_of([&] { rig.inventory(); }).vendor_code() == 0x52);
}

TEST_CASE("a crowd is listed whole with its duplicates, whatever the reporting and the session") {
  constexpr std::pair<const char*, const char*> settings[] = {
      {"session", "0"},
      {"session", "2"},
      {"rfe.tag_id_behavior", R"("once")"},
      {"rfe.tag_id_behavior", R"("immediately_and_stop")"}};
  for (const auto& setting : settings) {
    INFO(std::string(setting.second));
    const Rfe rig("antenna_count=1&tags=600&rate=50000");
    for (int duplicate = 0; duplicate < 2; ++duplicate) {
      rig.control("add_tag", json(R"({"epc":"AAAA","rssi_dbm":-80})"));
    }
    rig.set(setting.first, setting.second);
    CHECK(rig.inventory().size() == 602);
    CHECK(notices_of(rig).empty());
    CHECK(rig.value(setting.first) == json(setting.second));
    CHECK(rig.value("rfe.notifications") == Value::list());
  }
}

TEST_CASE("a count that ran over, or an error after some tags, leads to a cyclic round") {
  for (const char* reply :
       {"5001 00 01 02 04 01 02 AAAA 04 01 02 BBBB", "5001 52 02 02 04 01 02 AAAA 04 01 02 BBBB",
        "5001 00 03 02 04 01 02 AAAA 04 01 02 BBBB; 5001 52"}) {
    const Rfe rig("antenna_count=1&confirm_rounds=0");
    rig.inventory();
    rig.script({"5001", reply});
    CHECK_MESSAGE(rig.inventory().size() == 7, reply);
  }
}

TEST_CASE("a count that runs over at a packet's end hides no tag, and invents none") {
  // The count is 44, or 1 or 10 with a first packet that looks like a whole reply.
  for (const auto& [tags, in_packet] : {std::pair{300U, 1}, {300U, 11}, {257U, 1}, {266U, 10}}) {
    const auto options = cat("antenna_count=1&rate=50000&count_wraps=true&tags=", tags - 2,
                             "&packet_tags=", in_packet);
    INFO(options);
    const Rfe listing(options);
    const Rfe killing(options);
    for (const Rfe* rig : {&listing, &killing}) {
      for (const int rssi_dbm : {-20, -80}) {
        rig->control(
            "add_tag",
            json(R"({"epc":"AAAA","kill_password":"00000001"})").set("rssi_dbm", rssi_dbm));
      }
    }
    CHECK(listing.inventory().size() == tags);
    CHECK(notices_of(listing).empty());
    CHECK(status_of([&] { killing.kill(by_epc("AAAA"), 1); }) == RFH_E_AMBIGUOUS);
    CHECK(killing.control("state")["changes"] == 0);
  }
}

TEST_CASE("a lost end of a cyclic round invents no duplicates") {
  const Rfe rig("antenna_count=1&tags=300&rate=50000&confirm_rounds=0");
  rig.inventory();
  const std::string read = cat("9002 01 0C", first_epc, ";");
  rig.script({"5002 01", cat("5002 00;", read, read, "9006 02")});
  CHECK(rig.inventory().size() == 300);
}

TEST_CASE("firmware that cannot tell a round's end lists a crowd, and says that it may not") {
  const Rfe rig("firmware=1.06&tags=300&rate=50000");
  CHECK(rig.inventory().size() == 300);
  CHECK(notices_of(rig) == Strings{"inventory_incomplete"});
}

TEST_CASE("an inventory with one slot says that it is incomplete") {
  const Rfe rig;
  rig.set("rfe.inventory_mode", "fast_single");
  CHECK(rig.inventory().size() == 1);
  CHECK(notices_of(rig) == Strings{"inventory_incomplete"});
}

TEST_CASE("rounds with too few slots are repeated, and what stays incomplete says so") {
  for (int seed = 1; seed <= 10; ++seed) {
    CAPTURE(seed);
    const auto options = cat("antenna_count=1&air=real&rate=100000&fixed_q=4&seed=", seed);
    CHECK(Rfe(options + "&tags=20").inventory().size() == 20);
    const Rfe rig(options + "&tags=60");
    CHECK((rig.inventory().size() == 60 || notices_of(rig) == Strings{"inventory_incomplete"}));
  }
}

TEST_CASE("a damaged reply in session 2 is reported, since its tags do not answer again") {
  const Rfe rig("antenna_count=1&tags=0");
  rig.set("session", "2");
  rig.inventory();
  rig.answer(frames("5001"), frames("5001 00 02 01 04 01 02 AAAA") + "52464501 5001 02 08 03 FF");
  CHECK(rig.inventory().size() == 1);
  CHECK(std::ranges::count(notices_of(rig), "reads_lost") == 1);
}

TEST_CASE("nothing is sent into a slow round") {
  for (const char* heartbeat : {R"({"mode":"off"})", R"({"mode":"on","interval_ms":100})"}) {
    const Rig rig("rfe+sim://?max_round_ms=10000");
    rig.set("rfe.heartbeat", heartbeat);
    use_slots(rig, R"({"round_ms":1200})");
    rig.start();
    static_cast<void>(rig.sent());
    events_until(rig.queue(), Kind::tag);
    CHECK(rig.sent().empty());
  }
}

TEST_CASE("a round that is longer than max_round_ms ends, though a request restarts it") {
  for (const char* heartbeat : {R"({"mode":"off"})", R"({"mode":"on","interval_ms":100})"}) {
    const Rig rig("rfe+sim://?max_round_ms=500&mid_round=restart&tags=1");
    rig.set("rfe.heartbeat", heartbeat);
    use_slots(rig, R"({"round_ms":1400})");
    rig.start();
    CHECK(await_event(rig, Kind::tag).kind() == Kind::tag);
  }
}

TEST_CASE("a reader that answers only between slow rounds is not taken for dead") {
  const Rig rig("rfe+sim://?mid_round=wait&max_round_ms=4000&tags=0");
  use_slots(rig, R"({"round_ms":1800})");
  rig.start();
  rig.stop(wait_limit);
  CHECK(rig.counters().timeouts == 0);
}

}  // namespace
}  // namespace rfh::test

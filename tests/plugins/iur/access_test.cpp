// Addressing one tag, and what the reader answers.
#include "wire.hpp"

namespace rfh::test::iur {
namespace {

using rfidhal::Bank;

void write_one_word(const Rig& reader, const rfidhal::Target& target) {
  reader.write(target, Bank::user, 0, bytes("1234"));
}

Value user_of(const Rig& reader, std::size_t index) {
  return reader.control("field")["tags"].at(index)["user"];
}

TEST_CASE("after the first, reading a tag takes one round trip") {
  const Rig reader("iur+sim://");
  reader.place(R"([{"epc": "ABCD"}])");
  forget_sent(reader);
  reader.read(by_epc("ABCD"), {Bank::tid, 0, 2});
  CHECK(join(requests(reader), " ") == "8004 800F 6A81 B0233102ABCD02000002 6A80");
  reader.read(by_epc("ABCD"), {Bank::tid, 0, 2});
  CHECK(join(requests(reader), " ") == "B0233102ABCD02000002");
}

TEST_CASE("after the first, a write or a lock takes 28 round trips, and a kill 34") {
  const Rig reader("iur+sim://");
  const rfidhal::Target target = by_epc("3074257BF7194E4000001A89", 0x11223344);
  write_one_word(reader, target);
  forget_sent(reader);
  write_one_word(reader, target);
  Strings commands;
  for (const std::string& sent : requests(reader)) {
    commands.push_back(sent.substr(0, 4));
  }
  CHECK(join(commands, " ") ==
        "811B 8116 8117 8104 6A80 B001 6A80 B001 6A80 B001 6A80 B001 6A80 B001 "  // By its EPC.
        "8116 8117 6A80 B001 6A80 B001 6A80 B001 "                                // By its TID.
        "B024 8104 8116 8117 6A80 811B");
  reader.lock(target, {.user = rfidhal::Lock::lock});
  CHECK(requests(reader).size() == 28);
  reader.kill(target, 0x11223344);
  CHECK(requests(reader).size() == 34);
}

TEST_CASE("a read by TID first deselects other tags, twice") {
  const Rig reader("iur+sim://");
  reader.place(R"([{"epc": "ABCD", "tid": "E28011602000AAAA"}])");
  const rfidhal::Target target{.tid = bytes("E28011602000AAAA")};
  reader.read(target, {Bank::epc, 2, 1});
  forget_sent(reader);
  CHECK(to_hex(reader.read(target, {Bank::epc, 2, 1})) == "ABCD");
  const Strings sent = requests(reader);
  CHECK(times_sent(sent, "B3 0A 00 04 00 02 00000000 40 E28011602000AAAA 00") == 2);
  CHECK(sent.size() == 7);
}

TEST_CASE("lock and kill send the manual's requests") {
  const Rig reader("iur+sim://");
  reader.place(R"([{"epc": "ABCD", "tid": "E28011602000AAAA",
                    "access_password": "11223344", "kill_password": "55667788"}])");
  reader.lock(by_epc("ABCD", 0x11223344),
              {.kill_password = rfidhal::Lock::permalock, .user = rfidhal::Lock::lock});
  reader.kill(by_epc("ABCD"), 0x55667788);
  const Strings sent = requests(reader);
  CHECK(was_sent(sent, "B3 22 11 08 E28011602000AAAA 84 03 C0F020 04 11223344"));
  CHECK(was_sent(sent, "B3 18 11 08 E28011602000AAAA 04 55667788"));
}

TEST_CASE("a change spares a longer EPC even if the firmware compares only a prefix") {
  const Rig reader("iur+sim://?match=prefix");
  reader.place(R"([{"epc": "ABCD0001", "user": "0000", "rssi_dbm": -30}])");
  CHECK(status_of([&] { write_one_word(reader, by_epc("ABCD")); }) == RFH_E_NO_TAG);
  reader.control("add_tag", json(R"({"epc": "ABCD", "user": "0000", "rssi_dbm": -70})"));
  write_one_word(reader, by_epc("ABCD"));
  CHECK(user_of(reader, 0) == "0000");
  CHECK(user_of(reader, 1) == "1234");

  SUBCASE("but not with iur.look_first off, which sends the change alone") {
    reader.apply("iur.look_first", false);
    forget_sent(reader);
    write_one_word(reader, by_epc("ABCD"));
    CHECK(join(requests(reader), " ") == "B0243102ABCD03000001021234");
    CHECK(user_of(reader, 0) == "1234");
  }
}

TEST_CASE("a tag that no name tells from all others is not changed") {
  const Rig reader("iur+sim://");
  SUBCASE("duplicates on two antennas") {
    reader.apply("antennas", json("[1, 2]"));
    reader.place(R"([{"epc": "ABCD"}, {"epc": "ABCD", "antennas": [2]}])");
  }
  SUBCASE("duplicates, of which the user's settings hide one") {
    reader.apply("iur.rssi_filter1_dbm", -50);
    reader.apply("iur.anticollision", false);
    reader.place(R"([{"epc": "ABCD", "rssi_dbm": -40}, {"epc": "ABCD", "rssi_dbm": -70}])");
  }
  SUBCASE("duplicates whose TIDs have no serial number") {
    reader.place(R"([{"epc": "ABCD", "tid": "E2003412"}, {"epc": "ABCD", "tid": "E2003412"}])");
  }
  SUBCASE("duplicates, of which one has just answered in a session that lasts") {
    reader.apply("session", 3);
    reader.apply("iur.persistence1_ms", 327675);
    reader.place(R"([{"epc": "ABCD"}])");
    reader.inventory();
    reader.control("add_tag", json(R"({"epc": "ABCD", "tid": "E2003412"})"));
  }
  SUBCASE("duplicates, of which the time limit hides one") {
    reader.place(R"([{"epc": "ABCD"}, {"epc": "ABCD"}])");
    script(reader, "B0 01 10 01", "B0 83 01 11 84 02 08 0800ABCD E2003412 01 01 00 30 0000 0000");
    script(reader, "B0 01 10 01", "B0 83");
  }
  SUBCASE("a longer EPC, and a third tag with the same TID") {
    reader.place(R"([{"epc": "ABCD", "tid": "E2003412"}, {"epc": "ABCD0001"},
                     {"epc": "9999", "tid": "E2003412"}])");
  }
  CHECK(status_of([&] { write_one_word(reader, by_epc("ABCD")); }) == RFH_E_AMBIGUOUS);
  CHECK(reader.control("state")["changes"] == 0);
}

TEST_CASE("without a search, a change still goes out once, at the antenna that a read found") {
  const Rig reader("iur+sim://");
  reader.place(R"([{"epc": "ABCD", "user": "0000", "antennas": [3]}])");
  reader.apply("antennas", json("[1, 3]"));
  reader.apply("iur.look_first", false);
  write_one_word(reader, by_epc("ABCD"));
  CHECK(std::ranges::count(requests(reader), "B0243102ABCD03000001021234") == 1);
  CHECK(user_of(reader, 0) == "1234");
}

TEST_CASE("what a change borrows goes back, and never into the EEPROM") {
  const Rig reader("iur+sim://");
  reader.apply("iur.identifier", "epc_and_tid");
  reader.apply("iur.mask1_bits", 3);
  reader.apply("iur.mask2_bits", 5);
  const auto blocks = [&] {
    return raw(reader, "8004") + raw(reader, "8016") + raw(reader, "8018");
  };
  const std::string before = blocks();
  write_one_word(reader, by_epc(first_epc));
  CHECK(status_of([&] { write_one_word(reader, by_epc("ABCD")); }) == RFH_E_NO_TAG);
  CHECK(blocks() == before);
  for (const std::string& sent : requests(reader)) {
    CHECK_FALSE((sent.starts_with("81") && sent[2] >= '8'));
  }
}

TEST_CASE("a failed write keeps the reader's status, and counts the words before DB-ADR-E") {
  struct Failure {
    const char* answered;
    rfh_status status;
    std::optional<std::uint32_t> words;
  };
  const Rig reader("iur+sim://");
  // Its TID has no serial number, so it is named by its EPC. The words cannot be read back.
  reader.place(R"([{"epc": "ABCD", "tid": "E2003412"}])");
  for (const Failure& failure : {Failure{"03 0102", RFH_E_OUTCOME_UNKNOWN, 2},
                                 {"01", RFH_E_OUTCOME_UNKNOWN, {}},
                                 {"02", RFH_E_OUTCOME_UNKNOWN, {}},
                                 {"84", RFH_E_OUTCOME_UNKNOWN, {}},
                                 {"F1", RFH_E_OUTCOME_UNKNOWN, {}},
                                 {"95 04 0101", RFH_E_LOCKED, 1},
                                 {"95 0B 0100", RFH_E_LOW_POWER, 0},
                                 {"04", RFH_E_OVERRUN, {}},
                                 {"08", RFH_E_PASSWORD, {}},
                                 {"83", RFH_E_OUTCOME_UNKNOWN, {}}}) {
    CAPTURE(failure.answered);
    script(reader, "B0 24 31 02 ABCD 03 0100 03 02 111122223333", cat("B0", failure.answered));
    const rfidhal::Error error =
        error_of([&] { reader.write(by_epc("ABCD"), Bank::user, 256, bytes("111122223333")); });
    CHECK(error.status() == failure.status);
    CHECK(error.vendor_code() == bytes(failure.answered)[0]);
    CHECK(error.words_written() == failure.words);
  }
}

TEST_CASE("a write that the reader cannot confirm is read back, and not sent again") {
  const Rig reader("iur+sim://?air=real&rate=50000&miss_round=0&miss_select=0&lose_confirmation=1");
  reader.place(R"([{"epc": "ABCD", "user": "0000"}])");
  for (const char* word : {"1111", "2222"}) {  // The status is 0x01, and then 0x03.
    reader.write(by_epc("ABCD"), Bank::user, 0, bytes(word));
    CHECK(user_of(reader, 0) == word);
    CHECK(times_sent(requests(reader), "B0 24") == 1);
  }
}

TEST_CASE("a kill that the reader cannot confirm has an unknown outcome, with the status") {
  const Rig reader("iur+sim://?air=real&rate=50000&miss_round=0&miss_select=0&lose_confirmation=1");
  SUBCASE("after a search") {}
  SUBCASE("without one") {
    reader.apply("iur.look_first", false);
  }
  for (const unsigned status : {0x03, 0x01}) {
    reader.place(R"([{"epc": "ABCD", "kill_password": "11223344"}])");
    const rfidhal::Error error = error_of([&] { reader.kill(by_epc("ABCD"), 0x11223344); });
    CHECK(reader.control("field")["tags"].at(0)["killed"] == true);
    CHECK(error.status() == RFH_E_OUTCOME_UNKNOWN);
    CHECK(error.vendor_code() == status);
    CHECK(times_sent(requests(reader), "B3 18") == 1);
  }
}

TEST_CASE("a tag whose PC counts a word that its identifier lacks is found for a change") {
  const Rig reader("iur+sim://");
  reader.place(R"([{"epc": "ABCD", "tid": "E28011602000AAAA", "user": "0000"}])");
  for (int round = 0; round < 8; ++round) {
    script(reader, "B0 01 10 01",
           "B0 00 01 11 84 02 0C 1200 ABCD E28011602000AAAA 01 01 00 30 0000 0000");
  }
  write_one_word(reader, by_epc("ABCD"));
  CHECK(user_of(reader, 0) == "1234");
}

TEST_CASE("one tag that two channels of a multiplexer read is no duplicate") {
  const Rig reader("iur+sim://");
  reader.place(R"([{"epc": "ABCD", "tid": "E2003412", "user": "0000"}])");
  script(reader, "B0 01 10 01",
         "B0 00 01 11 84 02 08 0800ABCD E2003412 02 0B 00 30 0000 0000 15 00 34 0000 0000");
  write_one_word(reader, by_epc("ABCD"));
  CHECK(user_of(reader, 0) == "1234");
}

TEST_CASE("a change goes out at the antenna that reads the tag best, also in a lasting session") {
  const Rig reader("iur+sim://?air=real&rate=50000&miss_round=0&miss_select=0&lose_confirmation=0");
  reader.apply("antennas", json("[1, 2, 3]"));
  reader.place(R"([{"epc": "ABCD", "antennas": [1, 2, 3], "rssi_dbm": [-70, -35, -70]}])");
  write_one_word(reader, by_epc("ABCD"));
  const Strings sent = requests(reader);
  const auto write = std::ranges::find_if(sent, [](auto& one) { return one.starts_with("B024"); });
  REQUIRE(write != sent.end());
  CHECK(write[-1] == "6A82");
}

TEST_CASE("a change with no working antenna names the RF warning") {
  const Rig reader("iur+sim://?dead_antennas=1");
  CHECK(error_of([&] { write_one_word(reader, by_epc(first_epc)); }).vendor_code() == 0x84);
  CHECK(times_sent(requests(reader), "B0 24") == 0);
}

TEST_CASE("a select decides which tags the next plain inventory reads") {
  const Rig reader("iur+sim://");
  reader.place(R"([{"epc": "AAAA"}, {"epc": "BBBB"}])");
  reader.run("iur.select", R"({"target":"s2","action":0,"bank":"epc","bit":32,"mask":"BB"})");
  CHECK(reader.run("iur.inventory")["epcs"] == json(R"(["BBBB"])"));
  CHECK(reader.inventory().size() == 2);
}

TEST_CASE("an untraceable tag shows its hidden memory only with the password") {
  const Rig reader("iur+sim://");
  reader.place(R"([{"epc": "AAAABBBB", "user": "1234", "access_password": "11223344"}])");
  reader.run("iur.untraceable",
             R"({"epc":"AAAABBBB","password":"11223344","epc_words":1,"hide_user":true})");
  CHECK(epcs_of(reader.inventory()) == Strings{"AAAA"});
  CHECK(status_of([&] { reader.read(by_epc("AAAA"), {Bank::user, 0, 1}); }) == RFH_E_OVERRUN);
  CHECK(to_hex(reader.read(by_epc("AAAA", 0x11223344), {Bank::user, 0, 1})) == "1234");
}

TEST_CASE("the reader authenticates a tag only with the tag's key, which RAM forgets") {
  const Rig reader("iur+sim://");
  const std::string key = "000102030405060708090A0B0C0D0E0F";
  reader.place(cat(R"([{"epc": "ABCD", "custom": {"aes_keys": [")", key, R"("]}}])"));
  const auto authenticate = [&] {
    return status_of([&] { reader.run("iur.authenticate", R"({"epc": "ABCD"})"); });
  };
  reader.run("iur.save_aes_key", cat(R"({"number": 0, "key": ")", std::string(32, 'F'), R"("})"));
  reader.run("iur.set_aes_key", cat(R"({"number": 0, "key": ")", key, R"("})"));
  CHECK(authenticate() == RFH_OK);
  reader.run("iur.reset");
  CHECK(authenticate() == RFH_E_PASSWORD);
}

TEST_CASE("one tag that two antennas read is no duplicate") {
  const Rig reader("iur+sim://");
  reader.apply("antennas", json("[1, 2]"));
  reader.place(R"([{"epc": "ABCD", "user": "0000", "antennas": [1, 2], "rssi_dbm": [-60, -40]}])");
  write_one_word(reader, by_epc("ABCD"));
  CHECK(user_of(reader, 0) == "1234");
}

// Other clients send 00 80 20, which a tag with a permalocked bank accepts.
TEST_CASE("a lock succeeds only if the password will open the area") {
  const Rig reader("iur+sim://");
  reader.place(
      R"([{"epc": "AAAA", "tid": "E2003412"}, {"epc": "BBBB", "locks": {"user": "permalock"}},
                   {"epc": "CCCC", "locks": {"user": "permaunlock"}}])");
  const auto lock = [&](const char* epc) {
    return status_of([&] { reader.lock(by_epc(epc), {.user = rfidhal::Lock::lock}); });
  };
  CHECK(lock("AAAA") == RFH_OK);
  CHECK(was_sent(requests(reader), "B3 22 11 02 AAAA 84 03 00C020 04 00000000"));
  CHECK(lock("BBBB") == RFH_E_LOCKED);
  CHECK(lock("CCCC") == RFH_E_LOCKED);
}

TEST_CASE("closing ends the user's carrier, and lets the reader's own mode go on") {
  const auto sent_at_close = [](const char* mode, const char* output) {
    const rfidhal::Sim sim(cat("iur+tcp://127.0.0.1:0?mode=", mode));
    const Rig reader(sim.uri() + "?probe_ms=0");
    reader.run("iur.rf_output", output);
    control(sim, "received");
    reader.close();
    return std::string(control(sim, "received")["hex"].as_text());
  };
  CHECK(sent_at_close("host", R"({"antenna": 2})").ends_with(request("6A80")));
  const std::string sent = sent_at_close("buffered", R"({"antenna": 2, "host_mode": true})");
  CHECK(sent.find(request("6A80")) != std::string::npos);
  CHECK(sent.ends_with(request("6A01")));
  CHECK(sent_at_close("buffered", R"({"antenna": 2})").find(request("6A80")) == std::string::npos);
}

}  // namespace
}  // namespace rfh::test::iur

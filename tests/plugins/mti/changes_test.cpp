// Changes: how the tag is addressed, and what each kind of report proves.
#include "wire.hpp"

namespace rfh::test::mti {
namespace {

constexpr const char* target_tid = "E28011602000AAAA00000001";
constexpr const char* tid_search = "41 02 0000 06 01 01 00";
constexpr const char* write_abcd = "42 03 0000 CDAB 01 01 01";
constexpr const char* kill_command = "43 78563412 01 01 01";

struct OneTagReader : Rig {
  explicit OneTagReader(std::string_view options = "") : Rig(cat(quiet_uri, options)) {
    place(cat(R"([{"epc": ")", manual_epc, R"(", "tid": ")", target_tid,
              R"(", "kill_password": "12345678"}])"));
  }

  // Once, in place of the emulator.
  void reports(std::string_view request, const std::string& packets) const {
    answer(command(request), response(request.substr(0, 2)) + begin_packet() + packets);
  }
  rfidhal::Error write_word() const {
    return error_of([&] { write(by_epc(manual_epc), rfidhal::Bank::user, 0, bytes("ABCD")); });
  }
  rfidhal::Error kill_tag() const {
    return error_of([&] { kill(by_epc(manual_epc), 0x12345678); });
  }
  [[nodiscard]] std::int64_t changes() const { return control("state")["changes"].as_int(); }
};

std::string answered(unsigned sequence, unsigned flags, std::string_view outcome,
                     std::string_view data = "") {
  return tag_packet(sequence, manual_backscatter) +
         access_packet(sequence + 1, flags, outcome, data);
}

TEST_CASE(
    "a write follows five search rounds, and is addressed by doubled Selects and a post-match") {
  const OneTagReader reader;
  CHECK(reader.write_word().status() == RFH_OK);
  const Strings sent = commands_sent(reader);
  const Strings search = {"30 03 00 00",
                          "32 00",
                          "34 00 05 00 00 00",
                          "12 00 F000 0000 0100",
                          "24 00 00 11112222",
                          "22 00 01 2000 60 04 00",
                          "22 01 01 2000 60 04 00",
                          "24 02 00 30",
                          "22 02 01 1000 05 04 02",
                          "22 03 01 1000 05 04 02",
                          "20 00 01",
                          "20 03 01",
                          tid_search};
  const Strings aim = {tid_search,
                       "34 00 02 03 00 00",
                       "24 00 00 E2801160",
                       "24 00 02 00000001",
                       "22 00 02 0000 60 04 00",
                       "22 01 02 0000 60 04 00",
                       "24 04 00 11112222",
                       "22 04 01 2000 60 04 02",
                       "22 05 01 2000 60 04 02",
                       "20 04 01",
                       "20 05 01",
                       "26 01 0000 6000",
                       "28 00 11112222",
                       "28 02 55556666",
                       "39 FF",
                       write_abcd};
  CHECK(in_order(sent, search));
  CHECK(in_order(sent, aim));
  CHECK(count_starting(sent, "41") == 5);
}

TEST_CASE("only a clear refusal fails a write, and only a full confirmation is a success") {
  const std::string written = answered(1, 0, "C3 00 0000 0100");
  const auto alone = [](unsigned flags, std::string_view outcome) {
    return answered(1, flags, outcome) + end_packet(3);
  };
  struct Case {
    std::string reports;
    rfh_status status;
    std::optional<std::uint32_t> vendor_code{};
  };
  // The tag never gets the word, so reading it back shows no success.
  const Case cases[] = {
      {written + end_packet(3), RFH_OK},
      {answered(1, 0, "C6 00 0000 0000") + access_packet(3, 2, "C3 04 0000 0000") + end_packet(4),
       RFH_E_LOCKED, 4},
      {alone(2, "C3 0B 0000 0000"), RFH_E_LOW_POWER, 0x0B},
      {alone(2, "C3 00 0000 0000"), RFH_E_TAG, 0},
      {alone(1, "C6 00 0300 0000"), RFH_E_PASSWORD, 3},
      {alone(1, "C3 00 0700 0000"), RFH_E_READER, 7},
      {alone(1, "C3 00 0100 0000"), RFH_E_OUTCOME_UNKNOWN, 1},
      {alone(1, "C3 00 0200 0000"), RFH_E_OUTCOME_UNKNOWN, 2},
      {alone(1, "C3 00 0300 0000"), RFH_E_OUTCOME_UNKNOWN, 3},
      {alone(1, "C3 00 0600 0000"), RFH_E_OUTCOME_UNKNOWN, 6},
      {alone(1, "C3 00 0900 0000"), RFH_E_OUTCOME_UNKNOWN, 9},
      {alone(1, "C3 00 FFFF 0000"), RFH_E_OUTCOME_UNKNOWN, 0xFFFF},
      {alone(0, "C3 00 0000 0000"), RFH_E_OUTCOME_UNKNOWN},
      {alone(0, "C2 00 0000 0100"), RFH_E_OUTCOME_UNKNOWN},
      {written + end_packet(3, "09030000"), RFH_E_OUTCOME_UNKNOWN, 0x309},
      {end_packet(1), RFH_E_NO_TAG},
      {end_packet(1, "09030000"), RFH_E_OUTCOME_UNKNOWN, 0x309},
      {answered(1, 2, "C3 0B 0000 0000") + end_packet(3, "09030000"), RFH_E_OUTCOME_UNKNOWN, 0x0B},
      {end_packet(3), RFH_E_OUTCOME_UNKNOWN},
      {tag_packet(1, manual_backscatter) + end_packet(3), RFH_E_OUTCOME_UNKNOWN},
      {tag_packet(1, manual_backscatter, 1) + end_packet(2), RFH_E_OUTCOME_UNKNOWN},
      // Another tag answered, alone or as well.
      {tag_packet(1, "0800 ABCD 3799") + access_packet(2, 0, "C3 00 0000 0100") + end_packet(3),
       RFH_E_OUTCOME_UNKNOWN},
      {written + tag_packet(3, "0800 ABCD 3799") + end_packet(4), RFH_E_OUTCOME_UNKNOWN},
      // The tag answered two rounds, or may have.
      {written + answered(3, 1, "C6 00 0300 0000") + end_packet(5), RFH_OK},
      {answered(1, 1, "C3 00 0300 0000") + answered(3, 2, "C3 0B 0000 0000") + end_packet(5),
       RFH_E_OUTCOME_UNKNOWN, 3},
      {answered(3, 2, "C3 0B 0000 0000") + end_packet(5), RFH_E_OUTCOME_UNKNOWN, 0x0B},
      // The end is damaged, but the result is known.
      {written + end_packet(3).substr(2), RFH_OK}};
  const OneTagReader reader;
  for (const Case& row : cases) {
    INFO(row.reports);
    reader.reports(write_abcd, row.reports);
    const rfidhal::Error error = reader.write_word();
    CHECK(error.status() == row.status);
    CHECK(error.vendor_code() == row.vendor_code);
    CHECK(count_starting(commands_sent(reader), "42") == 1);
  }
}

TEST_CASE("a write of which the reader counts too few words is no success") {
  const OneTagReader reader;
  reader.write(by_epc(manual_epc), rfidhal::Bank::user, 0, bytes("01020304"));
  reader.reports("45 03 0000 05 00 01 01 01", answered(1, 0, "C3 00 0000 0200") + end_packet(3));
  const rfidhal::Error error = error_of([&] {
    reader.write(by_epc(manual_epc), rfidhal::Bank::user, 0, bytes("0102030405060708090A"));
  });
  CHECK(error.status() == RFH_E_OUTCOME_UNKNOWN);
  CHECK(error.words_written() == 2U);
}

TEST_CASE("without its confirmation a write is read back, and a kill has an unknown outcome") {
  const OneTagReader reader("&air=real&lose_confirmation=1&rate=50000");
  CHECK(reader.write_word().status() == RFH_OK);
  const rfidhal::Error error = reader.kill_tag();
  CHECK(error.status() == RFH_E_OUTCOME_UNKNOWN);
  CHECK(error.vendor_code() == 3U);
  CHECK(reader.control("field")["tags"].at(0)["killed"] == true);
  const Strings sent = commands_sent(reader);
  CHECK(count_starting(sent, "42") == 1);
  CHECK(count_starting(sent, "43") == 1);
}

TEST_CASE("a kill password counts as wrong only if the tag still answers") {
  const OneTagReader reader;
  reader.reports(kill_command, answered(1, 1, "C4 00 0400 0000") + end_packet(3));
  SUBCASE("it does") {
    CHECK(reader.kill_tag().status() == RFH_E_PASSWORD);
  }
  SUBCASE("it is silent") {
    for (int round = 0; round < 6; ++round) {
      reader.reports(tid_search, end_packet(1));
    }
    CHECK(reader.kill_tag().status() == RFH_E_OUTCOME_UNKNOWN);
  }
}

TEST_CASE("a kill is checked afterwards unless the report's EPC names the tag") {
  const OneTagReader reader;
  // The emulator never sees this kill, so its tag goes on answering.
  reader.reports(kill_command, answered(1, 0, "C4 00 0000 0000") + end_packet(3));
  SUBCASE("the search found one tag with that EPC") {
    CHECK(reader.kill_tag().status() == RFH_OK);
    CHECK(commands_sent(reader).back() == shown(kill_command));
  }
  SUBCASE("a duplicate may have that EPC") {
    CHECK(status_of([&] { reader.kill({.tid = bytes(target_tid)}, 0x12345678); }) ==
          RFH_E_OUTCOME_UNKNOWN);
  }
}

TEST_CASE("a second answer is another tag's if the first was killed, renamed or has a duplicate") {
  const auto twice = [](std::string_view outcome) {
    return answered(1, 0, outcome) + answered(3, 0, outcome) + end_packet(5);
  };
  const std::string the_tag = answered(1, 0, "C2 00 0000 0000", target_tid) + end_packet(3);
  for (const bool by_tid : {false, true}) {
    CAPTURE(by_tid);
    const rfidhal::Target target =
        by_tid ? rfidhal::Target{.tid = bytes(target_tid)} : by_epc(manual_epc);
    // After the search's five rounds, the emulator's own field answers.
    const auto status_among = [&](std::string_view field, std::string_view request,
                                  const std::string& reports, auto change) {
      const OneTagReader reader;
      reader.place(std::string(field));
      for (int round = 0; round < 5; ++round) {
        reader.reports(tid_search, the_tag);
      }
      reader.reports(request, reports);
      const rfh_status status = status_of([&] { change(reader); });
      CHECK(count_starting(commands_sent(reader), request.substr(0, 2)) == 1);
      return status;
    };
    const auto kill = [&](const Rig& reader) { reader.kill(target, 0x12345678); };
    const auto write = [&](const Rig& reader) {
      reader.write(target, rfidhal::Bank::user, 0, bytes("ABCD"));
    };
    const auto rename = [&](const Rig& reader) {
      reader.write(target, rfidhal::Bank::epc, 2, bytes("ABCD"));
    };
    const std::string target_tag =
        cat(R"({"epc": ")", manual_epc, R"(", "tid": ")", target_tid, "\"}");
    const std::string duplicate = cat(R"({"epc": ")", manual_epc, "\"}");
    const std::string killed = answered(1, 0, "C4 00 0000 0000");
    const std::string written = twice("C3 00 0000 0100");

    CHECK(status_among("[]", kill_command, killed + end_packet(3), kill) == RFH_OK);
    CHECK(status_among("[]", kill_command, twice("C4 00 0000 0000"), kill) ==
          RFH_E_OUTCOME_UNKNOWN);
    CHECK(status_among("[]", kill_command, killed + end_packet(5), kill) == RFH_E_OUTCOME_UNKNOWN);
    CHECK(status_among("[]", "42 01 0200 CDAB 01 01 01", written, rename) == RFH_E_OUTCOME_UNKNOWN);
    CHECK(status_among(cat("[", target_tag, "]"), write_abcd, written, write) == RFH_OK);
    CHECK(status_among(cat("[", target_tag, ",", duplicate, "]"), write_abcd, written, write) ==
          RFH_E_OUTCOME_UNKNOWN);
  }
}

TEST_CASE(
    "an error of the firmware costs a search or a read only that operation, unless it stays") {
  const OneTagReader reader;
  const auto spoil = [&](int operations) {
    for (; operations > 0; --operations) {
      reader.reports(tid_search, end_packet(1, "09030000"));
    }
  };
  spoil(2);
  CHECK(reader.write_word().status() == RFH_OK);
  CHECK(count_starting(commands_sent(reader), "41") == 7);
  spoil(3);
  const rfidhal::Error error = reader.write_word();
  CHECK(error.status() == RFH_E_READER);
  CHECK(error.vendor_code() == 0x309U);
  CHECK(reader.changes() == 1);
  spoil(2);
  CHECK(to_hex(reader.read(by_epc(manual_epc), {})) == target_tid);
}

TEST_CASE("a duplicate that four rounds miss is found by the fifth") {
  const OneTagReader reader;
  reader.control("add_tag", Value::object({{"epc", manual_epc}, {"kill_password", "12345678"}}));
  const std::string one_tag = answered(1, 0, "C2 00 0000 0000", target_tid);
  for (int round = 0; round < 4; ++round) {
    reader.reports(tid_search, one_tag + end_packet(3));
  }
  SUBCASE("at once") {}
  SUBCASE("after a round that lost reports") {
    reader.reports(tid_search, one_tag + end_packet(5));
  }
  SUBCASE("after a round with an EPC whose CRC was wrong") {
    reader.reports(tid_search, one_tag + tag_packet(3, manual_backscatter, 1) + end_packet(4));
  }
  CHECK(reader.kill_tag().status() == RFH_E_AMBIGUOUS);
  CHECK(count_starting(commands_sent(reader), "43") == 0);
}

TEST_CASE("of duplicates 10 dB apart on real air, neither is killed") {
  const Rig reader(cat(quiet_uri, "&air=real&rate=100000"));
  reader.place(R"([{"epc": "ABCD", "kill_password": "12345678", "rssi_dbm": -45},
                   {"epc": "ABCD", "kill_password": "12345678", "rssi_dbm": -55}])");
  for (int time = 0; time < 100; ++time) {
    REQUIRE(status_of([&] { reader.kill(by_epc("ABCD"), 0x12345678); }) == RFH_E_AMBIGUOUS);
  }
}

TEST_CASE("a tag that misses a round is searched for again") {
  const OneTagReader reader;
  reader.reports(tid_search, end_packet(1));
  CHECK(reader.write_word().status() == RFH_OK);
  CHECK(reader.changes() == 1);
}

TEST_CASE("a tag with another TID that missed the Selects is not taken for the named one") {
  const OneTagReader reader;
  for (int round = 0; round < 5; ++round) {
    reader.reports(tid_search,
                   answered(1, 0, "C2 00 0000 0000", "E28011602000AAAA00000002") + end_packet(3));
  }
  CHECK(status_of([&] { reader.kill({.tid = bytes(target_tid)}, 0x12345678); }) == RFH_E_NO_TAG);
  CHECK(reader.changes() == 0);
}

TEST_CASE("a TID of 64 bits pins the tag too") {
  const OneTagReader reader;
  reader.place(R"([{"epc": "111122223333444455556666", "tid": "E2003412AABBCCDD"}])");
  CHECK(reader.write_word().status() == RFH_OK);
  CHECK(in_order(commands_sent(reader),
                 {tid_search, "41 02 0000 04 01 01", "22 00 02 0000 40 04 00", write_abcd}));
}

TEST_CASE("without a serial number, the EPC's length is selected first and spares a longer EPC") {
  const OneTagReader reader;
  reader.place(R"([{"epc": "111122223333444455556666", "tid": "E2003412"},
                   {"epc": "1111222233334444555566667777", "tid": "E2003412", "rssi_dbm": -30}])");
  SUBCASE("the tag answers once") {
    CHECK(reader.write_word().status() == RFH_OK);
    CHECK(in_order(commands_sent(reader), {"41 02 0000 02 01 01", "22 00 01 1000 05 04 00",
                                           "22 02 01 2000 60 04 02", write_abcd}));
    CHECK(reader.changes() == 1);
    CHECK(reader.control("field")["tags"].at(0)["user"].as_text().starts_with("ABCD"));
  }
  SUBCASE("two answers may be two tags") {
    reader.reports(write_abcd, answered(1, 0, "C3 00 0000 0100") +
                                   answered(3, 0, "C3 00 0000 0100") + end_packet(5));
    CHECK(reader.write_word().status() == RFH_E_OUTCOME_UNKNOWN);
  }
}

TEST_CASE("a reader that restarts after the search gets no change") {
  const OneTagReader reader;
  for (int round = 0; round < 5; ++round) {
    reader.answer(command("39 FF"), response("39 00 C35A"));
  }
  reader.answer(command("39 FF"), response("39 00 0000"));
  CHECK(reader.write_word().status() != RFH_OK);
  const Strings sent = commands_sent(reader);
  CHECK(count_starting(sent, "41") == 5);
  CHECK(count_starting(sent, "42") == 0);
}

}  // namespace
}  // namespace rfh::test::mti

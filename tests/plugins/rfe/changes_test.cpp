// Changes on firmware that selects by prefix, and what is said of their outcome.
#include "wire.hpp"

namespace rfh::test {
namespace {

const std::string short_epc = "AAAA1111";
const std::string kill_short = "5006 04 AAAA1111 00 00000001";
const std::string write_short = "5004 04 AAAA1111 03 0000 00000000 02 ABCD";
const std::string tid_of_short = "5020 04 AAAA1111 01 0001 00000000 06 02 0000 00000000 0C";
const std::string lists_short = "5001 00 01 01 06 01 04 AAAA1111";

Value killable(const std::string& epc, const char* more = "{}") {
  return json(more).set("epc", epc).set("kill_password", "00000001");
}

void place_all(const Rfe& rig, std::initializer_list<Value> tags) {
  rig.place(Value::list(tags).dump());
}

rfidhal::Error kill_error(const Rfe& rig) {
  return error_of([&] { rig.kill(by_epc(short_epc), 1); });
}

rfidhal::Error write_error(const Rfe& rig) {
  return error_of([&] { rig.write(by_epc(short_epc), rfidhal::Bank::user, 0, bytes("ABCD")); });
}

std::int64_t changes_on(const Rfe& rig) {
  return rig.control("state")["changes"].as_int();
}

// The first change of a connection reads the parameters, which would pass a script by.
void learn_parameters(const Rfe& rig) {
  REQUIRE(error_of([&] { rig.kill(by_epc("FFFF"), 1); }).status() == RFH_E_NO_TAG);
}

TEST_CASE("a kill spares a longer EPC, whether the named tag is there or not") {
  for (const char* options : {"select=prefix", "select=exact", "air=real&rate=50000"}) {
    INFO(std::string(options));
    const Rfe rig(options);
    place_all(rig, {killable(short_epc + "2222", R"({"rssi_dbm":-40})")});
    CHECK(kill_error(rig).status() == RFH_E_NO_TAG);
    rig.control("add_tag", killable(short_epc));
    CHECK(kill_error(rig).status() == RFH_E_AMBIGUOUS);
    CHECK(changes_on(rig) == 0);
  }
}

TEST_CASE("a kill spares a longer EPC when the named tag leaves after the first round") {
  const Rfe rig("antenna_count=1&select=prefix");
  learn_parameters(rig);
  place_all(rig, {killable(short_epc + "2222")});
  rig.script({"5001", lists_short});
  CHECK(kill_error(rig).status() == RFH_E_NO_TAG);
  CHECK(changes_on(rig) == 0);
}

TEST_CASE("a fixed EPC size does not hide a longer EPC from the search, and stays set") {
  const Rfe rig("select=prefix&read_multiple=false");
  place_all(rig, {killable(short_epc), killable(short_epc + "2222", R"({"rssi_dbm":-30})")});
  rig.set("rfe.epc_size", "4");
  CHECK(kill_error(rig).status() == RFH_E_AMBIGUOUS);
  CHECK(rig.value("rfe.epc_size") == 4);
}

TEST_CASE("a tag that no round lists stops a change if it answers a read") {
  for (const char* reply : {"5020 00 06 1800 AAAA1111 0C E28011602000AAAA00000001",
                            "5020 00 06 0000 AAAA1111 0C E28011602000AAAA00000001",
                            "5020 00 06 1000 AAAA1111 0C E2801160FFFFFFFFFFFFFFFF"}) {
    const Rfe rig;
    place_all(rig, {killable(short_epc)});
    rig.script({tid_of_short, reply});
    CHECK(kill_error(rig).status() == RFH_E_AMBIGUOUS);
    CHECK(changes_on(rig) == 0);
  }
}

TEST_CASE("duplicates with short TIDs are told apart on two antennas") {
  const Rfe rig("antenna_count=2");
  rig.set("antennas", "1,2");
  place_all(rig, {killable(short_epc, R"({"tid":"E200600300000001"})"),
                  killable(short_epc, R"({"tid":"E200600300000002","antennas":[2]})")});
  CHECK(kill_error(rig).status() == RFH_E_AMBIGUOUS);
}

TEST_CASE("a tag that misses a round is looked for again") {
  const Rfe rig;
  learn_parameters(rig);
  place_all(rig, {killable(short_epc)});
  rig.script({"5001", "5001 00 00 00", "5001", "5001 52", "5001", "5001 A0"});
  CHECK(kill_error(rig).status() == RFH_OK);
  CHECK(changes_on(rig) == 1);
}

TEST_CASE(
    "a duplicate is found beyond the 255 tags of one reply, and a lone tag there is changed") {
  const Rfe rig("antenna_count=1&tags=300&rate=50000");
  const Value weak = killable(short_epc, R"({"rssi_dbm":-80})");
  rig.control("add_tag", weak);
  CHECK(write_error(rig).status() == RFH_OK);
  rig.control("add_tag", weak);
  CHECK(kill_error(rig).status() == RFH_E_AMBIGUOUS);
  CHECK(changes_on(rig) == 1);
  CHECK(rig.value("rfe.notifications") == Value::list());
  CHECK(drain(rig.queue()).empty());
}

TEST_CASE(
    "where rounds have too few slots, a weak tag in a crowd is changed, and its duplicate found") {
  const Rfe rig("antenna_count=1&tags=24&air=real&fixed_q=4&rate=200000");
  const Value weak = killable(short_epc, R"({"rssi_dbm":-75})");
  for (int seed = 1; seed <= 10; ++seed) {
    CAPTURE(seed);
    rig.control("air", Value::object({{"seed", seed}}));
    rig.control("add_tag", weak);
    CHECK(write_error(rig).status() == RFH_OK);
    rig.control("add_tag", killable(short_epc, R"({"rssi_dbm":-35})"));
    CHECK(kill_error(rig).status() == RFH_E_AMBIGUOUS);
    rig.control("remove_tag", Value::object({{"epc", short_epc}}));
  }
}

TEST_CASE("only a rejected request or the tag's own error is a refusal of a kill") {
  constexpr std::pair<unsigned, rfh_status> codes[] = {
      {0x50, RFH_E_UNSUPPORTED},     {0x54, RFH_E_READER},          {0x55, RFH_E_READER},
      {0xA2, RFH_E_LOCKED},          {0xA3, RFH_E_LOW_POWER},       {0xA4, RFH_E_PASSWORD},
      {0x51, RFH_E_OUTCOME_UNKNOWN}, {0x52, RFH_E_OUTCOME_UNKNOWN}, {0x53, RFH_E_OUTCOME_UNKNOWN},
      {0xA0, RFH_E_OUTCOME_UNKNOWN}, {0x01, RFH_E_OUTCOME_UNKNOWN}, {0x77, RFH_E_OUTCOME_UNKNOWN}};
  const Rfe rig;
  place_all(rig, {killable(short_epc)});
  for (const auto& [code, status] : codes) {
    const std::string digits = hex_number(code);
    INFO(digits);
    rig.script({kill_short, "5006" + digits.substr(2)});
    const rfidhal::Error error = kill_error(rig);
    CHECK(error.status() == status);
    CHECK(error.vendor_code() == code);
    CHECK(contains(error.what(), digits));
    CHECK(occurrences(rig.sent(), frames(kill_short)) == 1);
  }
}

TEST_CASE("a wrong kill password is not believed of a tag that is silent afterwards") {
  const Rfe rig;
  place_all(rig, {killable(short_epc)});
  const std::string read_pc = "5020 04 AAAA1111 01 0001 00000000 06 01 0001 00000000 02";
  rig.script({kill_short, "5006 A4", read_pc, "5020 A0", read_pc, "5020 A0", read_pc, "5020 A0"});
  CHECK(kill_error(rig).status() == RFH_E_OUTCOME_UNKNOWN);
}

TEST_CASE("without a confirmation a write is read back, and a kill and a lock are unknown") {
  const Rfe rig("rate=50000");
  place_all(rig, {killable(short_epc)});
  use_slots(rig, R"({"lose_confirmation":1})");
  CHECK(write_error(rig).status() == RFH_OK);
  CHECK(occurrences(rig.sent(), frames(write_short)) == 1);
  CHECK(status_of([&] { rig.lock(by_epc(short_epc), {.user = rfidhal::Lock::lock}); }) ==
        RFH_E_OUTCOME_UNKNOWN);
  CHECK(kill_error(rig).status() == RFH_E_OUTCOME_UNKNOWN);
  CHECK(changes_on(rig) == 3);
}

TEST_CASE("an unconfirmed write to a handle has an unknown outcome") {
  const Rfe rig;
  use_slots(rig, R"({"lose_confirmation":1})");
  CHECK(status_of([&] {
          rig.run("rfe.write_to_handle",
                  R"({"handle":"1234","bank":"user","word":0,"data":"ABCD"})");
        }) == RFH_E_OUTCOME_UNKNOWN);
  CHECK(changes_on(rig) == 1);
}

TEST_CASE("a write that runs past the bank's end counts the words before it") {
  const Rfe rig;
  for (const std::size_t room : {1U, 2U, 5U, 11U, 63U}) {
    CAPTURE(room);
    place_all(rig, {killable(short_epc).set("user", std::string(4 * room, '0'))});
    const rfidhal::Error error =
        error_of([&] { rig.write(by_epc(short_epc), rfidhal::Bank::user, 0, Bytes(128, 0xAB)); });
    CHECK(error.status() == RFH_E_OVERRUN);
    CHECK(error.words_written() == room);
  }
}

TEST_CASE("a write that meets a lock counts the words before it") {
  using rfidhal::Bank;
  const Rfe rig;
  place_all(rig, {killable(short_epc)});
  constexpr auto for_good = rfidhal::Lock::permalock;
  rig.lock(by_epc(short_epc), {.access_password = for_good, .epc = for_good, .user = for_good});
  for (const auto& [bank, words] : {std::pair{Bank::reserved, 2U}, {Bank::user, 0U}}) {
    const rfidhal::Error error =
        error_of([&, in = bank] { rig.write(by_epc(short_epc), in, 0, Bytes(8, 0xAB)); });
    CHECK(error.status() == RFH_E_LOCKED);
    CHECK(error.words_written() == words);
  }
  const rfidhal::Error error =
      error_of([&] { rig.write_epc(by_epc(short_epc), bytes("AAAA2222")); });
  CHECK(error.status() == RFH_E_LOCKED);
  CHECK(error.words_written().value_or(0) == 0);
}

TEST_CASE("a write that runs out of power counts the words that the tag holds") {
  const Rfe rig;
  place_all(rig, {killable(short_epc, R"({"user":"111100000000"})")});
  rig.script({"5004 04 AAAA1111 03 0000 00000000 06 111122223333", "5004 A3"});
  const rfidhal::Error error = error_of(
      [&] { rig.write(by_epc(short_epc), rfidhal::Bank::user, 0, bytes("111122223333")); });
  CHECK(error.status() == RFH_E_LOW_POWER);
  CHECK(error.words_written() == 1);
}

TEST_CASE("a refusal that leaves half a new EPC has an unknown outcome") {
  const Rfe rig;
  place_all(rig, {killable(short_epc)});
  const rfidhal::Error error =
      error_of([&] { rig.write(by_epc(short_epc), rfidhal::Bank::epc, 3, Bytes(100, 0xBB)); });
  CHECK(error.status() == RFH_E_OUTCOME_UNKNOWN);
  CHECK(error.vendor_code() == 0xA1);
  CHECK(epcs_of(rig.inventory()) == Strings{"AAAABBBB"});
}

TEST_CASE("a write that continues another does not go to a duplicate") {
  const Rfe rig;
  place_all(rig, {killable(short_epc, R"({"tid":"E28011602000AAAA00000001"})")});
  REQUIRE(write_error(rig).status() == RFH_OK);
  place_all(rig, {killable(short_epc, R"({"tid":"E28011602000AAAA00000002"})")});
  CHECK(status_of([&] { rig.write(by_epc(short_epc), rfidhal::Bank::user, 1, bytes("ABCD")); }) ==
        RFH_E_AMBIGUOUS);
  CHECK_FALSE(contains(rig.control("field")["tags"].at(0)["user"].as_text(), "ABCD"));
}

TEST_CASE("a change goes through the antenna that reads the tag best") {
  const Rfe rig("antenna_count=4");
  rig.set("antennas", "1,2,3");
  place_all(rig, {killable(short_epc, R"({"antennas":[1,2,3],"rssi_dbm":[-70,-45,-60]})")});
  CHECK(write_error(rig).status() == RFH_OK);
  CHECK(contains(rig.sent(), frames("0603 02;" + write_short)));
}

}  // namespace
}  // namespace rfh::test

// Reading and addressing one tag, pending results, and the return codes.
#include "wire.hpp"

namespace rfh::test {
namespace {

using rfidhal::Bank;
using rfidhal::Lock;

const std::string tag_id = "0C" + manual_epc;
const std::string read_three = "5020" + tag_id + "01 0001 00000000 0E 01 0000 00000000 06";
const std::string read_three_unchecked = "5003" + tag_id + "01 0000 00000000 06";
const std::string identity_and_three = "0E 3000" + manual_epc + "06 020023A4884C";
const std::string write_one = "5004" + tag_id + "03 0002 00000000 02 ABCD";

std::string read_example(const Rfe& rig) {
  return to_hex(rig.read(by_epc(manual_epc), {Bank::epc, 0, 3}));
}

void write_example(const Rfe& rig) {
  rig.write(by_epc(manual_epc), Bank::user, 2, bytes("ABCD"));
}

void place_example(const Rfe& rig, const char* more = "") {
  rig.place(cat(R"([{"epc":")", manual_epc, "\"", more, "}]"));
}

TEST_CASE("reading a tag takes one round trip") {
  const Rfe rig;
  const std::string requests = rig.script({read_three, "5020 00" + identity_and_three});
  CHECK(read_example(rig) == "020023A4884C");
  CHECK(rig.sent() == requests);
}

TEST_CASE("a read gives no data of a tag with another EPC or another length") {
  for (const std::string& other :
       {"4000" + manual_epc, "2800" + manual_epc, "3000" + std::string(first_epc)}) {
    const Rfe rig;
    rig.script({read_three, "5020 00 0E" + other + "06 BADBADBADBAD", read_three,
                "5020 00" + identity_and_three});
    CHECK(read_example(rig) == "020023A4884C");
  }
}

TEST_CASE("a read says so when the firmware always takes a longer EPC") {
  const Rfe rig("select=prefix");
  rig.place(cat(R"([{"epc":")", manual_epc, R"(1234"}])"));
  const rfidhal::Error error = error_of([&] { read_example(rig); });
  CHECK(error.status() == RFH_E_NO_TAG);
  CHECK(contains(error.what(), "another tag answered"));
}

TEST_CASE("firmware without Read-Multiple is asked for it once, and read without") {
  const Rfe rig("antenna_count=1&read_multiple=false");
  place_example(rig);
  read_example(rig);
  CHECK(read_example(rig).ends_with("30003008"));
  CHECK(rig.sent() ==
        frames(cat(read_three, ";", read_three_unchecked, ";", read_three_unchecked)));
  write_example(rig);
  CHECK(rig.control("state")["changes"] == 1);
}

TEST_CASE("firmware that cannot execute Read-Multiple is read without") {
  for (const char* failure : {"5020 51", "5020 52"}) {
    const Rfe rig;
    const std::string requests = rig.script({read_three, failure, read_three, failure,
                                             read_three_unchecked, "5003 00 06 111122223333"});
    CHECK(read_example(rig) == "111122223333");
    CHECK(rig.sent() == requests);
  }
}

TEST_CASE("a Read-Multiple that fails once, or after it has worked, leads to no unchecked read") {
  const Rfe rig;
  const std::string requests = rig.script(
      {read_three, "5020 52", read_three, "5020 00" + identity_and_three, read_three, "5020 52"});
  CHECK(read_example(rig) == "020023A4884C");
  CHECK(error_of([&] { read_example(rig); }).vendor_code() == 0x52);
  CHECK(rig.sent() == requests);
}

TEST_CASE("a reply that does not hold both ranges is not taken for data") {
  for (const std::string& reply :
       {std::string("06 BADBADBADBAD"), identity_and_three + "00", std::string()}) {
    const Rfe rig;
    rig.script({read_three, "5020 00" + reply, read_three_unchecked, "5003 00 06 111122223333"});
    CHECK(read_example(rig) == "111122223333");
  }
}

TEST_CASE("100 words of a tag with the longest EPC are read, though no reply holds both") {
  const Rfe rig("pending=true");
  const std::string epc(124, 'C');
  std::string user;
  for (unsigned word = 0; word < 100; ++word) {
    user += hex_number(word, 4).substr(2);
  }
  rig.place(cat(R"([{"epc":")", epc, R"(","user":")", user, "\"}]"));
  CHECK(to_hex(rig.read(by_epc(epc), {Bank::user, 0, 100})) == user);
}

TEST_CASE("interrupts between a command and its reply are delivered, and the reply is found") {
  const Rfe rig;
  rig.script({read_three, "9003 12; 9006 01 0D4094; 5004 A2; 5020 00" + identity_and_three});
  CHECK(read_example(rig) == "020023A4884C");
  CHECK(await_notice(rig, "rfe.frequency_changed")["frequency_khz"] == 868500);
}

TEST_CASE("a pending result is matched by its id, and a stray one shows no data") {
  const Rfe rig;
  rig.script({read_three, "5020 01 32; 9008 23 00 03 02699A; 9008 32 00" + identity_and_three});
  CHECK(read_example(rig) == "020023A4884C");
  CHECK(await_notice(rig, "rfe.operation_result") == json(R"({"id":35,"return_code":0})"));
}

TEST_CASE("a reader that answers pending writes, locks, refuses and kills") {
  const Rfe rig("pending=true");
  place_example(rig, R"(,"kill_password":"00000001")");
  write_example(rig);
  CHECK(rig.read(by_epc(manual_epc), {Bank::user, 2, 1}) == bytes("ABCD"));
  rig.lock(by_epc(manual_epc), {.user = Lock::permalock});
  CHECK(status_of([&] { write_example(rig); }) == RFH_E_LOCKED);
  rig.kill(by_epc(manual_epc), 1);
  CHECK(rig.inventory().empty());
}

TEST_CASE("each return code has its status, and is kept") {
  constexpr std::pair<unsigned, rfh_status> codes[] = {
      {0x50, RFH_E_UNSUPPORTED}, {0x51, RFH_E_READER},   {0x55, RFH_E_READER},
      {0xA0, RFH_E_NO_TAG},      {0xA1, RFH_E_OVERRUN},  {0xA2, RFH_E_LOCKED},
      {0xA3, RFH_E_LOW_POWER},   {0xA4, RFH_E_PASSWORD}, {0x77, RFH_E_READER}};
  const Rfe rig("antenna_count=1&read_multiple=false");
  error_of([&] { read_example(rig); });
  for (const auto& [code, status] : codes) {
    rig.script({read_three_unchecked, "5003" + hex_number(code).substr(2)});
    const rfidhal::Error error = error_of([&] { read_example(rig); });
    CHECK(error.status() == status);
    CHECK(error.vendor_code() == code);
  }
}

TEST_CASE("a change is refused when an inventory shows duplicates") {
  const Rfe rig;
  rig.place(cat(R"([{"epc":")", manual_epc, R"("},{"epc":")", manual_epc, "\"}]"));
  CHECK(status_of([&] { write_example(rig); }) == RFH_E_AMBIGUOUS);
  CHECK(rig.control("state")["changes"] == 0);
}

TEST_CASE("neither the inventory mode nor the session hides a duplicate, and both stay set") {
  constexpr std::pair<const char*, const char*> settings[] = {
      {"rfe.inventory_mode", R"("standard_single")"}, {"session", "2"}};
  for (const auto& setting : settings) {
    INFO(std::string(setting.first));
    const Rfe rig;
    place_example(rig);
    write_example(rig);  // The driver has now seen the values from before.
    rig.place(cat(R"([{"epc":")", manual_epc, R"("},{"epc":")", manual_epc, "\"}]"));
    rig.set(setting.first, setting.second);
    CHECK(rig.inventory().size() > 0);
    CHECK(status_of([&] { write_example(rig); }) == RFH_E_AMBIGUOUS);
    CHECK(rig.value(setting.first) == json(setting.second));
  }
}

TEST_CASE("of two read-protected tags, which both show zeros, neither is revealed") {
  const Rfe rig;
  rig.place(R"([{"epc":"CAFE","custom":{"read_protect":true}},
                {"epc":"BEEF","custom":{"read_protect":true}}])");
  CHECK(status_of([&] { rig.run("rfe.nxp_clear_read_protect", R"({"epc":"0000"})"); }) ==
        RFH_E_AMBIGUOUS);
  CHECK(rig.value("rfe.inventory_mode") == "standard_multi");
  CHECK(rig.inventory().empty());
}

TEST_CASE("a change is refused when two antennas reach one duplicate each") {
  const Rfe rig("antenna_count=4");
  rig.place(cat(R"([{"epc":")", manual_epc, R"("},{"antennas":[4],"epc":")", manual_epc, "\"}]"));
  rig.set("antennas", "1,4");
  CHECK(status_of([&] { write_example(rig); }) == RFH_E_AMBIGUOUS);
  CHECK(rig.control("state")["changes"] == 0);
  rig.set("antennas", "4");
  write_example(rig);
  CHECK(rig.control("field")["tags"].at(1)["user"].as_text().starts_with("00000000ABCD"));
}

TEST_CASE("a change goes to one antenna only, even if the tag then does not answer") {
  const Rfe rig("antenna_count=4");
  place_example(rig, R"(,"antennas":[2,3])");
  rig.set("antennas", "1,2,3");
  rig.script({write_one, "5004 A0"});
  const rfidhal::Error error = error_of([&] { write_example(rig); });
  CHECK(error.status() == RFH_E_OUTCOME_UNKNOWN);
  CHECK(contains(error.what(), "the first 0 of 1 words"));
  CHECK(occurrences(rig.sent(), frames(write_one)) == 1);
  CHECK(rig.control("state")["changes"] == 0);
}

TEST_CASE("a change whose reply is damaged is not sent again") {
  const Rfe rig;
  place_example(rig);
  rig.answer(frames(write_one), "52464501 5004 02 01 03 00 04 01");
  CHECK(status_of([&] { write_example(rig); }) == RFH_E_OUTCOME_UNKNOWN);
  CHECK(occurrences(rig.sent(), frames(write_one)) == 1);
}

TEST_CASE("locks go area by area, the permanent ones last, and a failure names those done") {
  const Rfe rig;
  place_example(rig);
  const auto lock = [](const char* mode_and_space) {
    return cat("5005", tag_id, mode_and_space, "00000000");
  };
  const std::string requests = rig.script({lock("00 03"), "5005 00", lock("01 04"), "5005 00",
                                           lock("02 02"), "5005 00", lock("03 00"), "5005 A3"});
  const rfidhal::Error error = error_of([&] {
    rig.lock(by_epc(manual_epc), {.kill_password = Lock::permalock,
                                  .epc = Lock::permaunlock,
                                  .tid = Lock::unlock,
                                  .user = Lock::lock});
  });
  CHECK(rig.sent().ends_with(requests));
  CHECK(error.status() == RFH_E_LOW_POWER);
  CHECK(contains(error.what(), "already done: tid, user, epc"));
}

TEST_CASE("a new EPC is written with its PC in one command") {
  const Rfe rig;
  place_example(rig);
  rig.write_epc(by_epc(manual_epc), bytes("11112222"));
  CHECK(contains(rig.sent(), frames("5004" + tag_id + "01 0001 00000000 06 1000 11112222")));
}

TEST_CASE("what does not fit a request is refused before anything is sent") {
  const Rfe rig;
  CHECK(status_of([&] { rig.write(by_epc(manual_epc), Bank::user, 65536, Bytes(2)); }) ==
        RFH_E_RANGE);
  CHECK(status_of([&] { rig.write(by_epc(manual_epc), Bank::epc, 2, Bytes(240)); }) == RFH_E_RANGE);
  CHECK(rig.sent().empty());
}

TEST_CASE("an inventory reads memory on antennas outside the setting") {
  const Rfe rig("antenna_count=4");
  place_example(rig, R"(,"antennas":[3],"user":"1234")");
  const auto tags =
      rig.inventory({.antennas = {3}, .read = rfidhal::MemoryRange{Bank::user, 0, 1}});
  REQUIRE(tags.size() == 1);
  REQUIRE(tags[0].data());
  CHECK(to_hex(*tags[0].data()) == "1234");
}

}  // namespace
}  // namespace rfh::test

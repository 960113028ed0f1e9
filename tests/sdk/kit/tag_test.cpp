// The emulated tags, against Gen2's rules.
#include <rfidhal/emulator/tag_field.hpp>

#include "harness.hpp"

namespace rfh::test {
namespace {

using emulator::Outcome;

emulator::TagField field_of(std::string_view tags) {
  emulator::TagField field;
  field.load(Value::object({{"tags", json(tags)}}));
  return field;
}

TEST_CASE("a tag's stored CRC is that of the Gen2 standard's example") {
  auto field = field_of(R"([{"epc": "111122223333444455556666"}, {"epc": "1111"}])");
  CHECK(field.tags()[0].crc() == 0x1835);
  CHECK(field.tags()[1].crc() == 0xCCAE);
}

TEST_CASE("a select matches by prefix, and the strongest tag comes first") {
  auto field = field_of(R"([{"epc": "AAAA", "rssi_dbm": -70}, {"epc": "AAAABBBB", "rssi_dbm": -40},
                            {"epc": "AAAB"}])");
  const auto found = field.matching({}, RFH_BANK_EPC, 32, bytes("AAAA"), 16);
  REQUIRE(found.size() == 2);
  CHECK(to_hex(found[0]->epc()) == "AAAABBBB");
}

TEST_CASE("a tag that has answered keeps quiet in its session, for as long as its flag lasts") {
  auto field = field_of(R"([{"epc": "AAAA"}])");
  for (const unsigned session : {0U, 2U}) {
    CHECK(field.round({}, {.session = session}).size() == 1);
    CHECK(field.round({}, {.session = session}).empty());
  }
  field.carrier_off();
  CHECK(field.round({}, {.session = 0}).size() == 1);
  CHECK(field.round({}, {.session = 2}).empty());
  field.carrier_off();
  field.set_time(3s);
  CHECK(field.round({}, {.session = 2}).size() == 1);
}

TEST_CASE("locked memory needs the password, and permalocked memory takes no change") {
  auto field = field_of(R"([{"epc": "AAAA", "access_password": "00000007"}])");
  emulator::Tag& tag = *field.in_range({}).at(0);
  REQUIRE(tag.lock(7, 0x003, 0x002) == Outcome::ok);
  CHECK(tag.write(0, RFH_BANK_USER, 0, bytes("0001")).outcome == Outcome::locked);
  CHECK(tag.write(8, RFH_BANK_USER, 0, bytes("0001")).outcome == Outcome::wrong_password);
  CHECK(tag.write(7, RFH_BANK_USER, 0, bytes("0001")).outcome == Outcome::ok);
  REQUIRE(tag.lock(7, 0x003, 0x003) == Outcome::ok);
  CHECK(tag.write(7, RFH_BANK_USER, 0, bytes("0002")).outcome == Outcome::locked);
  CHECK(tag.lock(7, 0x003, 0x000) == Outcome::locked);
  CHECK(tag.kill(0) == Outcome::refused);
}

}  // namespace
}  // namespace rfh::test

// An RSSI with no unit, from the minimal template's driver to the application and the command line.
#include "test_plugins.hpp"

namespace rfh::test {
namespace {

const std::string minimal_folder = built_folder + "minimal";

// The emulator reports a tag at -45 dBm as 110.
Strings inventory_lines(const Strings& options) {
  Strings words = {cli, "inventory", "acme+sim://?tags=1"};
  words.insert(words.end(), options.begin(), options.end());
  return run(words, {"RFIDHAL_PLUGIN_PATH=" + minimal_folder}).lines();
}

TEST_CASE("one inventory lists a tag with its largest raw RSSI") {
  rfidhal::add_plugin_path(minimal_folder);
  const Rig reader("acme+sim://?tags=0");
  const auto round_with = [&](const std::string& reads) {
    reader.answer("AA 00 02 02 55", reads + "AA 00 02 02 55");
  };
  const std::string at_16 = "AA 05 80 10 0800 CAFE 65 55";
  const std::string at_32 = "AA 05 80 20 0800 CAFE 75 55";
  SUBCASE("within a round") {
    round_with(at_16 + at_32 + at_16);
  }
  SUBCASE("across rounds") {
    round_with(at_16);
    round_with(at_32);
    round_with(at_16);
  }
  const std::vector<rfidhal::Tag> tags = reader.inventory();
  REQUIRE(tags.size() == 1);
  CHECK(tags[0].rssi_raw() == 32);
  CHECK_FALSE(tags[0].rssi_dbm());
}

TEST_CASE("JSON has rssi_raw, in reads and in presence events") {
  CHECK(json(inventory_lines({"--once", "--json"}).at(0))["rssi_raw"] == 110);
  const Value arrived = json(inventory_lines({"--presence", "--count=1", "--json"}).at(0));
  CHECK(arrived["event"] == "arrived");
  CHECK(arrived["rssi_raw"] == 110);
  CHECK_FALSE(arrived.has("peak_rssi_dbm"));
}

TEST_CASE("a table marks the number as raw") {
  CHECK(contains(inventory_lines({"--once"}).at(1), " raw 110 "));
}

TEST_CASE("CSV gains a last column") {
  const Strings lines = inventory_lines({"--once", "--csv"});
  CHECK(lines.at(0).ends_with(",serial,sscc,rssi_raw"));
  CHECK(lines.at(1).ends_with(",6789,,110"));
  CHECK(inventory_lines({"--once", "--csv", "--filter=EEEE"}).at(0).ends_with(",serial,sscc"));
}

}  // namespace
}  // namespace rfh::test

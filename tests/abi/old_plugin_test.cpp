// An application of today, with a plugin that was built against ABI 1.0.
#include "harness.hpp"

namespace rfh::test {
namespace {

TEST_CASE("a field that the plugin's struct lacks is absent, whatever its mask says") {
  rfidhal::add_plugin_path(RFH_BINARY_DIR "/tests/abi/frozen.so");
  const Rig reader("frozen+none://");
  std::vector<rfidhal::Tag> reads = reader.inventory();
  reader.start();
  reads.push_back(await_event(reader, Kind::tag).tag());
  REQUIRE(reads.size() == 2);
  CHECK(reads[0].rssi_dbm() == -54.5);  // A single inventory gives the strongest read.
  CHECK(reads[1].rssi_dbm() == -60);    // A stream gives each antenna's, from antenna 1 on.
  for (const rfidhal::Tag& read : reads) {
    CHECK(read.raw.size == sizeof(rfh_tag));
    CHECK_FALSE(read.rssi_raw());
    CHECK(read.raw.rssi_raw == 0);
    CHECK(to_hex(read.raw.reserved) == "00000000");
  }
}

}  // namespace
}  // namespace rfh::test

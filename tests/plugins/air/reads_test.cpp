// Inventories on real air.
#include <set>
#include <thread>

#include "driver_helpers.hpp"
#include "driver_under_test.hpp"

namespace rfh::test {
namespace {

std::size_t distinct(const std::vector<rfidhal::Tag>& tags) {
  const Strings epcs = epcs_of(tags);
  return std::set(epcs.begin(), epcs.end()).size();
}

// The field is empty for 0.7 s first, which is when a host begins to probe.
Value passing_pallet() {
  Value tags = Value::list();
  for (unsigned number = 0; number < 300; ++number) {
    tags.push(Value::object({{"epc", "3074257BF7194E40" + hex_number(number, 8).substr(2)},
                             {"rssi_dbm", -45 - static_cast<int>(number * 7 % 30)},
                             {"enter_ms", 700},
                             {"leave_ms", 2700}}));
  }
  return Value::object({{"tags", tags}});
}

TEST_CASE("300 tags that pass in 2 s arrive as completely with probes as without") {
  for (const int session : {0, 2}) {
    CAPTURE(session);
    const Rig probed(emulated("air=real&tags=0"));
    const Rig unprobed(emulated("air=real&tags=0&probe_ms=0"));
    for (const Rig* reader : {&probed, &unprobed}) {
      reader->apply("session", session);
      reader->start();
      reader->control("set_field", passing_pallet());
    }
    std::this_thread::sleep_for(4s);
    const auto arrived = [](const Rig& reader) {
      reader.stop();
      CHECK(reader.counters().reconnects == 0);
      return distinct(tags_in(drain(reader.queue())));
    };
    const std::size_t with = arrived(probed);
    const std::size_t without = arrived(unprobed);
    MESSAGE(driver, ", session ", session, ": ", with, " tags with probes, ", without, " without");
    // A tag gets two or three rounds, and misses each once in 20 times.
    CHECK(with + 6 >= without);
    CHECK(with >= 285);
  }
}

TEST_CASE("one inventory finds 1,000 of 1,000 still tags") {
  // A soak takes them at the default 500 reads a second, within the default deadline.
  const Rig reader(emulated(soak ? "air=real&tags=1000" : "air=real&tags=1000&rate=50000"));
  const std::vector<rfidhal::Tag> tags = reader.inventory();
  CHECK(tags.size() == 1000);
  CHECK(distinct(tags) == 1000);
  CHECK(incomplete_notices(reader).empty());
}

TEST_CASE("one inventory with the TID lists every tag with its TID") {
  const Rig reader(emulated("air=real&tags=100&rate=50000"));
  const auto tags = reader.inventory({.read = rfidhal::MemoryRange{rfidhal::Bank::tid, 0, 6}});
  CHECK(tags.size() == 100);
  CHECK(distinct(tags) == 100);
  CHECK(std::ranges::all_of(tags, [](const auto& tag) { return tag.raw.data_size == 12; }));
}

TEST_CASE("one inventory with the TID lists both tags of one EPC") {
  const Rig reader(emulated("air=real&rate=50000"));
  reader.place(R"([{"epc": "AAAA1111", "rssi_dbm": -40}, {"epc": "AAAA1111", "rssi_dbm": -65},
                   {"epc": "BBBB"}])");
  const auto tags = reader.inventory({.read = rfidhal::MemoryRange{rfidhal::Bank::tid, 0, 6}});
  CHECK(epcs_of(tags) == Strings{"AAAA1111", "AAAA1111", "BBBB"});
}

TEST_CASE("a read finds a tag that misses rounds") {
  const Rig reader(emulated("air=real&rate=50000&miss_round=0.1&access_tries=1"));
  int found = 0;
  for (int time = 0; time < 100; ++time) {
    found += status_of([&] { reader.read(by_epc(first_epc), {}); }) == RFH_OK ? 1 : 0;
  }
  CHECK(found >= 98);
}

}  // namespace
}  // namespace rfh::test

// A plugin that returns nonsense, or does not return at all.
#include "harness.hpp"

namespace rfh::test {
namespace {

Rig wild(const std::string& way) {
  rfidhal::add_plugin_path(RFH_BINARY_DIR "/tests/runtime/wild.so");
  return Rig("wild+none://" + way);
}

// Makes a test run twice: the host checks an isolated driver's results like any other's.
std::string with_and_without_isolation() {
  std::string options;
  SUBCASE("in this process") {}
  SUBCASE("isolated") {
    options = "?isolate=true";
  }
  return options;
}

TEST_CASE("nonsense in an inventory is the plugin's error") {
  const std::string options = with_and_without_isolation();
  for (const char* way : {"tag_size", "long_epc", "long_data", "null_tags", "null_read", "writes",
                          "pin", "notice", "status"}) {
    INFO(std::string(way));
    CHECK(status_of([&] { wild(way + options).inventory(); }) == RFH_E_PLUGIN);
  }
  CHECK(epcs_of(wild(options).inventory()) == Strings{"AA01"});
}

TEST_CASE("nonsense in its info or description fails the open") {
  const std::string options = with_and_without_isolation();
  CHECK(status_of([&] { wild("antennas" + options); }) == RFH_E_PLUGIN);
  CHECK(status_of([&] { wild("description" + options); }) == RFH_E_PLUGIN);
}

TEST_CASE("a result that is null, cut off or no object is the plugin's error") {
  const std::string options = with_and_without_isolation();
  CHECK(status_of([&] { wild(options).get("wild.y"); }) == RFH_E_PLUGIN);
  CHECK(status_of([&] { wild(options).call("wild.x"); }) == RFH_E_PLUGIN);
  CHECK(status_of([&] { wild("list" + options).call("wild.x"); }) == RFH_E_PLUGIN);
}

TEST_CASE("a capability without a function is cleared, and is never a silent success") {
  const Rig reader = wild(with_and_without_isolation());
  CHECK(reader.can(RFH_CAN_INVENTORY | RFH_CAN_WRITE));
  CHECK_FALSE(reader.can(RFH_CAN_READ));
  CHECK(status_of([&] { reader.read(by_epc("AA01"), {}); }) == RFH_E_UNSUPPORTED);
  CHECK(status_of([&] { reader.kill(by_epc("AA01"), 1); }) == RFH_E_UNSUPPORTED);
  CHECK(status_of([&] { reader.gpio_read(); }) == RFH_E_UNSUPPORTED);
  CHECK(status_of([] { rfidhal::decode("wild", bytes("00")); }) == RFH_E_UNSUPPORTED);
  CHECK(std::string_view(reader.info().model).find('\n') == std::string_view::npos);
}

TEST_CASE("a driver that can only take one inventory streams all the same") {
  const Rig reader = wild("");
  reader.start();
  CHECK(eventually([&] { return reader.counters().reads >= 3; }));
}

TEST_CASE("a failure between calls is told as a notice, and the inventory goes on") {
  const Rig reader = wild("second_round");
  reader.start();
  const rfidhal::Event notice = await_event(reader, Kind::notice);
  CHECK(notice.name() == "error");
  CHECK(json(notice.text())["status"] == "reader");
  CHECK(count_of(events_until(reader.queue(), Kind::tag), Kind::link_down) == 0);
}

// It sleeps for a minute, which is longer than `wait_limit`.
TEST_CASE("a driver that hangs holds up neither the call nor the close") {
  const auto start = std::chrono::steady_clock::now();
  {
    const Rig reader = wild("hangs");
    CHECK(status_of([&] { reader.inventory({}, 50ms); }) == RFH_E_TIMEOUT);
    CHECK(status_of([&] { reader.stop(50ms); }) == RFH_E_TIMEOUT);
  }
  const Rig writer = wild("");
  CHECK(status_of([&] {
          writer.write(by_epc("AA01"), rfidhal::Bank::user, 0, bytes("0000"), 1s);
        }) == RFH_E_OUTCOME_UNKNOWN);
  CHECK(std::chrono::steady_clock::now() - start < wait_limit);
}

}  // namespace
}  // namespace rfh::test

// Stop, close and cancel always return.
#include <thread>

#include "driver_under_test.hpp"

namespace rfh::test {
namespace {

void mute(const Rig& reader) {
  reader.control("faults", json(R"({"mute": true})"));
}

TEST_CASE("start and stop cycles end without a hang, and the reader still reads") {
  const Rig reader(emulated("tags=2&rate=20000"));
  for (int cycle = 0; cycle < (soak ? 10'000 : 200); ++cycle) {
    reader.start();
    if (cycle % 10 == 0) {
      await_a_fresh_read(reader);
    }
    reader.stop(wait_limit);
    drain(reader.queue());
  }
  CHECK(reader.counters().timeouts == 0);
  CHECK(reader.counters().reconnects == 0);
}

TEST_CASE("stop and close return in time, whatever is in their way") {
  const rfidhal::Queue queue({.capacity = 1});
  const Rig reader(emulated(), {.queue = &queue});
  reader.start();
  REQUIRE(eventually([&] { return reader.counters().reads_dropped > 0; }));
  rfh_status blocked = RFH_E_CLOSED;
  std::jthread other;
  SUBCASE("a full queue") {}
  SUBCASE("a mute reader") {
    mute(reader);
  }
  SUBCASE("another thread in a call") {
    reader.control("faults", json(R"({"delay_ms": 60000})"));
    other =
        std::jthread([&] { blocked = status_of([&] { reader.inventory({}, rfidhal::forever); }); });
    std::this_thread::sleep_for(20ms);
  }
  expect_within(100ms + 250ms, time_of([&] { status_of([&] { reader.stop(100ms); }); }));
  const std::uint64_t reads = reader.counters().reads;
  std::this_thread::sleep_for(20ms);
  CHECK(reader.counters().reads == reads);
  expect_within(2s, time_of([&] { reader.close(); }));
  other = {};
  CHECK(blocked != RFH_OK);
}

TEST_CASE("a stop that failed is not undone when the reader answers again") {
  const Rig reader(emulated());
  reader.start();
  mute(reader);
  status_of([&] { reader.stop(50ms); });
  const std::uint64_t reads = reader.counters().reads;
  reader.control("faults", json(R"({"mute": false})"));
  REQUIRE(eventually([&] { return status_of([&] { reader.inventory(); }) == RFH_OK; }));
  const Value sent = reader.control("state")["reads"];
  std::this_thread::sleep_for(50ms);
  CHECK(reader.control("state")["reads"] == sent);
  CHECK(reader.counters().reads == reads);
}

TEST_CASE("a change that is ended while its reply is awaited has an unknown outcome") {
  const Rig reader(emulated());
  const rfidhal::Cancel cancel;
  reader.control("lose_reply_to_change");
  const auto write = [&] {
    reader.write(by_epc(first_epc), rfidhal::Bank::user, 0, bytes("ABCD"), cancel);
  };
  const auto once_written = [&](FunctionRef<void()> end) {
    return ended_by(write, [&] {
      REQUIRE(eventually([&] { return reader.control("state")["changes"] == 1; }));
      end();
    });
  };
  SUBCASE("by a cancel") {
    CHECK(once_written([&] { cancel.trigger(); }) == RFH_E_OUTCOME_UNKNOWN);
  }
  SUBCASE("by a lost link") {
    CHECK(once_written([&] { reader.control("disconnect"); }) == RFH_E_OUTCOME_UNKNOWN);
  }
  REQUIRE(eventually([&] { return status_of([&] { reader.inventory(); }) == RFH_OK; }));
  CHECK(reader.control("state")["changes"] == 1);
}

}  // namespace
}  // namespace rfh::test

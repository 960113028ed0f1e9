// The rules of docs/presence.md, on a clock that the test turns.
#include <malloc.h>

#include <cstring>
#include <random>

#include "runner.hpp"

namespace rfh::test {
namespace {

TEST_CASE("a presence event keeps the raw RSSI of its read, whatever the EPC's length") {
  for (const std::size_t epc_bytes : {2, 36, 38, 40, 62}) {
    PresenceRunner runner;
    const std::string epc(2 * epc_bytes, 'A');
    rfh_tag tag = read_of(epc, {1, 1, 0}, epc_bytes == 62 ? std::string(128, 'E') : "");
    tag.fields |= RFH_TAG_HAS_RSSI_RAW;
    tag.rssi_raw = -100'000;
    runner.read(1, tag);
    runner.wait(1h);
    const rfidhal::Tag departed(runner.changes.at(1).tag);
    CHECK(departed.rssi_raw() == -100'000);
    CHECK(departed.epc_hex() == epc);
  }
}

TEST_CASE("a tag arrives at its first read, and departs once, depart_after after its last") {
  PresenceRunner runner({.depart_after = 1500ms});
  runner.wait(10ms);
  for (const int rssi_dbm : {-60, -41, -55}) {
    runner.read({7, 2, rssi_dbm});
    runner.wait(1499ms);
  }
  CHECK(runner.story() == "arrived AAAA 7.2 @10");
  runner.wait(1h);
  CHECK(runner.story() == "departed AAAA 7.2 @4508");
  const Presence::Change departed = runner.changes.back();
  CHECK(departed.count == 3);
  CHECK(departed.first_seen_us == 10'000);
  CHECK(departed.last_seen_us == 3'008'000);
  CHECK(departed.peak_rssi_tenth_dbm == -410);
  CHECK(departed.tag.rssi_tenth_dbm == -550);
  CHECK(runner.idle());

  runner.read({7, 2, -70});
  CHECK(runner.changes.back().kind == RFH_EVENT_ARRIVED);
  CHECK(runner.changes.back().count == 1);
  CHECK(runner.changes.back().peak_rssi_tenth_dbm == -700);
}

TEST_CASE("an EPC that begins with another is another tag") {
  PresenceRunner runner;
  runner.read({1, 1}, "AAAA");
  runner.read({1, 1}, "AAAA0000");
  CHECK(runner.story() == "arrived AAAA 1.1 @0, arrived AAAA0000 1.1 @0");
}

TEST_CASE("the longest EPC and data come back whole") {
  PresenceRunner runner;
  const std::string epc = std::string(122, 'E') + "01";
  const std::string data = std::string(126, 'D') + "02";
  runner.read({1, 1}, epc);
  runner.read({1, 1}, epc, data);
  runner.wait(2s);
  REQUIRE(runner.changes.size() == 2);
  const rfidhal::Tag departed(runner.changes[1].tag);
  CHECK(departed.epc_hex() == epc);
  CHECK(to_hex(departed.data().value()) == data);
}

TEST_CASE("tags with one EPC are told apart by their TIDs, and a read without one adds none") {
  PresenceRunner runner;
  for (const char* tid : {"", "E2000001", "E2000002", "", "E2000001", "E2000002"}) {
    runner.read({1, 1}, "AAAA", tid);
  }
  runner.wait(2s);
  REQUIRE(runner.changes.size() == 4);
  CHECK(to_hex(rfidhal::Tag(runner.changes[2].tag).data().value()) == "E2000001");
  CHECK(runner.changes[2].count == 4);
  CHECK(to_hex(rfidhal::Tag(runner.changes[3].tag).data().value()) == "E2000002");
  CHECK(runner.changes[3].count == 2);
}

TEST_CASE("a tag between two antennas does not flap") {
  std::mt19937 random(1);
  PresenceRunner runner;
  runner.read({1, 1});
  SUBCASE("with fading of 6 dB either way, and a third of the reads missed") {
    for (int round = 0; round < 6000; ++round) {
      for (const Place place : {Place{1, 1}, Place{1, 2}, Place{2, 1}}) {
        if (random() % 3 != 0) {
          runner.read({place.reader, place.antenna, -61 + static_cast<int>(random() % 13)});
        }
      }
      runner.wait(50ms);
    }
  }
  SUBCASE("on readers that report no strength") {
    runner.hold({{1, 2, 0}, {1, 1, 0}, {2, 1, 0}}, 1min);
  }
  SUBCASE("when the other is stronger by less than the margin") {
    runner.hold({{1, 1, -50}, {1, 2, -45}}, 1min);
  }
  SUBCASE("when the other is far stronger only for moments") {
    for (int round = 0; round < 100; ++round) {
      runner.hold({{1, 1, -50}, {1, 2, -30}}, 200ms);
      runner.hold({{1, 1, -50}}, 600ms);
    }
  }
  SUBCASE("among more antennas than are remembered") {
    runner.hold({{1, 1}, {1, 2}, {1, 3}, {1, 4}, {2, 1}, {2, 2}, {3, 1}}, 1min);
  }
  CHECK(runner.story() == "arrived AAAA 1.1 @0");
}

TEST_CASE("a tag settles when antennas take turns that are longer than move_after") {
  PresenceRunner runner;
  const auto take_turns = [&](int turns) {
    for (int turn = 0; turn < turns; ++turn) {
      runner.hold({{1, 1}}, 800ms);
      runner.hold({{1, 2}}, 800ms);
    }
  };
  take_turns(2);
  runner.changes.clear();
  take_turns(100);
  CHECK(runner.changes.empty());
}

TEST_CASE("a tag moves to an antenna that stays stronger by the margin for move_after") {
  PresenceRunner runner({.move_after = 300ms, .move_margin_db = 10});
  runner.hold({{1, 1, -60}}, 1s);
  runner.hold({{1, 1, -60}, {1, 2, -50}}, 10s);
  CHECK(runner.story() == "arrived AAAA 1.1 @0, moved AAAA 1.2 @1300");
  CHECK(runner.changes[1].from_reader == 1);
  CHECK(runner.changes[1].from_antenna == 1);
}

TEST_CASE("a tag that is carried to another reader moves, and departs only from there") {
  PresenceRunner runner;
  runner.hold({{1, 3, -40}}, 1s);
  runner.hold({{2, 1, -70}}, 5s);
  runner.wait(1min);
  CHECK(runner.story() == "arrived AAAA 1.3 @0, moved AAAA 2.1 @1500, departed AAAA 2.1 @7900");
  CHECK(runner.changes[1].from_reader == 1);
  CHECK(runner.changes[1].from_antenna == 3);
  CHECK(runner.changes[2].count == 60);
  CHECK(runner.changes[2].first_seen_us == 0);
  CHECK(runner.changes[2].peak_rssi_tenth_dbm == -400);
}

TEST_CASE("a tag moves straight to the strongest of many antennas") {
  PresenceRunner runner;
  runner.read({1, 1, -70});
  runner.hold({{1, 1, -70}, {1, 2, -60}, {1, 3, -72}, {1, 4, -40}, {2, 1, -65}}, 1min);
  REQUIRE(runner.changes.size() == 2);
  CHECK(runner.changes[1].tag.antenna == 4);
}

TEST_CASE("one stray read elsewhere moves nothing") {
  PresenceRunner runner;
  runner.hold({{1, 1, -60}}, 1s);
  runner.wait(900ms);
  runner.read({2, 1, -30});
  runner.wait(1min);
  CHECK(runner.story() == "arrived AAAA 1.1 @0, departed AAAA 2.1 @3900");
}

TEST_CASE("a pass that is too fast for a move still tells its first, strongest and latest read") {
  PresenceRunner runner;
  runner.wait(10ms);
  runner.hold({{4, 1, -60}}, 200ms);
  runner.hold({{4, 2, -40}}, 200ms);
  runner.read({5, 3, -70});
  runner.wait(1min);
  CHECK(runner.story() == "arrived AAAA 4.1 @10, departed AAAA 5.3 @2410");
  const Presence::Change& departed = runner.changes.back();
  CHECK(departed.first_reader == 4);
  CHECK(departed.first_antenna == 1);
  CHECK(departed.peak_rssi_tenth_dbm == -400);
  CHECK(departed.peak_time_us == 210'000);
  CHECK(departed.tag.rssi_tenth_dbm == -700);
  CHECK(departed.tag.time_us == 410'000);
}

TEST_CASE("uncalibrated levels compare within a reader, and never between two") {
  const auto level = [](std::uint8_t antenna, std::uint8_t level_db) {
    rfh_tag tag = read_of("AAAA", {0, antenna, 0});
    tag.fields |= RFH_TAG_HAS_RSSI_IQ;
    tag.rssi_q_db = level_db;
    return tag;
  };
  for (const std::uint64_t rival : {1, 2}) {
    PresenceRunner runner;
    for (int round = 0; round < 50; ++round) {
      runner.read(1, level(1, 10));
      runner.read(rival, level(2, 28));
      runner.wait(100ms);
    }
    CHECK(runner.changes.size() == (rival == 1 ? 2 : 1));
  }
}

#if defined(__SANITIZE_ADDRESS__) || defined(__SANITIZE_THREAD__)
extern "C" std::size_t __sanitizer_get_current_allocated_bytes();
std::int64_t heap_bytes() {
  return static_cast<std::int64_t>(__sanitizer_get_current_allocated_bytes());
}
#else
std::int64_t heap_bytes() {
  const auto heap = mallinfo2();
  return static_cast<std::int64_t>(heap.uordblks + heap.hblkhd);
}
#endif

TEST_CASE("memory follows the tags present, not those that have passed") {
  Presence presence({});
  const auto ignore = [](const Presence::Change&) {};
  rfh_tag tag = read_of(first_epc, {0, 1});
  Presence::Time now{};
  std::uint32_t serial = 0;
  const auto pass = [&](int count, Presence::Time gap) {
    for (; count > 0; --count, now += gap) {
      std::memcpy(tag.epc, &++serial, sizeof serial);
      presence.observe(1 + serial / 10, tag, now, ignore);  // Readers come and go too.
      presence.advance(now, ignore);
    }
  };
  const std::int64_t empty = heap_bytes();
  pass(50'000, 20ms);  // 100 at a time.
  CHECK(heap_bytes() - empty < 100 * 500);
  pass(20'000, 0ms);
  CHECK(heap_bytes() - empty > 20'000 * 12);
  CHECK(heap_bytes() - empty < 20'000 * 300);
  presence.advance(now + 2s, ignore);
  CHECK(heap_bytes() - empty < 100'000);
}

}  // namespace
}  // namespace rfh::test

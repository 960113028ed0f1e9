// Presence across steps of the wall clock, which this program sets for itself alone.
#include <sys/syscall.h>
#include <unistd.h>

#include <atomic>
#include <ctime>

#include "harness.hpp"

namespace {

std::atomic<std::time_t> stepped_s = 0;

}  // namespace

// It takes the place of the C library's, also for librfidhal.
// NOLINTNEXTLINE(readability-inconsistent-declaration-parameter-name)
extern "C" __attribute__((visibility("default"))) int clock_gettime(clockid_t clock,
                                                                    timespec* time) noexcept {
  const auto result = static_cast<int>(syscall(SYS_clock_gettime, clock, time));
  time->tv_sec += clock == CLOCK_REALTIME ? stepped_s.load() : 0;
  return result;
}

namespace rfh::test {
namespace {

TEST_CASE("an event's times keep their order and distances across steps of the wall clock") {
  for (const std::time_t step_s : {-3600, 7200}) {
    CAPTURE(step_s);
    const rfidhal::Queue queue({.presence = {{.depart_after = 400ms, .keep_reads = true}}});
    const Rig reader("nur+sim://?tags=0", {.queue = &queue});
    const auto read_at = [&](int rssi_dbm) {
      reader.place(cat(R"([{"epc": "AAAA", "rssi_dbm": )", rssi_dbm, "}]"));
      return events_until(queue,
                          [&](const auto& event) { return event.tag().rssi_dbm() == rssi_dbm; });
    };
    reader.start();
    const auto started = std::chrono::steady_clock::now();
    Events events = read_at(-60);
    const rfidhal::Time first_read = events.front().time();
    stepped_s += step_s;
    read_at(-40);
    stepped_s += step_s;
    read_at(-70);
    reader.place("[]");
    stepped_s += step_s;

    const rfidhal::Event departed = events_until(queue, Kind::departed).back();
    CHECK(departed.first_seen() < departed.peak_time().value());
    CHECK(departed.peak_time().value() < departed.last_seen());
    CHECK(departed.last_seen() == departed.tag().time());
    CHECK(departed.time() - departed.last_seen() >= 400ms);
    CHECK(departed.time() - departed.first_seen() <= std::chrono::steady_clock::now() - started);
    CHECK(std::chrono::abs(std::chrono::system_clock::now() - departed.time()) < wait_limit);
    CHECK(std::chrono::abs(departed.first_seen() - first_read - 3s * step_s) < 1s);
  }
}

}  // namespace
}  // namespace rfh::test

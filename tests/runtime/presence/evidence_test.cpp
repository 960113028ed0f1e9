// What silences, pauses, failures and outages do to departures and moves.
#include "runner.hpp"
#include "runtime/reader/failed_antennas.hpp"

namespace rfh::test {
namespace {

// The readers 1 and 2 are looking, and the tag AAAA has just arrived at 1.
struct TwoReaders : PresenceRunner {
  TwoReaders() {
    set_activity(1, Activity::looking);
    set_activity(2, Activity::looking);
    read({1, 1});
    confirm(1);
    story();
  }

  // Only this reader reads the tag, every 100 ms.
  void read_at(std::uint64_t reader, milliseconds span) {
    for (; span > 0ms; span -= 100ms) {
      read({reader, 1});
      look(reader, 100ms);
    }
  }
};

TEST_CASE_FIXTURE(TwoReaders, "no tag departs from a silent reader, or while its link is down") {
  look(1, 1900ms);
  wait(10s);
  begin_outage(1);
  wait(48100ms);
  CHECK(story() == "");
  CHECK(idle());

  set_activity(1, Activity::looking);
  look(1, 1min);
  CHECK(story() == "departed AAAA 1.1 @62100");
}

TEST_CASE_FIXTURE(TwoReaders, "even after a short outage a reader has the whole of depart_after") {
  look(1, 1900ms);
  begin_outage(1);
  wait(100ms);
  set_activity(1, Activity::looking);
  look(1, 1min);
  CHECK(story() == "departed AAAA 1.1 @4100");
}

TEST_CASE_FIXTURE(TwoReaders, "one answer after a long silence lets a tag depart 250 ms later") {
  wait(6s);
  confirm(1);
  wait(1min);
  CHECK(story() == "departed AAAA 1.1 @6250");
}

TEST_CASE_FIXTURE(TwoReaders, "the first read after a silence makes no other tag depart") {
  read({1, 1}, "BBBB");
  story();
  wait(5s);
  read_at(1, 1900ms);
  read({1, 1}, "BBBB");
  read_at(1, 1s);
  CHECK(story() == "");
}

TEST_CASE_FIXTURE(TwoReaders, "pauses delay a departure only by their length") {
  for (const milliseconds pause : {20ms, 5000ms, 80ms}) {
    look(1, 500ms);
    set_activity(1, Activity::paused);
    wait(pause);
    set_activity(1, Activity::looking);
  }
  look(1, 1min);
  CHECK(story() == "departed AAAA 1.1 @7200");
}

TEST_CASE_FIXTURE(TwoReaders, "an inventory that fails again and again lets no tag depart") {
  milliseconds until_answer{};
  milliseconds until_failure{};
  SUBCASE("right after the reader has answered") {
    until_answer = 50ms;
  }
  SUBCASE("after a silence") {
    until_failure = 3s;
  }
  for (int attempt = 0; attempt < 1000; ++attempt) {
    set_activity(1, Activity::looking);
    wait(until_answer);
    confirm(1);
    wait(until_failure);
    discard_unconfirmed(1);
    set_activity(1, Activity::paused);
    wait(100ms);
  }
  CHECK(story() == "");
  read_at(2, 1s);
  CHECK(story().starts_with("moved AAAA 2.1"));
}

TEST_CASE_FIXTURE(TwoReaders, "after a stop, a tag departs without the silence before it") {
  wait(10s);
  SUBCASE("before the outage is noticed") {}
  SUBCASE("in the outage") {
    begin_outage(1);
  }
  set_activity(1, Activity::stopped);
  wait(1min);
  CHECK(story() == "departed AAAA 1.1 @12000");
}

TEST_CASE_FIXTURE(TwoReaders, "a stray read neither moves nor takes a tag whose reader is down") {
  begin_outage(1);
  for (int stray = 0; stray < 3; ++stray) {
    wait(10s);
    read({2, 1, -30});
  }
  look(2, 1min);
  CHECK(story() == "");
}

TEST_CASE_FIXTURE(TwoReaders, "a tag that goes on to another reader is not held by a dead one") {
  SUBCASE("whose link is down") {
    begin_outage(1);
  }
  SUBCASE("that is only silent so far") {}
  wait(10s);
  read_at(2, 600ms);
  look(2, 1min);
  CHECK(story() == "moved AAAA 2.1 @10500, departed AAAA 2.1 @12600");
}

TEST_CASE_FIXTURE(TwoReaders, "a tag between two readers stays at home through a short outage") {
  hold({{1, 1}, {2, 1}}, 1s);
  begin_outage(1);
  read_at(2, 1500ms);
  set_activity(1, Activity::looking);
  hold({{1, 1}, {2, 1}}, 10s);
  CHECK(story() == "");
}

TEST_CASE_FIXTURE(TwoReaders, "a reader that is down holds a tag that it saw as late as its home") {
  hold({{2, 1}, {1, 1}}, 1s);
  begin_outage(2);
  look(1, 1min);
  CHECK(story() == "");
}

constexpr Presence::Antennas first_antenna = 0b10;

TEST_CASE_FIXTURE(TwoReaders, "a failed antenna holds its own tags, and then has depart_after") {
  read({1, 2}, "BBBB");
  look(1, 1900ms);
  set_failed_antennas(1, first_antenna);
  look(1, 58100ms);
  CHECK(story() == "arrived BBBB 1.2 @0, departed BBBB 1.2 @2100");
  CHECK(idle());

  set_failed_antennas(1, {});
  look(1, 1min);
  CHECK(story() == "departed AAAA 1.1 @62100");
}

TEST_CASE_FIXTURE(TwoReaders, "a read from before the failure of its antenna is held too") {
  set_failed_antennas(1, first_antenna);
  read({1, 1});
  look(1, 1min);
  CHECK(story() == "");
}

TEST_CASE_FIXTURE(TwoReaders, "a tag moves away from a failed antenna, and departs from there") {
  set_failed_antennas(1, first_antenna);
  for (int reads = 0; reads < 30; ++reads) {
    read({1, 2});
    look(1, 100ms);
  }
  look(1, 1min);
  CHECK(story() == "moved AAAA 1.2 @2000, departed AAAA 1.2 @5000");
}

TEST_CASE_FIXTURE(TwoReaders, "the tags of a failed antenna depart after a stop") {
  set_failed_antennas(1, first_antenna);
  look(1, 10s);
  set_activity(1, Activity::stopped);
  wait(1min);
  CHECK(story() == "departed AAAA 1.1 @12000");
  CHECK(idle());
}

TEST_CASE("a read ends the failure of its antenna, unless it follows the notice at once") {
  runtime::FailedAntennas failed;
  const Instant start{1h};
  failed.fail(1, start);
  CHECK(!failed.take(read_of("AAAA", {1, 1}), start + 100ms));
  CHECK(!failed.take(read_of("AAAA", {1, 2}), start + 1s));
  CHECK(failed.among(0) == 0b11);
  CHECK(failed.among(0b10).none());
  CHECK(failed.take(read_of("AAAA", {1, 1}), start + 1s));
  CHECK(!failed.any());
}

TEST_CASE("a failure that names no antenna holds all that have not been seen to work") {
  runtime::FailedAntennas failed;
  const Instant start{1h};
  failed.fail(0, start);
  CHECK(failed.among(0).all());
  failed.take(read_of("AAAA", {1, 2}), start + 1s);
  CHECK(failed.among(0b111) == 0b1011);
  failed.fail(3, start + 2s);
  failed.work(0);
  CHECK(failed.among(0) == 0b1001);
  failed.work(3);
  CHECK(!failed.any());
}

}  // namespace
}  // namespace rfh::test

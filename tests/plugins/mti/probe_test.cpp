// What may be slow is not interrupted, and a dead link is still noticed.
#include <filesystem>
#include <random>
#include <rfidhal/support/finally.hpp>

#include "wire.hpp"

namespace rfh::test::mti {
namespace {

// What the reader was sent from the start of a stream up to its first read.
Strings sent_until_a_read(const Rig& reader) {
  commands_sent(reader);
  reader.start();
  CHECK(count_of(events_until(reader.queue(), Kind::tag), Kind::link_down) == 0);
  return commands_sent(reader);
}

TEST_CASE("no probe cancels a slow begin packet or a slow round") {
  for (const char* options :
       {"begin_ms=1200", "begin_ms=1200&busy=refuses", "air=real&round_ms=1200"}) {
    INFO(options);
    const Strings sent = sent_until_a_read(Rig(cat("mti+sim://?", options)));
    CHECK(count_starting(sent, "40") == 1);
    CHECK(count_starting(sent, "50") == 0);
  }
}

TEST_CASE("a slow cancel is awaited with its reads, and is no dead link") {
  const Rig reader("mti+sim://?cancel_ms=3300");
  sent_until_a_read(reader);
  reader.stop(wait_limit);
  CHECK(count_starting(commands_sent(reader), "50") <= 2);
  CHECK(reader.control("state")["reads"] == reader.counters().reads);
  CHECK(reader.counters().timeouts == 0);
}

TEST_CASE("a cancel that was lost is sent again") {
  const Rig reader(quiet_uri);
  sent_until_a_read(reader);
  reader.answer(command("50"), "");
  reader.stop(wait_limit);
  CHECK(count_starting(commands_sent(reader), "50") >= 2);
}

TEST_CASE("the time of mti.inventory counts from its begin packet") {
  const Rig reader(cat(quiet_uri, "&begin_ms=600"));
  CHECK(reader.run("mti.inventory", R"({"guard_mode":"screening","duration_ms":400})")["tags"]
            .size() >= 2);
}

TEST_CASE("a stream whose end packet was lost starts again without a cancel") {
  const Rig reader("mti+sim://");
  reader.answer(command("40"), response("40") + begin_packet());
  const Strings sent = sent_until_a_read(reader);
  CHECK(count_starting(sent, "40") == 2);
  CHECK(count_starting(sent, "50") == 0);
}

TEST_CASE("a silent stream is cancelled only after twelve questions, and a trace of that replays") {
  const std::string trace = (std::filesystem::temp_directory_path() /
                             cat("rfidhal-mti-probe-", std::random_device()(), ".jsonl"))
                                .string();
  const Finally remove([&] { std::filesystem::remove(trace); });
  {
    const Rig reader("mti+sim://?tags=0&trace=" + trace);
    reader.start();
    commands_sent(reader);
    Strings sent;
    REQUIRE(eventually([&] {
      std::ranges::copy(commands_sent(reader), std::back_inserter(sent));
      return count_starting(sent, "40") == 1;
    }));
    CHECK(std::ranges::find(sent, "50") - sent.begin() == 12);
    reader.control("add_tag", json(R"({"epc": "ABCD"})"));
    events_until(reader.queue(), Kind::tag);
    reader.close();
  }
  const Rig replay("mti+replay://" + trace);
  replay.start();
  const Events events = events_until(replay.queue(), Kind::tag);
  CHECK(events.size() == 1);
}

TEST_CASE("with presence, a stream that falls silent is cancelled after four questions") {
  const rfidhal::Queue queue({.presence = rfidhal::PresenceOptions()});
  const Rig reader("mti+sim://?tags=1", {.queue = &queue});
  reader.start();
  events_until(queue, Kind::arrived);
  reader.place("[]");
  commands_sent(reader);
  events_until(queue, Kind::departed);
  const Strings sent = commands_sent(reader);
  CHECK(std::ranges::find(sent, "50") - sent.begin() == 4);
}

TEST_CASE("with presence, rounds that are always slow are not cancelled") {
  const rfidhal::Queue queue({.presence = rfidhal::PresenceOptions()});
  const Rig reader("mti+sim://?tags=1&air=real&miss_round=0&round_ms=3200", {.queue = &queue});
  reader.run("mti.set_port", R"({"port": 0, "power_dbm": 27, "dwell_ms": 60000, "cycles": 8192})");
  reader.start();
  commands_sent(reader);
  REQUIRE(eventually([&] { return reader.counters().reads >= 2; }));
  CHECK(count_starting(commands_sent(reader), "50") == 0);
}

}  // namespace
}  // namespace rfh::test::mti

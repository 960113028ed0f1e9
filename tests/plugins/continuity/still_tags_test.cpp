// Under presence, tags that lie still are read again and again, or a notice says why not.
#include <map>
#include <rfidhal/support/file.hpp>

#include "driver_helpers.hpp"
#include "plain_driver.hpp"
#include "process.hpp"

namespace rfh::test {
namespace {

constexpr const char* still_tags_unread = "still_tags_unread";
// More than session 1 gives within `wait_limit`, if its flags only decay.
constexpr unsigned many_reads = 45;
const std::string alternating_drivers[] = {"nur", "mti"};

rfidhal::QueueOptions presence_with_reads() {
  return {.capacity = 1'000'000, .presence = rfidhal::PresenceOptions{.keep_reads = true}};
}

struct Tracked {
  explicit Tracked(const std::string& uri, bool reconnect = true)
      : reader(uri, {.queue = &queue, .reconnect = reconnect}) {}

  // Returns the notices that came until each of so many tags was read `many_reads` times.
  [[nodiscard]] std::vector<Value> read_again_and_again(std::size_t tags = 3) const {
    std::map<std::string, unsigned> reads;
    std::size_t done = 0;
    const Events events = events_until(queue, [&](const rfidhal::Event& event) {
      done += event.kind() == Kind::tag && ++reads[event.tag().epc_hex()] == many_reads ? 1 : 0;
      return done == tags;
    });
    return notices_in(events, still_tags_unread);
  }

  [[nodiscard]] std::string await_reason() const {
    const Events events = events_until(
        queue, [](const rfidhal::Event& event) { return event.name() == still_tags_unread; });
    return json(events.back().text())["reason"].as_text();
  }

  // The number of notices that wait after some pauses of the inventory.
  [[nodiscard]] std::size_t notices_after_pauses() const {
    for (int pause = 0; pause < 3; ++pause) {
      reader.value("session");
      reader.stop();
      reader.start();
    }
    return notices_in(drain(queue), still_tags_unread).size();
  }

  rfidhal::Queue queue{presence_with_reads()};
  Rig reader;
};

// A reader that outlives its hosts, and has a session and a single target in its own memory.
rfidhal::Sim reader_left_in(const std::string& driver, unsigned session, const char* target = "a",
                            std::string_view options = "") {
  rfidhal::Sim sim(cat(driver, "+tcp://127.0.0.1:0?tags=3&rate=5000&", options));
  const Rig reader(sim.uri());
  reader.apply("session", session);
  if (driver == "nur" || driver == "mti") {
    reader.apply("target", target);
  }
  return sim;
}

TEST_CASE("still tags are read again and again in the sessions 1 to 3, on either air") {
  for (const std::string driver : {"nur", "mti", "iur"}) {
    for (const char* air : {"air=ideal", "air=real"}) {
      for (unsigned session = 1; session <= 3; ++session) {
        INFO(driver, " ", std::string(air), " ", session);
        const rfidhal::Sim sim = reader_left_in(driver, session, session == 3 ? "b" : "a", air);
        const Tracked tracked(sim.uri());
        tracked.reader.start();
        CHECK(tracked.read_again_and_again().empty());
      }
    }
  }
}

TEST_CASE("still tags are read with a filter, with their memory, and in the host's own rounds") {
  const rfidhal::InventoryOptions kinds[] = {
      {.filter = bytes("3074")},
      {.read = rfidhal::MemoryRange{rfidhal::Bank::tid, 0, 2}},
      {.filter = bytes("3074"), .read = rfidhal::MemoryRange{rfidhal::Bank::reserved, 0, 2}}};
  for (const std::string& driver : alternating_drivers) {
    for (const rfidhal::InventoryOptions& options : kinds) {
      INFO(driver, " ", &options - kinds);
      const rfidhal::Sim sim = reader_left_in(driver, 2);
      const Tracked tracked(sim.uri());
      tracked.reader.start(options);
      CHECK(tracked.read_again_and_again().empty());
    }
  }
}

TEST_CASE("still tags are read after a change of session, an outage and a reboot") {
  for (const std::string& driver : alternating_drivers) {
    INFO(driver);
    const rfidhal::Sim sim = reader_left_in(driver, 0);
    const Tracked tracked(sim.uri());
    tracked.reader.start();
    tracked.reader.apply("session", 2);
    drain(tracked.queue);
    CHECK(tracked.read_again_and_again().empty());
    for (const char* outage : {"disconnect", "reboot"}) {
      control(sim, outage, json(R"({"outage_ms": 30})"));
      events_until(tracked.queue, Kind::link_up);
      CHECK(tracked.read_again_and_again().empty());
    }
  }
}

TEST_CASE("MTI toggles the target with a fixed Q, and on a port with room for one cycle") {
  struct Case {
    const char* algorithm;
    int dwell_ms;
    int cycles;
  };
  for (const Case& each :
       {Case{"fixed_q", 2000, 8192}, Case{"dynamic_q", 0, 1}, Case{"dynamic_q", 1, 0}}) {
    INFO(std::string(each.algorithm), " ", each.dwell_ms, " ", each.cycles);
    const rfidhal::Sim sim = reader_left_in("mti", 2, "a", "round_ms=2&air=real");
    const Tracked tracked(sim.uri());
    tracked.reader.apply("mti.algorithm", each.algorithm);
    Value port = Value::object({{"port", 0}, {"power_dbm", 24}});
    tracked.reader.run("mti.set_port",
                       port.set("dwell_ms", each.dwell_ms).set("cycles", each.cycles).dump());
    tracked.reader.start();
    CHECK(tracked.read_again_and_again().empty());
    port = tracked.reader.run("mti.get_port", R"({"port": 0})");
    CHECK(port["dwell_ms"] == each.dwell_ms);
    CHECK(port["cycles"] == each.cycles);
  }
}

TEST_CASE("without presence, a stream in session 2 hears each tag once") {
  for (const std::string driver : {"nur", "mti", "rfe"}) {
    INFO(driver);
    const rfidhal::Sim sim = reader_left_in(driver, 2);
    const Rig reader(sim.uri());
    reader.start();
    await_reads(reader, 3);
    control(sim, "add_tag", json(R"({"epc": "ABCD"})"));
    CHECK(epcs_of(tags_in(await_reads(reader, 1))) == Strings{"ABCD"});
    reader.stop();
    CHECK(reader.counters().reads == 4);
  }
}

TEST_CASE("a single inventory keeps the user's target, also after a stream with presence") {
  for (const std::string& driver : alternating_drivers) {
    INFO(driver);
    const rfidhal::Sim sim = reader_left_in(driver, 2, "b");
    const Tracked tracked(sim.uri());
    tracked.reader.start();
    tracked.reader.stop();
    place_tags(sim, R"([{"epc": "ABCD"}])");  // A new tag is in A.
    CHECK(tracked.reader.inventory().empty());
  }
}

TEST_CASE("the reader's target is back after a stop, a close and a killed program") {
  for (const std::string& driver : alternating_drivers) {
    for (const char* target : {"a", "b"}) {
      for (const std::string_view end : {"stop", "close", "kill", "stream with memory, kill"}) {
        INFO(driver, " ", std::string(target), " ", end);
        const rfidhal::Sim sim = reader_left_in(driver, 2, target);
        if (driver == "mti") {
          const Rig reader(sim.uri());
          reader.apply("mti.dynamic_q", reader.value("mti.dynamic_q").set("max_q", 9));
        }
        {
          const Tracked tracked(sim.uri(), false);
          rfidhal::InventoryOptions options;
          if (end.starts_with("stream")) {
            options.read = rfidhal::MemoryRange{rfidhal::Bank::tid, 0, 2};
          }
          tracked.reader.start(options);
          CHECK(tracked.read_again_and_again().empty());
          if (end == "stop") {
            tracked.reader.stop();
            CHECK(tracked.reader.value("target") == target);
          } else if (end.ends_with("kill")) {
            cut_link(sim);
            events_until(tracked.queue, Kind::link_down);
          }
        }
        const Rig next(sim.uri());
        CHECK(next.value("target") == target);
        CHECK(next.value("session") == 2);
        if (driver == "mti") {
          CHECK(next.value("mti.fixed_q")["toggle_target"] == false);
        }
      }
    }
  }
}

TEST_CASE("a single target that the application has set stands, with one notice") {
  for (const std::string& driver : alternating_drivers) {
    INFO(driver);
    const Tracked tracked(driver + "+sim://?tags=3&air=real&miss_round=0&persistence_ms=600000");
    tracked.reader.apply("session", 2);
    tracked.reader.apply("target", "a");
    tracked.reader.start();
    CHECK(contains(tracked.await_reason(), "set target=ab"));
    CHECK(tracked.notices_after_pauses() == 0);
    tracked.reader.control("disconnect", json(R"({"outage_ms": 30})"));
    events_until(tracked.queue, Kind::link_up);
    CHECK(tracked.notices_after_pauses() == 0);
    CHECK(tracked.reader.counters().reads <= 3);

    tracked.reader.apply("target", "ab");
    CHECK(tracked.read_again_and_again().empty());
  }
}

TEST_CASE("a reader that cannot alternate targets gives one notice for each session from 1 to 3") {
  for (const std::string& uri : {std::string("rfe+sim://?tags=1&rate=5000"), plain_uri()}) {
    INFO(uri);
    const Tracked tracked(uri);
    tracked.reader.start();
    CHECK(tracked.read_again_and_again(1).empty());
    for (unsigned session = 1; session <= 3; ++session) {
      tracked.reader.apply("session", session);
      const std::string reason = tracked.await_reason();
      CHECK(contains(reason, cat("in session ", session)));
      CHECK(contains(reason, "session=0"));
      CHECK(tracked.notices_after_pauses() == 0);
    }
    tracked.reader.apply("session", 0);
    CHECK(tracked.notices_after_pauses() == 0);
    tracked.reader.apply("session", 3);
    CHECK(tracked.notices_after_pauses() == 1);
  }
}

TEST_CASE("the notice comes for a session from the reader's own memory, and only with presence") {
  const rfidhal::Sim sim = reader_left_in("rfe", 2);
  for (const std::string& uri : {sim.uri(), plain_uri(2)}) {
    INFO(uri);
    {
      const Rig reader(uri);
      reader.start();
      reader.stop();
      CHECK(notices_in(drain(reader.queue()), still_tags_unread).empty());
    }
    const Tracked tracked(uri);
    tracked.reader.start(
        {.read = uri == sim.uri() ? std::optional(rfidhal::MemoryRange{}) : std::nullopt});
    CHECK(tracked.notices_after_pauses() == 1);
  }
}

TEST_CASE("a driver that knows nothing of presence gives no notice if its target is ab") {
  const Tracked tracked(plain_uri(2));
  tracked.reader.apply("target", "ab");
  CHECK(tracked.notices_after_pauses() == 0);
}

TEST_CASE("NUR firmware that refuses both targets still streams, with one notice") {
  constexpr const char* set_target_ab = "A5080000005222002000000254A7";  // Manual 6.2, flag 0x2000.
  constexpr const char* invalid_parameter = "A5040000005E22052E2D";
  // The same request with the restore record is taken from a reader that accepts it.
  const Scratch scratch;
  {
    const Tracked accepting("nur+sim://?tags=3&trace=" + scratch.path("trace"));
    accepting.reader.apply("session", 2);
    accepting.reader.start();
  }
  std::string request;
  const std::string recorded = read_text_file(scratch.path("trace"));
  for (const auto& line : split(recorded, "\n")) {
    if (request.empty() && contains(line, R"("host")") && contains(line, "2200200008")) {
      request = json(line)["hex"].as_text();
    }
  }
  REQUIRE_FALSE(request.empty());
  const Tracked tracked("nur+sim://?tags=3");
  tracked.reader.apply("session", 2);
  tracked.reader.answer(request, invalid_parameter);
  tracked.reader.answer(set_target_ab, invalid_parameter);
  tracked.reader.start();
  CHECK(contains(tracked.await_reason(), "refuses to alternate"));
  CHECK(eventually([&] { return tracked.reader.counters().reads >= 3; }));
  CHECK(tracked.notices_after_pauses() == 0);
}

TEST_CASE("RFE gives the notice if it is set to report each tag once") {
  const Tracked tracked("rfe+sim://");
  tracked.reader.apply("rfe.tag_id_behavior", "once");
  tracked.reader.start();
  CHECK(contains(tracked.await_reason(), "rfe.tag_id_behavior"));
}

TEST_CASE("IUR gives the notice if its timers are too long for presence") {
  SUBCASE("in host mode without repeated reads") {
    const Tracked tracked("iur+sim://");
    tracked.reader.apply("iur.repeat_reads", false);
    CHECK(tracked.notices_after_pauses() == 0);
    tracked.reader.apply("iur.persistence2_ms", 327'675);
    CHECK(contains(tracked.await_reason(), "iur.repeat_reads=true"));
  }
  SUBCASE("in buffered and scan mode, where only the saved valid time counts") {
    for (const std::string mode : {"buffered", "scan"}) {
      CHECK(Tracked(cat("iur+sim://?valid_ms=100&mode=", mode)).notices_after_pauses() == 0);
      const Tracked tracked(cat("iur+sim://?valid_ms=5500&mode=", mode));
      tracked.reader.apply("iur.valid_time_ms", 100);
      tracked.reader.start();
      CHECK(contains(tracked.await_reason(), "after 5500 ms"));
    }
  }
  SUBCASE("in notification mode, where they cannot be read") {
    const Tracked tracked(free_listen_uri("iur"));
    tracked.reader.start();
    CHECK(contains(tracked.await_reason(), "iur.valid_time_ms"));
  }
}

// The number of reads, and the names of the notices.
std::pair<std::uint64_t, std::string> replay(const std::string& uri, bool presence,
                                             FunctionRef<void(const Rig&)> before = {}) {
  const rfidhal::Queue queue(presence ? presence_with_reads() : rfidhal::QueueOptions{});
  const Rig reader(uri, {.queue = &queue});
  if (before) {
    before(reader);
  }
  reader.start();
  Strings notices;
  events_until(queue, [&](const rfidhal::Event& event) {
    if (event.kind() == Kind::notice) {
      notices.emplace_back(event.name());
    }
    return event.name() == "end_of_trace";
  });
  return {reader.counters().reads, join(notices, " ")};
}

TEST_CASE("a trace replays whether or not the recording and the replay track presence") {
  const Scratch scratch;
  const std::string trace = scratch.path("trace");
  const auto set_session = [](const Rig& reader) { reader.apply("session", 2); };
  for (const std::string driver : {"nur", "mti", "rfe", "iur"}) {
    for (const bool recorded_with : {false, true}) {
      std::uint64_t reads = 0;
      {
        const rfidhal::Queue queue(recorded_with ? presence_with_reads() : rfidhal::QueueOptions{});
        const Rig reader(cat(driver, "+sim://?tags=3&trace=", trace), {.queue = &queue});
        set_session(reader);
        reader.start();
        REQUIRE(eventually([&] { return reader.counters().reads >= 3; }));
        reader.control("disconnect", json(R"({"outage_ms": 30})"));
        events_until(queue, Kind::link_up);
        reader.control("add_tag", json(R"({"epc": "ABCD"})"));
        events_until(queue, [](const auto& event) { return event.tag().epc_hex() == "ABCD"; });
        reader.stop();
        reads = reader.counters().reads;
      }
      for (const bool replayed_with : {false, true}) {
        INFO(driver, " recorded with ", recorded_with, ", replayed with ", replayed_with);
        const auto result = replay(cat(driver, "+replay://", trace), replayed_with, set_session);
        CHECK(result.first == reads);
        CHECK(result.second == (driver == "rfe" && recorded_with && replayed_with
                                    ? "still_tags_unread end_of_trace"
                                    : "end_of_trace"));
      }
    }
  }
}

TEST_CASE("a trace with alternating targets replays without the call that set the session") {
  const Scratch scratch;
  std::uint64_t reads = 0;
  {
    const Tracked tracked("nur+sim://?tags=3&rate=5000&trace=" + scratch.path("trace"));
    tracked.reader.apply("session", 2);
    tracked.reader.start();
    CHECK(tracked.read_again_and_again().empty());
    tracked.reader.stop();
    reads = tracked.reader.counters().reads;
  }
  const auto result = replay("nur+replay://" + scratch.path("trace"), true);
  CHECK(result.first == reads);
  CHECK(result.second == "end_of_trace");
}

TEST_CASE("a trace of version 1.0 replays under presence as it does without") {
  for (const std::string driver : {"nur", "mti", "rfe", "iur"}) {
    INFO(driver);
    const std::string uri = cat(driver, "+replay://" RFH_SOURCE_DIR "/tests/formats/traces-1.0/",
                                driver, "-outage.jsonl");
    const auto without = replay(uri, false);
    CHECK(without.first > 0);
    CHECK(replay(uri, true) == without);
  }
}

}  // namespace
}  // namespace rfh::test

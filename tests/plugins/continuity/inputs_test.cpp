// A watched input that changes while the reader cannot say so.
#include <list>
#include <rfidhal/support/file.hpp>
#include <thread>

#include "driver_helpers.hpp"
#include "plain_driver.hpp"
#include "process.hpp"

namespace rfh::test {
namespace {

struct Input {
  const char* uri;
  unsigned pin;
};
// The first two report changes themselves, and the host polls the others.
constexpr Input inputs[] = {
    {"nur+sim://?", 1}, {"rfe+sim://?", 9}, {"rfe+sim://?firmware=1.08&", 9}, {"iur+sim://?", 1}};

// Such as "down up 1=0".
std::string story_of(const Events& events) {
  Strings words;
  for (const rfidhal::Event& event : events) {
    if (event.kind() == Kind::gpio) {
      words.push_back(cat(event.pin(), "=", event.level() ? 1 : 0));
    } else if (event.kind() == Kind::link_down || event.kind() == Kind::link_up) {
      words.emplace_back(event.kind() == Kind::link_up ? "up" : "down");
    } else if (event.name() == "inputs_unknown") {
      words.push_back("unknown" + json(event.text())["pins"].dump());
    }
  }
  return join(words, " ");
}

// With what follows soon after. On a slow machine that may miss an event too many, but never fails.
std::string story_until(const Rig& reader, Kind last) {
  Events events = events_until(reader.queue(), last);
  std::this_thread::sleep_for(250ms);
  std::ranges::copy(drain(reader.queue()), std::back_inserter(events));
  return story_of(events);
}

void set_input(const Rig& reader, unsigned pin, bool level) {
  reader.control("set_input", Value::object({{"pin", pin}, {"level", level}}));
}

// The reader stays unreachable until `meanwhile` has run.
void during_outage(const Rig& reader, const char* kind, FunctionRef<void()> meanwhile) {
  reader.control("faults", json(R"({"mute": true})"));
  reader.control(kind, json(R"({"outage_ms": 30})"));
  REQUIRE(eventually([&] { return reader.counters().link_up == 0; }));
  meanwhile();
  reader.control("faults", json(R"({"mute": false})"));
}

TEST_CASE("an input that changed during an outage is reported once, after link_up") {
  for (const Input& input : inputs) {
    for (const char* kind : {"disconnect", "reboot"}) {
      INFO(std::string(input.uri), std::string(kind));
      const Rig reader(cat(input.uri, "tags=1&rate=50"));
      reader.gpio_watch({input.pin});
      during_outage(reader, kind, [&] { set_input(reader, input.pin, true); });
      CHECK(story_until(reader, Kind::gpio) == cat("down up ", input.pin, "=1"));

      reader.start();
      set_input(reader, input.pin, false);
      CHECK(story_until(reader, Kind::gpio) == cat(input.pin, "=0"));
      during_outage(reader, kind, [&] { set_input(reader, input.pin, true); });
      CHECK(story_until(reader, Kind::gpio) == cat("down up ", input.pin, "=1"));
      await_reads(reader, 1);
    }
  }
}

TEST_CASE("an input that is as it was before an outage gives no event") {
  for (const Input& input : inputs) {
    INFO(std::string(input.uri));
    const Rig reader(cat(input.uri, "tags=0"));
    set_input(reader, input.pin, true);
    reader.gpio_read();  // So that the reader's own report has passed.
    reader.gpio_watch({input.pin});
    during_outage(reader, "disconnect", [&] { set_input(reader, input.pin + 1, true); });
    CHECK(story_until(reader, Kind::link_up) == "down up");
  }
}

TEST_CASE("a change that the reader reports after the host has found it is not repeated") {
  const Rig reader("nur+sim://?tags=0");
  reader.gpio_watch({1});
  during_outage(reader, "disconnect", [&] { set_input(reader, 1, true); });
  CHECK(story_until(reader, Kind::gpio) == "down up 1=1");
  reader.inject("A5060001005D810000016D3F");  // The I/O change notification: source 0 is high.
  set_input(reader, 1, false);
  CHECK(story_until(reader, Kind::gpio) == "1=0");
}

TEST_CASE("watching more pins loses no change of a polled pin that was watched already") {
  const Rig reader("iur+sim://?tags=0");
  reader.gpio_watch({1});
  set_input(reader, 1, true);
  reader.gpio_watch({1, 2});
  CHECK(story_until(reader, Kind::gpio) == "1=1");
}

struct PlainInputs {
  void reboot() const {
    CHECK(status_of([&] { reader.run("plain.reboot"); }) == RFH_E_REBOOTED);
  }
  Rig reader{plain_uri()};
};

TEST_CASE_FIXTURE(PlainInputs, "a change that the reader reports as it returns is not repeated") {
  reader.gpio_watch({1, 2});
  reader.apply("plain.levels", 3);
  reader.apply("plain.reports_when_watched", 1);
  reboot();
  const Events events = events_until(reader.queue(), [](const rfidhal::Event& event) {
    return event.kind() == Kind::gpio && event.pin() == 2;
  });
  CHECK(count_of(events, Kind::gpio) == 2);
}

TEST_CASE_FIXTURE(PlainInputs, "a change during a command that restarts the reader is reported") {
  reader.gpio_watch({2});
  reader.apply("plain.levels", 3);
  reader.run("plain.reset");
  CHECK(story_until(reader, Kind::gpio) == "2=1");
}

TEST_CASE_FIXTURE(PlainInputs, "a pin that was not watched for a time starts afresh") {
  reader.gpio_watch({1});
  reader.gpio_watch({});
  reader.apply("plain.levels", 1);
  reader.gpio_watch({1});
  reboot();
  CHECK(story_until(reader, Kind::link_up) == "down up");
}

TEST_CASE_FIXTURE(PlainInputs, "levels that a busy reader refuses are asked for again") {
  reader.gpio_watch({1});
  reader.apply("plain.levels", 1);
  reader.apply("plain.refusals", 2);
  reboot();
  CHECK(story_until(reader, Kind::gpio) == "down up 1=1");
}

TEST_CASE_FIXTURE(PlainInputs, "a reader that never tells its levels is watched, with a notice") {
  reader.apply("plain.refusals", 1000);
  reader.gpio_watch({1, 2});
  reboot();
  CHECK(story_until(reader, Kind::notice) == "down up unknown[1,2]");
  CHECK(reader.value("plain.refusals") == 996);
}

TEST_CASE_FIXTURE(PlainInputs, "an unknown level is never taken for low") {
  reader.apply("plain.levels", 3);
  reader.apply("plain.known", 1);
  reader.gpio_watch({1, 2});
  reader.apply("plain.known", 2);
  reboot();
  CHECK(story_until(reader, Kind::notice) == "down up unknown[1]");
}

// Without the requests for the levels that the host adds, and their replies.
std::string as_version_1_0_recorded(const std::string& trace) {
  std::string kept;
  bool added = false;
  unsigned requests = 0;
  for (const auto& text : split(trace, "\n")) {
    const Value line = text.empty() ? Value() : json(text);
    if (line["mark"] == "again") {
      added = true;
      requests = 0;
    } else if (line.has("mark") || (line["dir"] == "host" && ++requests > 1)) {
      added = false;
    }
    kept += added ? "" : cat(text, "\n");
  }
  return kept;
}

TEST_CASE("a trace replays the change in an outage, and one without the levels replays its reads") {
  const Scratch scratch;
  const std::string trace = scratch.path("trace");
  std::size_t reads = 0;
  {
    const Rig reader("nur+sim://?tags=1&rate=50&trace=" + trace);
    reader.gpio_watch({1});
    reader.start();
    during_outage(reader, "disconnect", [&] { set_input(reader, 1, true); });
    events_until(reader.queue(), Kind::gpio);
    await_reads(reader, 3);
    reader.stop();
    reads = reader.counters().reads;
  }
  const std::pair<std::string, const char*> replays[] = {
      {trace, "down up 1=1"},
      {scratch.write("older", as_version_1_0_recorded(read_text_file(trace))), "down up"}};
  for (const auto& [file, story] : replays) {
    const Rig reader("nur+replay://" + file);
    reader.gpio_watch({1});
    reader.start();
    const Events events = events_until(
        reader.queue(), [](const rfidhal::Event& next) { return next.name() == "end_of_trace"; });
    CHECK(story_of(events) == story);
    CHECK(count_of(events, Kind::tag) == reads);
    CHECK(count_of(events, Kind::notice) == 1);
  }
}

// ---- Bytes that are lost while the link stays up ----

constexpr std::span reported_inputs = std::span(inputs).first<2>();

void raise_during_cut(const Rig& reader, unsigned pin, std::chrono::milliseconds length) {
  reader.control("faults", json(R"({"mute": true})"));
  set_input(reader, pin, true);
  std::this_thread::sleep_for(length);
  reader.control("faults", json(R"({"mute": false})"));
}

// In a trace of a reader that has no presence.
std::size_t checks_in(const std::string& trace) {
  std::size_t checks = 0;
  Value previous;
  const std::string lines = read_text_file(trace);
  for (const auto& text : split(lines, "\n")) {
    const Value mark = text.empty() ? Value() : json(text)["mark"];
    checks += previous == "probe" && mark == "again" ? 1 : 0;
    previous = mark;
  }
  return checks;
}

TEST_CASE("a change during a short cut of a stream is reported once, also in a replay") {
  for (const Input& input : reported_inputs) {
    for (const bool presence : {false, true}) {
      INFO(std::string(input.uri), presence);
      const Scratch scratch;
      const std::string trace = scratch.path("trace");
      const rfidhal::Queue tracking({.presence = {{.keep_reads = true}}});
      std::size_t reads = 0;
      {
        const Rig reader(cat(input.uri, "tags=1&rate=50&trace=", trace),
                         {.queue = presence ? &tracking : nullptr});
        const rfidhal::QueueView queue = presence ? rfidhal::QueueView(tracking) : reader.queue();
        reader.gpio_watch({input.pin});
        reader.start();
        REQUIRE(eventually([&] { return reader.counters().reads >= 60; }));
        raise_during_cut(reader, input.pin, 1s);
        CHECK(story_of(events_until(queue, Kind::gpio)) == cat(input.pin, "=1"));
        reads = reader.counters().reads;
        REQUIRE(eventually([&] { return reader.counters().reads >= reads + 3; }));
        reader.stop();
        reads = reader.counters().reads;
        CHECK(story_of(drain(queue)) == "");
      }
      const Rig reader(cat(std::string(input.uri, 3), "+replay://", trace));
      reader.gpio_watch({input.pin});
      reader.start();
      const Events events = events_until(
          reader.queue(), [](const rfidhal::Event& next) { return next.name() == "end_of_trace"; });
      CHECK(story_of(events) == cat(input.pin, "=1"));
      CHECK(count_of(events, Kind::tag) == reads);
      CHECK(count_of(events, Kind::notice) == 1);
    }
  }
}

TEST_CASE("a change during a cut between two probes of an idle reader is reported") {
  for (const Input& input : reported_inputs) {
    INFO(std::string(input.uri));
    const Rig reader(cat(input.uri, "tags=0&probe_ms=1000"));
    reader.gpio_watch({input.pin});
    raise_during_cut(reader, input.pin, 100ms);
    CHECK(story_until(reader, Kind::gpio) == cat(input.pin, "=1"));
  }
}

TEST_CASE("a late answer to the probe of a silent stream has the inputs read") {
  const Rig reader("rfe+sim://?tags=0");
  reader.gpio_watch({9});
  reader.start();
  raise_during_cut(reader, 9, 100ms);
  reader.control("faults", json(R"({"delay_ms": 470})"));
  CHECK(story_until(reader, Kind::gpio) == "9=1");
}

TEST_CASE("the inputs are read after a call that timed out") {
  const Rig reader("nur+sim://?tags=0&probe_ms=0");
  reader.gpio_watch({1});
  reader.control("faults", json(R"({"mute": true})"));
  set_input(reader, 1, true);
  CHECK(status_of([&] { reader.gpio_read({100ms}); }) == RFH_E_TIMEOUT);
  reader.control("faults", json(R"({"mute": false})"));
  CHECK(story_until(reader, Kind::gpio).ends_with("1=1"));
}

TEST_CASE("damaged bytes have the inputs read, but seldom on a line that stays noisy") {
  const Scratch scratch;
  const auto start = std::chrono::steady_clock::now();
  {
    const Rig reader("nur+sim://?tags=1&rate=50&trace=" + scratch.path("trace"));
    reader.gpio_watch({1});
    reader.start();
    raise_during_cut(reader, 1, 100ms);
    reader.inject("0102");
    CHECK(story_until(reader, Kind::gpio) == "1=1");
    for (int noise = 0; noise < 20; ++noise) {
      reader.inject("0102");
      await_reads(reader, 2);
    }
  }
  const auto most = static_cast<std::size_t>(1 + (std::chrono::steady_clock::now() - start) / 5s);
  CHECK(checks_in(scratch.path("trace")) >= 1);
  CHECK(checks_in(scratch.path("trace")) <= most);
}

TEST_CASE("a healthy inventory is not paused for the inputs, with tags or without") {
  const Scratch scratch;
  Strings traces;
  {
    std::list<Rig> readers;
    for (const Input& input : reported_inputs) {
      for (const int tags : {0, 1}) {
        traces.push_back(scratch.path(cat("trace", traces.size())));
        readers.emplace_back(cat(input.uri, "rate=50&tags=", tags, "&trace=", traces.back()));
        readers.back().gpio_watch({input.pin});
        readers.back().start();
      }
    }
    std::this_thread::sleep_for(3s);  // Past RFE's first probe.
  }
  for (const std::string& trace : traces) {
    CHECK(checks_in(trace) == 0);
  }
}

}  // namespace
}  // namespace rfh::test

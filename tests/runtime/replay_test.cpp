#include <filesystem>
#include <random>
#include <rfidhal/support/file.hpp>

#include "harness.hpp"
#include "process.hpp"
#include "recording.hpp"

namespace rfh::test {
namespace {

// Everything but the host's time.
Strings reads_in(const Events& events) {
  Strings reads;
  for (rfidhal::Tag tag : tags_in(events)) {
    tag.raw.time_us = 0;
    reads.push_back(to_hex({reinterpret_cast<const std::uint8_t*>(&tag.raw), sizeof tag.raw}));
  }
  return reads;
}

Events replayed(const std::string& driver, const std::string& file) {
  const Rig reader(cat(driver, "+replay://", file));
  reader.start();
  return events_until(reader.queue(),
                      [](const auto& next) { return next.name() == "end_of_trace"; });
}

// With the reader's bytes in other pieces.
std::string rechunked(const std::vector<Value>& lines, std::size_t largest) {
  std::mt19937 random(4);
  std::string text;
  for (const Value& line : lines) {
    if (line["dir"] != "reader") {
      text += line.dump() + "\n";
      continue;
    }
    const Bytes whole = line["hex"].as_bytes();
    for (ByteView rest = whole; !rest.empty();) {
      const ByteView piece = rest.first(std::min(1 + random() % largest, rest.size()));
      text += Value(line).set("hex", piece).dump() + "\n";
      rest = rest.subspan(piece.size());
    }
  }
  return text;
}

TEST_CASE("a trace replays to the same reads in any chunking, through a call and an outage") {
  const Scratch scratch;
  for (const std::string& driver : all_drivers) {
    CAPTURE(driver);
    Events recorded;
    const auto lines = record(driver, "tags=3&rate=2000", [&](const rfidhal::Reader& reader) {
      const auto read_on = [&] {
        const std::uint64_t enough = reader.counters().reads + 10;
        REQUIRE(eventually([&] { return reader.counters().reads >= enough; }));
      };
      reader.start();
      read_on();
      reader.read(by_epc(first_epc), {});
      read_on();
      reader.sim()->control("disconnect", R"({"outage_ms": 30})");
      REQUIRE(eventually([&] { return reader.counters().reconnects == 1; }));
      read_on();
      reader.stop();
      recorded = drain(reader.queue());
    });
    for (const std::size_t largest : {100'000, 9, 1}) {
      CAPTURE(largest);
      const Events events = replayed(driver, scratch.write("trace", rechunked(lines, largest)));
      CHECK(reads_in(events) == reads_in(recorded));
      CHECK(count_of(events, Kind::link_down) == 1);
    }
  }
}

TEST_CASE("the connection that a close makes just after an outage is not replayed") {
  const Scratch scratch;
  const std::string trace = scratch.path("trace");
  {
    const Rig reader("nur+sim://?trace=" + trace);
    reader.start();
    reader.control("disconnect", json(R"({"outage_ms": 150})"));
    events_until(reader.queue(), Kind::link_down);
  }
  // On a busy machine the link may have come back before the close.
  const bool closed_while_down = contains(read_text_file(trace), R"("mark":"close")");
  const Events events = replayed("nur", trace);
  CHECK(count_of(events, Kind::link_down) == 1);
  CHECK(count_of(events, Kind::link_up) == (closed_while_down ? 0 : 1));
}

TEST_CASE("a replay answers the calls that were recorded, and refuses others") {
  const Scratch scratch;
  Bytes tid;
  const auto lines =
      record("nur", "", [&](const auto& reader) { tid = reader.read(by_epc(first_epc), {}); });
  const Rig reader("nur+replay://" + scratch.write("trace", rechunked(lines, 100'000)));
  CHECK(reader.read(by_epc(first_epc), {}) == tid);
  CHECK(status_of([&] { reader.inventory(); }) == RFH_E_STATE);
}

TEST_CASE("a trace is for its owner alone, and replaces no other kind of file") {
  namespace fs = std::filesystem;
  const Scratch scratch;
  const std::string trace = scratch.write("trace", "");
  for (int time = 0; time < 2; ++time) {
    Rig("iur+sim://?password=1A2B3C4D&trace=" + trace).close();
  }
  CHECK(fs::status(trace).permissions() == (fs::perms::owner_read | fs::perms::owner_write));
  CHECK_FALSE(json(split(read_text_file(trace), "\n").at(0))["options"].has("password"));

  const std::string notes = scratch.write("notes", "mine");
  CHECK(status_of([&] { Rig("nur+sim://?trace=" + notes); }) == RFH_E_BAD_FILE);
  CHECK(read_text_file(notes) == "mine");
}

TEST_CASE("a mistake in a trace is named with its line") {
  const Scratch scratch;
  const std::string header = R"({"format": "rfidhal-trace", "driver": "nur"})"
                             "\n";
  const std::pair<std::string, const char*> mistakes[] = {
      {"", "empty"},
      {"A5 01", "line 1"},
      {R"({"format": "rfidhal-trace", "version": 3, "driver": "nur"})", "version 3"},
      {R"({"format": "rfidhal-trace", "driver": "iur"})", "driver 'iur'"},
      {header + "\n" + R"({"dir": "reader", "hex": "A5 0"})", "line 3"},
      {header + R"({"dri": "reader", "hex": "A5"})", "did you mean 'dir'"},
      {header + std::string(2'000'000, '[') + "\n", "1 MiB"}};
  for (const auto& mistake : mistakes) {
    const auto error =
        error_of([&] { Rig("nur+replay://" + scratch.write("trace", mistake.first)); });
    INFO(error.what());
    CHECK(error.status() == RFH_E_BAD_FILE);
    CHECK(contains(error.what(), mistake.second));
  }
}

}  // namespace
}  // namespace rfh::test

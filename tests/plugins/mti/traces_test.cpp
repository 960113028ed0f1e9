// The emulator against the nine traces of the manual's chapter 5, over a plain socket.
#include "socket.hpp"
#include "wire.hpp"

namespace rfh::test::mti {
namespace {

struct Trace {
  const char* section;
  const char* epc;
  // How many packets come before the cancel depends on time: these leave some to send it in.
  const char* options = "";
};

constexpr Trace traces[] = {{"5.1", manual_epc},
                            {"5.2", manual_epc, "?rate=4"},
                            {"5.3", manual_epc},
                            {"5.4", manual_epc, "?work_ms=250"},
                            {"5.5", "E2003411B802011504346170"},
                            {"5.6", "E2003411B802011504346170"},
                            {"5.7", "E2003411B802011504346170"},
                            {"5.8", "ABCD3411B802011504346170"},
                            {"5.9", "35E000112233445566778899"}};

// Blanks the time (or the read count, which grows with it), the signal levels and so the CRC. An
// RSSI of 0 is no level but its absence, and stays.
std::string comparable(Bytes packet) {
  const auto blank = [&](std::size_t first, std::size_t size, std::uint8_t with = 0) {
    std::ranges::fill(std::span(packet).subspan(first, size), with);
  };
  if (packet[0] == 'R') {
    return to_hex(packet);
  }
  blank(packet[0] == 'B' ? 18 : 14, 4);
  if (packet[0] == 'I') {
    blank(18, 2);
    blank(22, 2, packet[22] == 0 && packet[23] == 0 ? 0x00 : 0xFF);
  }
  blank(packet.size() - 2, 2);
  return to_hex(packet);
}

// The first difference, if there is one.
std::string replay(const Trace& trace, const std::vector<Value>& steps) {
  const rfidhal::Sim sim(cat("mti+tcp://127.0.0.1:0", trace.options));
  place_tags(sim, cat(R"([{"epc": ")", trace.epc, R"("}])"));
  const Socket socket(sim.uri());
  for (const Value& step : steps) {
    const Bytes printed = step["hex"].as_bytes();
    if (step["dir"] == "host") {
      socket.send(printed);
      continue;
    }
    const Bytes got = socket.receive(printed.size(), wait_limit);
    if (got.size() != printed.size() || to_hex(got) != with_crc(to_hex(got), got.size()) ||
        comparable(got) != comparable(printed)) {
      return cat(step["name"].as_text(), " is ", to_hex(printed), ", but came as ", to_hex(got));
    }
  }
  socket.send(bytes(command("61")));
  const std::string next = to_hex(socket.receive(16, wait_limit));
  return next == response("61 00 5A5AA5A5") ? "" : "after the trace came " + next;
}

TEST_CASE("the emulator answers the manual's nine traces as printed") {
  const Value frames = shared_frames("mti");
  std::size_t replayed = 0;
  for (const Trace& trace : traces) {
    std::vector<Value> steps;
    std::ranges::copy_if(frames.items(), std::back_inserter(steps), [&](const Value& frame) {
      return frame["name"].as_text().starts_with(cat("RU-824/", trace.section, " "));
    });
    replayed += steps.size();
    // A machine too busy to send the cancel in time gets further tries.
    std::string difference = replay(trace, steps);
    for (int tries = 0; tries < 4 && *trace.options != '\0' && !difference.empty(); ++tries) {
      difference = replay(trace, steps);
    }
    CHECK_MESSAGE(difference.empty(), difference);
  }
  CHECK(replayed == (frames.size() == 0 ? 0 : 172));
}

TEST_CASE("the emulator applies an unaimed command to every tag, and a lock of zeros unlocks all") {
  const rfidhal::Sim sim("mti+tcp://127.0.0.1:0");
  control(sim, "set_field",
          json(R"({"tags": [{"epc": "AAAA", "locks": {"tid": "lock", "user": "lock"}},
                                              {"epc": "BBBB", "locks": {"tid": "lock", "epc": "lock"}}]})"));
  const Socket socket(sim.uri());
  socket.send(bytes(command("34 00 03") + command("44")));
  constexpr std::size_t two_responses_and_six_reports = 2 * 16 + 2 * 24 + 4 * 64;
  CHECK(socket.receive(two_responses_and_six_reports, wait_limit).size() ==
        two_responses_and_six_reports);
  CHECK(control(sim, "state")["changes"] == 2);
  CHECK(!contains(control(sim, "field").dump(), R"("lock")"));
}

TEST_CASE("on real air the emulator's fixed Q collides, and RepeatUntilNoTags reads on") {
  const Rig reader("mti+sim://?air=real&tags=20&rate=50000&miss_round=0&probe_ms=0");
  reader.set("session", "2");
  const auto tags_read = [&](int q, bool repeats) {
    reader.apply("mti.fixed_q", Value::object({{"q", q},
                                               {"retries", 0},
                                               {"toggle_target", false},
                                               {"repeat_until_no_tags", repeats}}));
    return reader
        .run("mti.read_tags", R"({"bank":"tid","word":0,"words":2,"duration_ms":15000})")["tags"]
        .size();
  };
  const std::size_t first = tags_read(3, false);
  CHECK(first <= 8);
  CHECK(first + tags_read(6, true) == 20);
}

TEST_CASE("on real air the emulator's cancel leaves unheard tags to the next round") {
  const Rig reader("mti+sim://?air=real&miss_round=0&round_ms=60000&probe_ms=0");
  reader.set("session", "2");
  reader.set("target", "a");
  CHECK(reader.run("mti.inventory", R"({"duration_ms":50})")["tags"].size() == 0);
  reader.control("air", json(R"({"round_ms": 0})"));
  CHECK(reader.inventory().size() == 5);
}

TEST_CASE("the emulator ignores other device ids, and an idle cancel, pause and resume") {
  const rfidhal::Sim sim("mti+tcp://127.0.0.1:0");
  const Socket socket(sim.uri());
  socket.send(bytes(with_crc("4349544D 07 05", 16) + command("50") + command("52") + command("53") +
                    with_crc("4349544D 00 03", 16)));
  CHECK(to_hex(socket.receive(16, wait_limit)) == response("03 00 01"));
}

TEST_CASE("the emulator refuses parameters outside the manual's ranges") {
  const rfidhal::Sim sim("mti+tcp://127.0.0.1:0");
  const Socket socket(sim.uri());
  for (const char* request : {"00 FF",          "02 02",           "04 04",
                              "10 10 01",       "12 00 2D01 0100", "12 00 F000 0100 0000 01",
                              "20 08",          "22 00 00",        "22 00 01 0000 00 00 00 01",
                              "24 00 08",       "26 01 0000 F101", "28 10",
                              "30 01",          "32 02",           "34 00 10",
                              "34 01 04 05 0F", "3B 00 0100",      "40 00 00 06",
                              "41 01 0000 00",  "42 04",           "43 01000000 08",
                              "44 05",          "45 03 0000 21",   "6A 0B",
                              "8B 02"}) {
    INFO(request);
    socket.send(bytes(command(request)));
    CHECK(to_hex(socket.receive(16, wait_limit)) ==
          response(cat(std::string_view(request, 2), "F0")));
  }
}

}  // namespace
}  // namespace rfh::test::mti

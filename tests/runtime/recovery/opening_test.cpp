// Readers that are slow to open, and what the command line says meanwhile.
#include "harness.hpp"
#include "process.hpp"

namespace rfh::test {
namespace {

// Its greeting takes more than 4 s.
const std::string slow_reader = "rfe+sim://?tags=1&delay_ms=500";

std::vector<std::string> run_fleet(const Scratch& scratch, const std::string& uri) {
  return {
      cli, "run",
      scratch.write("fleet.json", cat(R"({"readers": [{"name": "dock", "uri": ")", uri, "\"}]}"))};
}

TEST_CASE("open_ms limits an open that has no deadline, and the message names the step") {
  const std::string uri = "nur+sim://?delay_ms=200&open_ms=100";
  const rfidhal::Error error = error_of([&] { rfidhal::Reader{uri}; });
  CHECK(error.status() == RFH_E_TIMEOUT);
  CHECK(contains(error.what(), "does not identify itself"));
  CHECK(contains(error.what(), "open_ms"));
  CHECK(status_of([&] { rfidhal::Reader(uri, {}, wait_limit); }) == RFH_OK);
}

TEST_CASE("a slow reader opens with open_ms, with --timeout, and at a fleet's second attempt") {
  const Scratch scratch[3];
  Strings with_timeout = run_fleet(scratch[0], slow_reader);
  with_timeout.emplace_back("--timeout=30s");
  Process patient(with_timeout);
  Process by_uri(run_fleet(scratch[1], slow_reader + "&open_ms=30000"));
  Process plain(run_fleet(scratch[2], slow_reader));
  CHECK(json(patient.line())["event"] == "tag");
  CHECK(json(by_uri.line())["event"] == "tag");
  for (const char* event : {"link_down", "link_up", "tag"}) {
    CHECK(json(plain.line())["event"] == event);
  }
}

TEST_CASE("run's --timeout also shortens an open") {
  const Scratch scratch;
  Strings command = run_fleet(scratch, "nur+sim://?delay_ms=200");
  command.emplace_back("--timeout=100ms");
  CHECK(json(Process(command).line())["status"] == "timeout");
}

TEST_CASE("the command line shows the library's warnings without -v, and no lesser message") {
  const Strings command = {cli, "info", "nur+sim://?trace=/dev/full"};
  const Finished plain = run(command);
  CHECK(plain.err.starts_with("rfidhal: warning: /dev/full: "));
  CHECK(occurrences(plain.err, "\n") == 1);
  Strings as_json = command;
  as_json.emplace_back("--json");
  CHECK(json(run(as_json).err)["warning"].as_text().starts_with("/dev/full: "));
}

TEST_CASE("with --json, a failure stays the only object on standard error, and has the warnings") {
  const Value failure = json(run({cli, "get", "nur+sim://?trace=/dev/full", "x", "--json"}).err);
  CHECK(failure["error"] == "unknown_name");
  CHECK(failure["warnings"].at(0).as_text().starts_with("/dev/full: "));
}

TEST_CASE("the command line reports a lost link once, and each new reason why it stays down") {
  std::optional<rfidhal::Sim> sim(std::in_place, "nur+tcp://127.0.0.1:0?tags=1&rate=50");
  const Scratch scratch;
  Process gateway(run_fleet(scratch, sim->uri()));
  gateway.line();
  sim.reset();
  Strings told;
  while (told.size() < 2 || !contains(join(told, "\n"), "connection refused")) {
    told.push_back(gateway.error_line());
  }
  CHECK(contains(join(told, "\n"), "rfidhal: warning: dock: still down: cannot connect"));
  CHECK_FALSE(contains(join(told, "\n"), "the link is down"));
}

}  // namespace
}  // namespace rfh::test

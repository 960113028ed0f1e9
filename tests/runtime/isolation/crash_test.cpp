// What becomes of a crash or a hang of an isolated driver.
#include <csignal>
#include <thread>

#include "fragile.hpp"

namespace rfh::test {
namespace {

struct Failure {
  const char* how;
  const char* told;
};

constexpr Failure failures[] = {{"segv", "crashed with signal 11 (SIGSEGV"},
                                {"abort", "crashed with signal 6 (SIGABRT"},
                                {"exit", "ended its process with status 7"},
                                {"spin", "hung"},
                                {"chatter", "hung"},
                                {"garble", "malformed message"}};

// For a fleet of two, by the reader's name.
Value event_of_each_reader(Process& gateway) {
  Value events = Value::object();
  while (events.size() < 2) {
    const Value line = json(gateway.line());
    events.set(line["reader"].as_text(), line);
  }
  return events;
}

TEST_CASE("a failure in a stream is link_down, and the driver returns with its settings") {
  for (const Failure& failure : failures) {
    INFO(std::string(failure.how));
    const Rig reader(fragile(cat(failure.how, "-stream"), "&hang_ms=1000"));
    const int first = process_of(reader);
    reader.apply("power_dbm", 17);
    reader.start();
    const Events before = events_until(reader.queue(), Kind::link_down);
    CHECK(count_of(before, Kind::tag) == 3);
    CHECK(before.back().status() == RFH_E_LINK);
    CHECK(contains(before.back().text(), failure.told));
    CHECK(eventually([&] { return !is_running(first); }));

    const Events after = events_until(reader.queue(), Kind::tag);
    CHECK(after.front().kind() == Kind::link_up);
    CHECK(after.back().tag().epc_hex() == "AA11");
    CHECK(process_of(reader) != first);
  }
}

TEST_CASE("a failure in a write is outcome_unknown, and the write is not repeated") {
  for (const Failure& failure : failures) {
    INFO(std::string(failure.how));
    const Rig reader(fragile(cat(failure.how, "-write")));
    CHECK(status_of([&] {
            reader.write(by_epc("AA1E"), rfidhal::Bank::user, 0, bytes("1234"), 1s);
          }) == RFH_E_OUTCOME_UNKNOWN);
    CHECK(contains(await_event(reader, Kind::link_down).text(), failure.told));
    events_until(reader.queue(), Kind::link_up);
    CHECK(epcs_of(reader.inventory()) == Strings{"AA1E"});
    CHECK(reader.counters().reconnects == 1);
  }
}

TEST_CASE("a crash while opening fails the open, and names the signal") {
  for (const char* failure : {"segv-create", "segv-connect"}) {
    const rfidhal::Error error = error_of([&] { Rig(fragile(failure)); });
    CHECK(error.status() == RFH_E_LINK);
    CHECK(contains(error.what(), "SIGSEGV"));
  }
  CHECK(contains(error_of([] { rfidhal::validate(fragile("abort-create")); }).what(), "SIGABRT"));
}

TEST_CASE("a hang while opening ends at the deadline, and leaves no process") {
  const std::string uri = fragile("spin-connect", "&open_ms=1000");
  CHECK(status_of([&] { rfidhal::Reader{uri}; }) == RFH_E_TIMEOUT);
  CHECK(eventually([] {
    return std::ranges::all_of(
        std::filesystem::directory_iterator("/proc/self/task"), [](const auto& task) {
          return process_file("self/task/" + task.path().filename().string(), "children").empty();
        });
  }));
}

TEST_CASE("a driver that fails while it is closed is gone afterwards") {
  for (const char* failure : {"segv-disconnect", "spin-disconnect", "spin-destroy"}) {
    const int process = process_of(Rig(fragile(failure)));
    CHECK(eventually([&] { return !is_running(process); }));
  }
}

TEST_CASE("the end of an idle driver's process is noticed without a probe") {
  const Rig reader(fragile("", "&probe_ms=0"));
  std::this_thread::sleep_for(100ms);
  ::kill(process_of(reader), SIGKILL);
  CHECK(contains(await_event(reader, Kind::link_down).text(), "signal 9 (SIGKILL"));
  events_until(reader.queue(), Kind::link_up);
}

TEST_CASE("a driver that keeps crashing is started less and less often") {
  const Rig reader(fragile("segv-stream"));
  reader.start();
  for (const std::int64_t least_ms : {0, 100, 200, 400, 800}) {
    const std::int64_t down_us = await_event(reader, Kind::link_down).raw.time_us;
    CHECK(await_event(reader, Kind::link_up).raw.time_us - down_us >= 900 * least_ms);
  }
}

TEST_CASE("a driver with no link may wait by itself for as long as the call's deadline allows") {
  const Rig reader(fragile("patient", "&hang_ms=100&confirm_rounds=0"));
  CHECK(reader.inventory().size() == 1);
  CHECK(reader.inventory({}, rfidhal::forever).size() == 1);
  CHECK(reader.counters().link_up == 1);
}

TEST_CASE("a round that waits in the host's functions for ever is a hang too") {
  const Rig reader(fragile("doze-stream"));
  reader.start();
  const auto has_hung = [&] { return reader.counters().reconnects > 0; };
  REQUIRE((eventually(has_hung) || eventually(has_hung) || eventually(has_hung)));
  CHECK(contains(await_event(reader, Kind::link_down).text(), "within 30000 ms"));
}

TEST_CASE("a driver that acknowledges its power after a restart, but keeps more, stays down") {
  const Rig reader(fragile(""));
  reader.apply("power_dbm", 17);
  ::setenv("FRAGILE_KEEPS_POWER", "1", 1);
  ::kill(process_of(reader), SIGKILL);
  const Value notice = json(await_event(reader, Kind::notice).text());
  ::unsetenv("FRAGILE_KEEPS_POWER");
  CHECK(notice["message"] == "it has 30 in place of 17");
  CHECK(reader.link_fault());
}

TEST_CASE("a file of any name that crashes while loading is its reader's fault, and no other's") {
  const Scratch folder;
  std::filesystem::copy(built_folder + "segv_on_load/segv_on_load.so", folder.path("nur.so"));
  Process gateway({cli, "run", folder.write("fleet.json", R"({"readers": [
      {"name": "bad", "uri": "acme+none://?isolate=true"},
      {"name": "good", "uri": "nur+sim://?tags=1&rate=20"}]})")},
                  {"RFIDHAL_PLUGIN_PATH=" + folder.path()});
  const Value events = event_of_each_reader(gateway);
  CHECK(events["good"]["event"] == "tag");
  CHECK(events["bad"]["status"] == "plugin");
}

TEST_CASE("a file that crashes or hangs while loading harms no other reader, listing or fleet") {
  const Strings environment = {cat("RFIDHAL_PLUGIN_PATH=", built_folder, "segv_on_load:",
                                   built_folder, "spin_on_load:", built_folder, "fragile")};
  const Scratch scratch;
  const std::string fleet = scratch.write("fleet.json", R"({"presence": true, "readers": [
      {"name": "bad", "uri": "segv_on_load+none://?isolate=true"},
      {"name": "good", "uri": "nur+sim://?tags=1"}]})");
  Process gateway({cli, "run", fleet}, environment);
  Process listing({cli, "plugins", "--json"}, environment);
  Process spinning({cli, "info", "spin_on_load+none://?isolate=true&hang_ms=300"},
                   {"RFIDHAL_PLUGIN_PATH=" + built_folder + "spin_on_load"});

  const Value events = event_of_each_reader(gateway);
  CHECK(events["good"]["event"] == "arrived");
  CHECK(events["bad"]["event"] == "link_down");
  CHECK(contains(events["bad"].dump(), "SIGSEGV"));

  const Finished listed = listing.wait();
  const auto reason = [&](const std::string& name) {
    return line_with(listed, "file", cat(built_folder, name, "/", name, ".so"))["reason"].dump();
  };
  CHECK(listed.status == 0);
  CHECK(line_with(listed, "name", "fragile")["abi"] == "1.0");
  CHECK(contains(reason("segv_on_load"), "SIGSEGV"));
  CHECK(contains(reason("spin_on_load"), "hung"));
  CHECK(contains(spinning.wait().err, "while loading, it hung"));

  const Finished checked =
      run({cli, "run", fleet, "--check"}, {"RFIDHAL_PLUGIN_PATH=" + built_folder + "segv_on_load"});
  CHECK(checked.status == 1);
  CHECK(contains(checked.err, "SIGSEGV"));
}

}  // namespace
}  // namespace rfh::test

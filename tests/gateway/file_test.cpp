// rfidhal run without a broker.
#include <csignal>
#include <filesystem>
#include <map>

#include "harness.hpp"
#include "process.hpp"

namespace rfh::test {
namespace {

TEST_CASE("a mistake is reported with its place before any reader is opened") {
  const Scratch scratch;
  const std::string first =
      cat(R"({"readers": [{"name": "a", "uri": "nur+sim://?trace=)", scratch.path("opened"), "\"}");
  const std::pair<const char*, const char*> mistakes[] = {
      {R"(, {"name": "a", "uri": "nur+sim://"}]})", "readers[1].name"},
      {R"(, {"name": "b", "url": "nur+sim://"}]})", "did you mean 'uri'"},
      {R"(, {"name": "b", "uri": "nur+tcp://"}]})", "readers[1].uri"},
      {R"(, {"name": "b", "uri": "mti+sim://", "settings": {"power_dbm": 99}}]})",
       "readers[1].settings: power_dbm"},
      {R"(, {"name": "b\u001b", "uri": "nur+sim://"}]})", "printable"},
      {R"(], "presence": {"depart_after": 2}})", "did you mean 'depart_after_ms'"},
      {R"(], "mqtt": {"host": "127.0.0.1", "topic": "a/#"}})", "mqtt.topic"},
      {R"(], "mqtt": {"host": "127.0.0.1", "username": "u", "password_env": "NOT_SET"}})",
       "NOT_SET"},
      {R"(], "version": 2})", "version 2"},
      {"\n\n}", "line 3"}};
  for (const auto& mistake : mistakes) {
    const Finished finished = run({cli, "run", scratch.write("fleet.json", first + mistake.first)});
    INFO(finished.err);
    CHECK(finished.status != 0);
    CHECK(contains(finished.err, "fleet.json"));
    CHECK(contains(finished.err, mistake.second));
  }
  CHECK_FALSE(std::filesystem::exists(scratch.path("opened")));
}

TEST_CASE("a reader that is down at the start holds up no other, and joins with its settings") {
  const Scratch scratch;
  const std::string late = rfidhal::Sim("mti+tcp://127.0.0.1:0").uri();
  const std::string field = scratch.write("field.json", R"({"tags": [{"epc": "AAAA"},
      {"epc": "BBBB", "min_power_dbm": 20}]})");
  Process gateway({cli, "run",
                   scratch.write("fleet.json", cat(R"({"readers": [
      {"name": "mute", "uri": "rfe+sim://?mute=true"},
      {"name": "late", "settings": {"power_dbm": 15}, "uri": ")",
                                                   late, R"("},
      {"name": "ready", "uri": "nur+sim://?tags=1&rate=50"}]})"))});
  std::map<std::string, std::int64_t> seq;
  const auto await = [&](const char* reader, const char* event) {
    for (;;) {
      Value line = json(gateway.line());
      REQUIRE(line["seq"] == ++seq[line["reader"].as_text()]);
      if (line["reader"] == reader && line["event"] == event) {
        return line;
      }
    }
  };
  await("late", "link_down");
  CHECK(await("ready", "tag")["uri"] == "urn:epc:id:sgtin:0614141.812345.6789");
  const rfidhal::Sim sim(cat(late, "?field=", field));
  await("late", "link_up");
  for (int read = 0; read < 5; ++read) {
    CHECK(await("late", "tag")["epc"] == "AAAA");
  }
  gateway.signal(SIGTERM);
  CHECK(gateway.wait().status == 0);
}

TEST_CASE("a presence event names the reader that first read the tag") {
  const Scratch scratch;
  const rfidhal::Sim door("nur+tcp://127.0.0.1:0?tags=1");
  const rfidhal::Sim shelf("nur+tcp://127.0.0.1:0?tags=0");
  Process gateway(
      {cli, "run",
       scratch.write("site.json",
                     cat(R"({"presence": {"depart_after_ms": 60000}, "readers": [
      {"name": "shelf", "uri": ")",
                         shelf.uri(), R"("}, {"name": "door", "uri": ")", door.uri(), R"("}]})"))});
  CHECK(json(gateway.line())["first_reader"] == "door");
  place_tags(door, "[]");
  place_tags(shelf, cat(R"([{"epc": ")", first_epc, R"("}])"));
  const Value moved = json(gateway.line());
  CHECK(moved["reader"] == "shelf");
  CHECK(moved["first_reader"] == "door");
}

}  // namespace
}  // namespace rfh::test

// The files beside this one were stored by the release that brought their format's version, and are
// never changed. The saved configuration is restored in tests/cli.
#include <algorithm>
#include <rfidhal/support/file.hpp>

#include "harness.hpp"
#include "process.hpp"

namespace rfh::test {
namespace {

const std::string stored = RFH_SOURCE_DIR "/tests/formats/";

TEST_CASE("a field file of version 1 opens whole") {
  const Rig reader("nur+sim://?field=" + stored + "field-1.json");
  CHECK(epcs_of(reader.inventory()) == Strings{first_epc});
  const Value tag = reader.control("field")["tags"].at(0);
  const Value written = read_json_file(stored + "field-1.json")["tags"].at(0);
  for (const char* key :
       {"pc", "tid", "user", "access_password", "kill_password", "permalocked_blocks", "custom"}) {
    INFO(std::string(key));
    CHECK(tag[key] == written[key]);
  }
  CHECK(tag["locks"]["user"] == "lock");
}

TEST_CASE("a trace of version 1 replays and decodes") {
  for (const Strings& command :
       {Strings{cli, "inventory", "nur+replay://" + stored + "trace-1.jsonl"},
        {cli, "decode", "nur", stored + "trace-1.jsonl"}}) {
    Strings with_json = command;
    with_json.emplace_back("--json");
    Strings epcs;
    for (const std::string& line : run(with_json).lines()) {
      if (json(line)["event"] == "tag") {
        epcs.push_back(json(line)["epc"].as_text());
      }
    }
    CHECK(epcs ==
          Strings{first_epc, "3074257BF7194E4000001A86", first_epc, "3074257BF7194E4000001A86"});
  }
}

TEST_CASE("a trace of version 2 replays every round of its inventory") {
  const Rig reader("nur+replay://" + stored + "trace-2.jsonl");
  Strings epcs = epcs_of(reader.inventory());
  std::ranges::sort(epcs);
  CHECK(epcs == Strings{first_epc, "3074257BF7194E4000001A86", "3074257BF7194E4000001A87"});
  CHECK(drain(reader.queue()).empty());
}

TEST_CASE("a fleet file of version 1 opens") {
  const Finished finished = run({cli, "run", stored + "fleet-1.json", "--check", "--json"});
  INFO(finished.err);
  REQUIRE(finished.lines().size() == 2);
  CHECK(json(finished.lines()[0]) == json(R"({"reader": "dock-1", "address": "iur+tcp://127.0.0.1",
      "settings": ["power_dbm"], "topic": "rfid/site/dock-1/{event}"})"));
}

}  // namespace
}  // namespace rfh::test

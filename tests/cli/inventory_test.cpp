// inventory and sim.
#include <csignal>
#include <set>

#include "program.hpp"

namespace rfh::test {
namespace {

constexpr const char* shelf = R"([
    {"epc": "3074257BF7194E4000001A85", "tid": "E28011602000745A3B1C09D2", "user": "0102030405060708"},
    {"epc": "E2806894000050199166684F", "tid": "E28068942000501991666840", "user": "1112131415161718"}])";

std::set<std::string> distinct(const Strings& texts) {
  return {texts.begin(), texts.end()};
}

// Stops `rfidhal sim --json`, and returns how many reads it sent.
std::size_t reads_sent_by(Program& sim) {
  sim.signal(SIGTERM);
  const Finished finished = sim.wait();
  CHECK(finished.status == 0);
  return json(finished.err)["reads"].as_uint();
}

TEST_CASE("inventory ends after one round, a count or a time, on each reader") {
  for (const std::string& driver : all_drivers) {
    CAPTURE(driver);
    const std::string uri = driver + "+sim://?tags=3";
    const Strings once = epcs_in(objects({"inventory", uri, "--once"}));
    CHECK(once.size() == 3);
    CHECK(distinct(once) ==
          std::set<std::string>{first_epc, "3074257BF7194E4000001A86", "3074257BF7194E4000001A87"});
    CHECK(epcs_in(objects({"inventory", uri, "--count", "7"})).size() == 7);
    CHECK(contains(succeed({"inventory", uri, "--duration", "50ms"}).err, " read"));
    CHECK(objects({"inventory", driver + "+sim://?tags=0", "--once"}).empty());
  }
}

TEST_CASE("inventory filters, reads memory and shows identities, on each reader") {
  for (const std::string& driver : all_drivers) {
    CAPTURE(driver);
    const ServedEmulator served(driver);
    served.place(shelf);
    const Value sgtin =
        object({"inventory", served.address(), "--once", "--filter", "3074", "--read", "tid"});
    CHECK(sgtin["data"] == "E28011602000745A3B1C09D2");
    CHECK(sgtin["uri"] == "urn:epc:id:sgtin:0614141.812345.6789");
    // Three hex digits are twelve bits.
    const Value raw =
        object({"inventory", served.address(), "--once", "--filter", "e28", "--read", "user:1:2"});
    CHECK(raw["data"] == "13141516");
    CHECK_FALSE(raw.has("uri"));
    CHECK(object({"inventory", served.address(), "--once", "--filter", "F0/3"})["epc"] ==
          "E2806894000050199166684F");
  }
}

TEST_CASE("--set and --antennas take effect before the inventory") {
  const ServedEmulator served("nur");
  served.place(R"([{"epc": "0001"}, {"epc": "0002", "min_power_dbm": 25},
                   {"epc": "0003", "antennas": [2]}])");
  const std::string& uri = served.address();
  CHECK(epcs_in(objects({"inventory", uri, "--once", "--antennas", "2"})) == Strings{"0003"});
  CHECK(epcs_in(objects({"inventory", uri, "--once", "--set", "power_dbm=20", "--set",
                         "antennas=1"})) == Strings{"0001"});
}

TEST_CASE("CSV has a heading, and a cell under each of its names") {
  const Strings lines = succeed({"inventory", "nur+sim://?tags=1", "--once", "--csv"}).lines();
  REQUIRE(lines.size() == 2);
  CHECK(lines[0] ==
        "time,event,epc,pc,xpc,antenna,rssi_dbm,rssi_i_db,rssi_q_db,frequency_khz,phase_deg,data,"
        "reader_time_us,uri,gtin,serial,sscc");
  CHECK(std::count(lines[1].begin(), lines[1].end(), ',') == 16);
  CHECK(contains(lines[1], "Z,tag,3074257BF7194E4000001A85,3000,,1,-45,,,"));
  CHECK(lines[1].ends_with(",urn:epc:id:sgtin:0614141.812345.6789,80614141123458,6789,"));
}

TEST_CASE("--presence reports a tag that comes and goes") {
  const ServedEmulator served("nur", "tags=1");
  Program program({"inventory", served.address(), "--presence", "--depart-after", "100ms", "--json",
                   "--count", "2"});
  const Value arrived = json(program.line());
  CHECK(arrived["event"] == "arrived");
  CHECK(arrived["epc"] == first_epc);
  served.place("[]");
  const Finished finished = program.wait();
  CHECK(finished.status == 0);
  CHECK(epcs_in(objects_in(finished), "departed") == Strings{first_epc});
}

TEST_CASE("presence tells the first antenna and the time of the peak, in JSON and in CSV") {
  const char* const uri = "nur+sim://?tags=1";
  const Value arrived = json(succeed({"inventory", uri, "--presence", "--count=1", "--json"}).out);
  CHECK(arrived["first_antenna"] == 1);
  CHECK(arrived["peak_time"].as_text() == arrived["first_seen"].as_text());

  const Strings lines = succeed({"inventory", uri, "--presence", "--count=1", "--csv"}).lines();
  CHECK(lines.at(0).ends_with(",peak_rssi_dbm,from_antenna,first_antenna,peak_time"));
  CHECK(lines.at(1).ends_with(cat(",,1,", split(lines.at(1), ",").at(0))));
}

TEST_CASE("a terminal gets a live table that fits it, and then the whole table") {
  const std::string screen = on_terminal(R"("$0" inventory 'nur+sim://?tags=30' --count 300)");
  const std::size_t last_erase = screen.rfind("\x1B[J");
  REQUIRE(last_erase != std::string::npos);
  const std::string live = screen.substr(0, last_erase);
  CHECK(contains(live, "Ctrl-C stops"));
  CHECK_FALSE(contains(live, "3074257BF7194E4000001AA2"));
  CHECK(contains(screen.substr(last_erase), "3074257BF7194E4000001AA2"));
  CHECK(contains(screen.substr(last_erase), "-52  █████···  sgtin:0614141.812345.6790"));
  CHECK(contains(screen.substr(last_erase), "30 tags, 300 reads"));
}

TEST_CASE("a pipe gets the table without control sequences, or a row for each read") {
  const Strings table = succeed({"inventory", "nur+sim://?tags=1", "--count", "4"}).lines();
  CHECK(
      table ==
      Strings{"EPC                       ANT  READS  RSSI  IDENTITY",
              "3074257BF7194E4000001A85  1        4   -45  urn:epc:id:sgtin:0614141.812345.6789"});
  const Finished head = run({"sh", "-c", R"("$0" inventory nur+sim:// | head -n 2)", cli});
  REQUIRE(head.lines().size() == 2);
  CHECK(contains(head.lines()[1], "3074257BF7194E4000001A8"));
  CHECK(head.err == "");
}

TEST_CASE("Ctrl-C stops each reader, and every read that it sent is printed") {
  for (const std::string& driver : all_drivers) {
    CAPTURE(driver);
    const ServedEmulator served(driver);
    Program program({"inventory", served.address(), "--json"});
    while (json(program.line())["event"] != "tag") {
    }
    program.signal(SIGINT);
    const Finished finished = program.wait();
    CHECK(finished.status == 0);
    // A reader that was left streaming would count on.
    CHECK(served.act("state")["reads"] == epcs_in(objects_in(finished)).size() + 1);
  }
}

TEST_CASE("no read is lost when a reader in another process stops itself, over TCP and a pty") {
  for (const char* link : {"--tcp=127.0.0.1:0", "--pty"}) {
    CAPTURE(link);
    // 500 reads a second for 50 ms at a time: 200 reads take eight streams.
    Program sim({"sim", "nur", link, "--tags", "5", "stream_ms=50", "--json"});
    Program inventory({"inventory", json(sim.line())["uri"].as_text(), "--json"});
    std::size_t reads = 0;
    while (reads < 200) {
      reads += json(inventory.line())["event"] == "tag" ? 1 : 0;
    }
    inventory.signal(SIGINT);
    const Finished finished = inventory.wait();
    CHECK(finished.status == 0);
    CHECK(reads + epcs_in(objects_in(finished)).size() == reads_sent_by(sim));
  }
}

TEST_CASE("a recorded trace replays and decodes to the same reads, on each reader") {
  const Scratch scratch;
  const auto reads = [](const Finished& finished) {
    Strings lines;
    for (Value& line : objects_in(finished)) {
      if (line["event"] == "tag") {
        lines.push_back(line.erase("time").dump());
      }
    }
    return lines;
  };
  for (const std::string& driver : all_drivers) {
    CAPTURE(driver);
    const std::string trace = scratch.path(driver + ".jsonl");
    Program program({"inventory", cat(driver, "+sim://?trace=", trace), "--json"});
    std::string first_lines;
    for (int i = 0; i < 20; ++i) {
      first_lines += program.line() + "\n";
    }
    program.signal(SIGINT);
    Finished live = program.wait();
    live.out.insert(0, first_lines);
    REQUIRE(reads(live).size() >= 10);
    CHECK(reads(succeed({"inventory", cat(driver, "+replay://", trace), "--json"})) == reads(live));
    CHECK(reads(succeed({"decode", driver, trace, "--json"})) == reads(live));
  }
}

TEST_CASE("inventory reports a lost link, and reads on when the reader is back") {
  const ServedEmulator served("nur");
  Program program({"inventory", served.address(), "--json"});
  program.line();
  served.act("disconnect");
  for (const char* awaited : {"link_down", "link_up", "tag"}) {
    while (json(program.line())["event"] != awaited) {
    }
  }
  program.signal(SIGTERM);
  CHECK(program.wait().status == 0);
}

TEST_CASE("inventory fails with a link that is not to be reconnected") {
  const ServedEmulator served("nur");
  Program program({"inventory", with_option(served.address(), "reconnect=false"), "--json"});
  program.line();
  served.act("disconnect");
  const Finished finished = program.wait();
  CHECK(finished.status == 1);
  CHECK(json(finished.err)["error"] == "link");
}

TEST_CASE("sim serves more readers than the descriptor limit that it was given") {
  Process sim(
      {"sh", "-c", R"(ulimit -Sn 32; exec "$0" sim nur --tcp 127.0.0.1:0 --readers 40)", cli});
  Strings uris(40);
  std::generate(uris.begin(), uris.end(), [&] { return sim.line(); });
  CHECK(distinct(uris).size() == 40);
  CHECK(objects({"inventory", uris.back(), "--once"}).size() == 5);
}

}  // namespace
}  // namespace rfh::test

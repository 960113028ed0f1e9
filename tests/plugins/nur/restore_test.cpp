// A stream's temporary settings are restored, also after a program that never closed the reader.
#include "wire.hpp"

namespace rfh::test {
namespace {

Value whole_setup(const Rig& rig) {
  return rig.run("nur.raw", R"({"command":34})")["data"];
}

void write_raw_setup(const Rig& rig, std::string_view data) {
  REQUIRE(rig.run("nur.raw", cat(R"({"command":34,"data":")", data, "\"}"))["status"] == 0);
}

// The request that sets up a stream on antennas 2 and 3, without its code.
std::string temporary_setup_request() {
  const Rig rig(quiet_uri);
  rig.start({.antennas = {2, 3}});
  const Strings requests = requests_sent(rig);
  return std::ranges::max(requests, {}, &std::string::size).substr(2);
}

TEST_CASE("the open after a killed program restores the user's settings, in RAM alone") {
  const rfidhal::Sim sim("nur+tcp://127.0.0.1:0");
  Value before;
  {
    const Rig killed(sim.uri() + "?reconnect=false");
    killed.set("antennas", "1,4");
    killed.set("nur.selected_antenna", "1");
    killed.set("nur.inventory_rssi", R"({"min_dbm":-80,"max_dbm":-20})");
    killed.set("nur.operation_flags", R"(["phase"])");
    killed.set("power_dbm.4", "20");
    before = whole_setup(killed);
    killed.start({.antennas = {2, 3}});
    simulate_killed_program(sim, killed);
  }
  control(sim, "received");
  const Rig rig(sim.uri());
  const Strings requests = payloads_in(control(sim, "received")["hex"].as_text());
  CHECK(count_starting(requests, "220018000A00") == 1);
  CHECK(count_starting(requests, "28") == 0);
  CHECK(whole_setup(rig) == before);
  CHECK(rig.inventory().size() == 5);
}

TEST_CASE("the same values are left alone when the user has set them") {
  const rfidhal::Sim sim("nur+tcp://127.0.0.1:0");
  Value before;
  {
    const Rig first(sim.uri());
    first.set("antennas", "2,3");
    first.set("nur.operation_flags", R"(["empty_rounds"])");
    first.start();
    first.stop();
    before = whole_setup(first);
  }
  CHECK(whole_setup(Rig(sim.uri())) == before);
}

TEST_CASE("what another tool has set since the killed program stays, and only the note goes") {
  const rfidhal::Sim sim("nur+tcp://127.0.0.1:0");
  {
    const Rig other(sim.uri());
    write_raw_setup(other, temporary_setup_request());
    write_raw_setup(other, "00000002 08000000");
  }
  const Rig rig(sim.uri());
  CHECK(rig.value("antennas") == json("[4]"));
  CHECK(rig.run("nur.raw", R"({"command":34,"data":"00000008"})")["data"] ==
        "00000008" + std::string(64, 'F'));
}

TEST_CASE("a reader that refuses the note, or has levels in its place, streams without it") {
  const Rig rig(quiet_uri);
  SUBCASE("refused") {
    rig.answer(framed("22" + temporary_setup_request()), framed("22 05"));
  }
  SUBCASE("in use") {
    write_raw_setup(rig, cat("00000008", std::string(62, 'F'), "03"));
  }
  const Value before = whole_setup(rig);
  rig.start({.antennas = {2, 3}});
  CHECK(contains(rig.sent(), framed("22 00180002 FF 02000000 06000000")));
  rig.stop();
  CHECK(whole_setup(rig) == before);
}

TEST_CASE("operation flags that the firmware changes during a stream are not put back") {
  const Rig rig(quiet_uri);
  rig.start();
  rig.answer(framed("22 00100000"), framed("22 00 00100000 02010000"));
  rig.stop();
  CHECK(rig.run("nur.raw", R"({"command":34,"data":"00100000"})")["data"] == "0010000000010000");
}

}  // namespace
}  // namespace rfh::test

// What the reader holds after a close, a lost link, and a program that was killed.
#include <future>

#include "wire.hpp"

namespace rfh::test {
namespace {

// An emulator that outlives its hosts.
struct TcpEmulator {
  [[nodiscard]] std::string received() const { return control(sim, "received")["hex"].as_text(); }

  // The reader never answers this request, and the link is cut when it has come.
  void cut_at(const std::string& request, FunctionRef<void()> call) const {
    control(sim, "answer", Value::object({{"request", frames(request)}, {"reply", ""}}));
    std::string sent;
    auto running = std::async(std::launch::async, [&] { error_of(call); });
    REQUIRE(eventually([&] { return contains(sent += received(), frames(request)); }));
    cut_link(sim);
    running.get();
  }

  // A host that may not reconnect can put nothing back, just as a killed one.
  [[nodiscard]] Rig open_without_reconnect() const { return Rig(sim.uri(), {.reconnect = false}); }
  rfidhal::Sim sim{"rfe+tcp://127.0.0.1:0?rate=20000"};
};

void write_first_tag(const Rig& rig) {
  rig.write(by_epc(first_epc), rfidhal::Bank::user, 0, bytes("ABCD"));
}

void choose_unusual_settings(const Rig& rig) {
  rig.set("session", "2");
  rig.set("rfe.inventory_mode", "fast_multi");
  rig.set("rfe.tag_id_behavior", "once");
}

void check_unusual_settings(const Rig& rig) {
  CHECK(rig.value("session") == 2);
  CHECK(rig.value("rfe.inventory_mode") == "fast_multi");
  CHECK(rig.value("rfe.tag_id_behavior") == "once");
  CHECK(rig.value("rfe.power_save") == json(R"({"on":false,"sleep_ms":250})"));
}

TEST_CASE_FIXTURE(TcpEmulator, "a close gives back RSSI, the EPC size, PC and the antenna") {
  Rig(sim.uri()).inventory({.antennas = {3}});
  CHECK(received().ends_with(frames("0330 0002 01 00; 0330 0023 01 0C; 0330 0025 01 00; 0603 01")));
}

TEST_CASE_FIXTURE(TcpEmulator, "a close does not undo what the user has set") {
  {
    const Rig rig(sim.uri());
    rig.inventory({.antennas = {3}});
    rig.set("rfe.send_rssi", "true");
    rig.set("rfe.epc_size", "8");
    rig.set("rfe.working_antenna", "3");
    rig.run("rfe.raw", R"({"command":"0330","payload":"0025 01 01"})");
    static_cast<void>(received());
  }
  CHECK(received().empty());
}

TEST_CASE_FIXTURE(TcpEmulator,
                  "a get shows the user's value, not the one that replaces it until the close") {
  Rig(sim.uri()).set("rfe.epc_size", "8");
  const Rig rig(sim.uri());
  rig.inventory({.antennas = {3}});
  REQUIRE(contains(received(), frames("0330 0023 01 00")));
  CHECK(rig.value("rfe.epc_size") == 8);
  CHECK(rig.value("rfe.send_rssi") == false);
  CHECK(rig.value("rfe.send_pc") == false);
  CHECK(rig.value("rfe.working_antenna") == 1);
  CHECK(rig.inventory().size() == 5);
  rig.set("rfe.epc_size", "0");
  CHECK(rig.value("rfe.epc_size") == 0);
}

TEST_CASE_FIXTURE(TcpEmulator, "an empty antenna sequence stays empty") {
  {
    const Rig rig(sim.uri());
    rig.set("rfe.antenna_sequence", "[]");
    rig.set("rfe.working_antenna", "2");
    rig.inventory({.antennas = {3}});
    CHECK(rig.value("antennas") == json("[2]"));
    rig.start();
  }
  const Rig rig(sim.uri());
  CHECK(rig.value("rfe.antenna_sequence") == Value::list());
  CHECK(rig.value("rfe.working_antenna") == 2);
}

TEST_CASE_FIXTURE(TcpEmulator, "the settings of a search come back after a lost link") {
  choose_unusual_settings(Rig(sim.uri()));
  const Rig rig(sim.uri());
  cut_at("5001", [&] { write_first_tag(rig); });
  events_until(rig.queue(), Kind::link_up);
  check_unusual_settings(rig);
}

TEST_CASE_FIXTURE(TcpEmulator, "the next open undoes the search of a killed program") {
  choose_unusual_settings(Rig(sim.uri()));
  {
    const Rig rig = open_without_reconnect();
    cut_at("5001", [&] { write_first_tag(rig); });
  }
  CHECK_FALSE(contains(received(), frames("0330 0028 01 02")));
  check_unusual_settings(Rig(sim.uri()));
  CHECK_FALSE(contains(received(), frames("0321")));
}

TEST_CASE_FIXTURE(TcpEmulator, "a killed search for read-protected tags blinds no later program") {
  {
    const Rig rig = open_without_reconnect();
    rig.set("rfe.power_save", R"({"on":true,"sleep_ms":10})");
    cut_at("5001", [&] { rig.run("rfe.nxp_clear_read_protect", R"({"epc":"0000"})"); });
  }
  const Rig rig(sim.uri());
  CHECK(rig.inventory().size() == 5);
  CHECK(rig.value("rfe.power_save")["on"] == true);
}

TEST_CASE_FIXTURE(TcpEmulator, "the next program gets the antennas that a killed one replaced") {
  Rig(sim.uri()).set("antennas", "1,4");
  for (const std::vector<unsigned>& antennas : {std::vector{3U}, std::vector{2U, 3U}}) {
    {
      const Rig rig = open_without_reconnect();
      rig.start({.antennas = antennas});
      simulate_killed_program(sim, rig);
    }
    const Rig rig(sim.uri());
    CHECK(rig.inventory().size() == 5);
    CHECK(rig.value("antennas") == json("[1,4]"));
  }
}

TEST_CASE_FIXTURE(TcpEmulator, "a user's own mode and antennas are not taken for leftovers") {
  const Value sequence = json(R"([{"antenna":2,"dwell_ms":199},{"antenna":3,"dwell_ms":199}])");
  {
    const Rig rig(sim.uri());
    rig.set("rfe.inventory_mode", "nxp_read_protected");
    rig.apply("rfe.antenna_sequence", sequence);
  }
  const Rig rig(sim.uri());
  CHECK(rig.value("rfe.inventory_mode") == "nxp_read_protected");
  CHECK(rig.value("rfe.antenna_sequence") == sequence);
}

TEST_CASE_FIXTURE(TcpEmulator, "the duplex heartbeat of a killed program is answered") {
  {
    const Rig rig = open_without_reconnect();
    rig.set("rfe.heartbeat", R"({"mode":"duplex","interval_ms":200})");
    simulate_killed_program(sim, rig);
  }
  // No round ends between two heartbeats.
  control(sim, "air", json(R"({"air":"real","round_ms":500})"));
  const Rig rig(sim.uri());
  rig.start();
  CHECK(await_event(rig, Kind::tag).kind() == Kind::tag);
}

TEST_CASE("choosing antennas keeps the times of those that stay") {
  const Rfe rig("antenna_count=4");
  rig.set("rfe.antenna_sequence", R"([{"antenna":1,"dwell_ms":900},{"antenna":4,"dwell_ms":50}])");
  rig.set("antennas", "2,4");
  CHECK(rig.value("rfe.antenna_sequence") ==
        json(R"([{"antenna":2,"dwell_ms":200},{"antenna":4,"dwell_ms":50}])"));
}

TEST_CASE("a saved value that is newer than the tables is restored, and a typed one is refused") {
  struct Newer {
    const char* name;
    const char* value;
    Strings dialogue;
  };
  const Newer values[] = {
      {"rfe.inventory_mode",
       R"("unknown_0x07")",
       {"0330 0000 01 07", "0330 00", "0331 0000", "0331 00 01 07"}},
      {"rfe.link_frequency_khz",
       R"("unknown_0x06")",
       {"0330 0020 01 06", "0330 00", "0331 0020", "0331 00 01 06"}},
      {"rfe.epc_size",
       R"("unknown_0x20")",
       {"0330 0023 01 20", "0330 00", "0331 0023", "0331 00 01 20"}},
      {"session", "5", {"0330 0028 01 05", "0330 00", "0331 0028", "0331 00 01 05"}},
      {"rfe.modulation_depth", "120", {"0330 0022 01 78", "0330 00", "0331 0022", "0331 00 01 78"}},
      {"rfe.frequencies",
       R"({"hopping":"unknown_0x02","khz":[868500]})",
       {"0282 02 01 0D4094", "0282 00", "0202", "0202 00 02 08 01 0D4094"}}};
  for (const Newer& newer : values) {
    INFO(std::string(newer.name));
    const Rfe rig;
    CHECK(status_of([&] { rig.set(newer.name, newer.value); }) != RFH_OK);
    const std::string requests = rig.script(newer.dialogue);
    CHECK(rig.apply(newer.name, Value::object({{"saved", json(newer.value)}})) ==
          json(newer.value));
    CHECK(rig.sent() == requests);
  }
}

}  // namespace
}  // namespace rfh::test

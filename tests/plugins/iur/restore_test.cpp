// The driver's temporary settings in RAM are restored, also after its program was killed.
#include "process.hpp"
#include "wire.hpp"

namespace rfh::test::iur {
namespace {

std::string all_blocks(const Rig& reader) {
  Strings blocks;
  for (const char* number : {"04", "05", "0F", "10", "14", "16", "17", "18", "19", "1A", "1B"}) {
    blocks.push_back(raw(reader, cat("80", number)));
  }
  return join(blocks, " ");
}

// Begins a write, and cuts the link when the search asks for its first round.
void cut_during_search(const rfidhal::Sim& sim, const Rig& reader) {
  all_requests_to(sim);
  control(sim, "answer", Value::object({{"request", request("B0 01 10 01")}, {"reply", ""}}));
  const rfh_status status =
      ended_by([&] { reader.write(by_epc(first_epc), rfidhal::Bank::user, 0, bytes("1234")); },
               [&] {
                 REQUIRE(eventually([&] { return was_sent(all_requests_to(sim), "B0 01 10 01"); }));
                 cut_link(sim);
               });
  CHECK(status != RFH_OK);
}

// To the reader, a program that loses its link and never reconnects is one that was killed.
void kill_during_stream(const rfidhal::Sim& sim, const rfidhal::InventoryOptions& options) {
  const Rig killed(sim.uri(), {.reconnect = false});
  killed.start(options);
  REQUIRE(eventually([&] { return killed.counters().frames > 20; }));
  simulate_killed_program(sim, killed);
}

TEST_CASE("the temporary settings of a search are restored after its link is cut") {
  const rfidhal::Sim sim("iur+tcp://127.0.0.1:0");
  bool reconnects = true;
  SUBCASE("through the same program") {}
  SUBCASE("through the next, if that one was killed") {
    reconnects = false;
  }
  std::string before;
  {
    const Rig reader(sim.uri(), {.reconnect = reconnects});
    reader.apply("iur.rssi_filter1_dbm", -90);
    reader.apply("iur.tid_bits", 64);
    reader.apply("iur.anticollision", false);
    reader.apply("iur.mask2", "30");
    reader.apply("iur.mask2_bits", 5);
    before = all_blocks(reader);
    cut_during_search(sim, reader);
  }
  all_requests_to(sim);
  const Rig next(sim.uri());
  const Strings sent = all_requests_to(sim);
  CHECK((times_sent(sent, "81") == 0) == reconnects);
  CHECK(
      std::ranges::none_of(sent, [](auto& one) { return one.starts_with("81") && one[2] >= '8'; }));
  CHECK(all_blocks(next) == before);
}

TEST_CASE("a mask that was never saved comes back whole after a lost link") {
  const rfidhal::Sim sim("iur+tcp://127.0.0.1:0");
  std::string before;
  {
    const Rig owner(sim.uri());
    owner.apply("iur.mask1", std::string(48, '7'));
    before = all_blocks(owner);
  }
  const Rig reader(sim.uri());
  reader.start({.filter = bytes("30")});  // Replaces only the first of the mask's two blocks.
  await_read_of(reader, first_epc);
  cut_link(sim);
  events_until(reader.queue(), Kind::link_up);
  reader.stop();
  CHECK(all_blocks(reader) == before);
}

TEST_CASE("a stream replays to its end through a write whose search lost the link") {
  const Scratch scratch;
  const std::string trace = scratch.path("trace");
  const rfidhal::Sim sim("iur+tcp://127.0.0.1:0");
  {
    const Rig reader(cat(sim.uri(), "?trace=", trace));
    reader.start();
    await_read_of(reader, first_epc);
    // The last block that the search changes, which no stream without a TID does.
    const std::string identifier = "81 04" + raw(reader, "80 04").substr(2, 24) + "0200";
    control(sim, "answer", Value::object({{"request", request(identifier)}, {"reply", ""}}));
    ended_by([&] { reader.write(by_epc(first_epc), rfidhal::Bank::user, 0, bytes("1234")); },
             [&] {
               REQUIRE(eventually([&] { return was_sent(all_requests_to(sim), identifier); }));
               cut_link(sim);
             });
    events_until(reader.queue(), Kind::link_up);
    control(sim, "add_tag", json(R"({"epc": "ABCD"})"));
    await_read_of(reader, "ABCD");
    reader.stop();
  }
  const Rig replay("iur+replay://" + trace);
  replay.start();
  await_read_of(replay, "ABCD");
}

TEST_CASE("the filter and antennas of a killed program hide no tag from the next") {
  for (const std::string mode : {"host", "buffered"}) {
    CAPTURE(mode);
    const rfidhal::Sim sim("iur+tcp://127.0.0.1:0?mode=" + mode);
    const std::string before = all_blocks(Rig(sim.uri()));
    kill_during_stream(sim, {.antennas = {3}, .filter = bytes(std::string(48, 'F'))});
    const Rig next(sim.uri());
    CHECK(all_blocks(next) == before);
    control(sim, "add_tag", json(R"({"epc": "ABCD"})"));
    next.start();
    await_read_of(next, "ABCD");
  }
}

TEST_CASE("the next open resumes a mode that a killed program left suspended") {
  const rfidhal::Sim sim("iur+tcp://127.0.0.1:0?mode=notification");
  kill_during_stream(sim, {});
  CHECK(raw(Rig(sim.uri()), "B0 01 00") == "82");  // It reads by itself again.
}

TEST_CASE("the next open finishes what a program was killed in while it resumed the mode") {
  for (const std::string& last : Strings{"6A 01", "81 1B" + std::string(28, '0')}) {
    CAPTURE(last);
    const rfidhal::Sim sim("iur+tcp://127.0.0.1:0?mode=notification");
    const std::string before = all_blocks(Rig(sim.uri()));
    {
      const Rig killed(sim.uri(), {.reconnect = false});
      control(sim, "answer", Value::object({{"request", request(last)}, {"reply", ""}}));
      all_requests_to(sim);
      ended_by([&] { killed.inventory(); },
               [&] {
                 REQUIRE(eventually([&] { return was_sent(all_requests_to(sim), last); }));
                 cut_link(sim);
               });
    }
    const Rig next(sim.uri());
    CHECK(raw(next, "B0 01 00") == "82");  // It reads by itself again.
    CHECK(all_blocks(next) == before);
  }
}

TEST_CASE("a reader that refuses to resume its mode keeps no record") {
  const Rig reader("iur+sim://?mode=notification&confirm_rounds=0");
  script(reader, "6A 01", "6A 11");
  forget_sent(reader);
  CHECK(reader.inventory().size() == 5);
  CHECK(requests(reader).back() == "811B" + std::string(28, '0'));
}

TEST_CASE("a long third mask is whole again before the reader's own mode resumes") {
  const Rig reader("iur+sim://?mode=notification");
  reader.apply("iur.mask3_first_bit", 32);
  reader.apply("iur.mask3", first_epc);
  reader.apply("iur.mask3_bits", 96);
  forget_sent(reader);
  reader.write(by_epc(first_epc), rfidhal::Bank::user, 0, bytes("1234"));
  const Strings sent = requests(reader);
  CHECK(times_sent(sent, "81 1B") >= 2);
  CHECK(sent.back() == "6A01");
}

TEST_CASE("a mask that a killed program overwrote becomes the saved one") {
  const rfidhal::Sim sim("iur+tcp://127.0.0.1:0");
  std::string before;
  {
    const Rig reader(sim.uri(), {.reconnect = false});
    for (const std::string mask : {"iur.mask1", "iur.mask3"}) {
      save(reader, mask, "3000" + std::string(first_epc) + "0102030405060708090A");
      save(reader, mask + "_bits", "112");
    }
    before = all_blocks(reader);
    cut_during_search(sim, reader);
  }
  CHECK(all_blocks(Rig(sim.uri())) == before);
}

TEST_CASE("settings of the user's that look like temporary ones stay") {
  const rfidhal::Sim sim("iur+tcp://127.0.0.1:0");
  std::string before;
  {
    const Rig reader(sim.uri());
    reader.apply("iur.identifier", "epc_and_tid");
    reader.apply("iur.mask1_first_bit", 32);
    reader.apply("iur.mask1", first_epc);
    reader.apply("iur.mask1_bits", 96);
    reader.apply("iur.mask3", std::string(48, '7'));
    before = all_blocks(reader);
  }
  const Rig next(sim.uri());
  CHECK(next.inventory().size() == 1);
  CHECK(all_blocks(next) == before);
}

TEST_CASE("a long third mask of the user's is not disturbed while it selects") {
  const Rig reader("iur+sim://");
  reader.apply("iur.mask3_first_bit", 32);
  reader.apply("iur.mask3", first_epc);
  reader.apply("iur.mask3_bits", 96);
  CHECK(epcs_of(reader.inventory({.read = rfidhal::MemoryRange{rfidhal::Bank::tid, 0, 2}})) ==
        Strings{first_epc});
}

TEST_CASE("a mask that a killed program of version 1.0 left hides no tag") {
  const Rig reader("iur+sim://");
  CHECK(raw(reader, "81 16 10 01 0020 FFFF 000000000000 7268") == "00");
  CHECK(reader.inventory().size() == 5);
}

TEST_CASE("the host filters where the masks are protected") {
  for (const std::string mode : {"host", "buffered"}) {
    CAPTURE(mode);
    const rfidhal::Sim sim("iur+tcp://127.0.0.1:0?mode=" + mode);
    {
      const Rig owner(sim.uri());
      save(owner, "iur.password", "1A2B3C4D");
      save(owner, "iur.protected_blocks", R"(["22-29"])");
    }
    control(sim, "reboot", json(R"({"outage_ms": 0})"));
    control(sim, "add_tag", json(R"({"epc": "ABCD"})"));
    const Rig stranger(sim.uri());
    REQUIRE(raw(stranger, "80 18") == "13");
    stranger.start({.filter = bytes("AB")});
    CHECK(await_event(stranger, Kind::tag).tag().epc_hex() == "ABCD");
    stranger.stop();
    CHECK(epcs_of(stranger.inventory({.filter = bytes("AB")})) == Strings{"ABCD"});
  }
}

TEST_CASE("a reader that protects its masks opens without the password, and reads by TID") {
  const rfidhal::Sim sim("iur+tcp://127.0.0.1:0");
  {
    const Rig owner(sim.uri());
    save(owner, "iur.password", "1A2B3C4D");
    save(owner, "iur.protected_blocks", R"(["22-29"])");
  }
  control(sim, "reboot", json(R"({"outage_ms": 0})"));
  control(sim, "add_tag", json(R"({"epc": "ABCD", "tid": "E2003412"})"));
  const Rig stranger(sim.uri());
  CHECK(to_hex(stranger.read({.tid = bytes("E2003412")}, {rfidhal::Bank::epc, 2, 1})) == "ABCD");
  CHECK(stranger.value("iur.identifier") == "epc");
}

}  // namespace
}  // namespace rfh::test::iur

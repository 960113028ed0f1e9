// Connecting, inventories, old firmware, heartbeats and reboots.
#include "wire.hpp"

namespace rfh::test {
namespace {

TEST_CASE("opening asks what the reader is, and shows every EPC size") {
  const Rig rig("rfe+sim://?probe_ms=0");
  CHECK(rig.sent().ends_with(
      frames("0101; 0102; 0103; 0104; 0110; 0501; 0331 0001; 0331 0023; 0330 0023 01 00")));
  const rfh_info info = rig.info();
  CHECK(std::string(info.model) == "PUR RM1");
  CHECK(std::string(info.serial) == "03-00-00-15");
  CHECK(std::string(info.hardware) == "01.15");
  CHECK(std::string(info.firmware) == "03.71 (kernel 01.17)");
  CHECK(info.antenna_count == 4);
  CHECK(info.pin_count == 16);
  CHECK(Rfe("count_status=true&antenna_count=2").info().antenna_count == 2);
}

TEST_CASE("a reader left streaming is quieted") {
  const rfidhal::Sim sim("rfe+tcp://127.0.0.1:0");
  CHECK(Rig(sim.uri()).run("rfe.raw", R"({"command":"5002","payload":"01"})")["payload"] == "00");
  CHECK(Rig(sim.uri()).value("rfe.state") == "idle");
}

TEST_CASE("a reader in its bootloader is refused in plain words") {
  const rfidhal::Sim sim("rfe+tcp://127.0.0.1:0");
  for (const auto& [request, reply] : {std::pair("5002 00", "5002 50"), {"0106", "0106 22"}}) {
    control(sim, "answer", Value::object({{"request", frames(request)}, {"reply", frames(reply)}}));
  }
  CHECK(contains(error_of([&] { Rig{sim.uri()}; }).what(), "bootloader"));
}

TEST_CASE("the manifest says that HID is experimental, and why") {
  const Value plugins = json(rfidhal::plugins())["plugins"];
  const auto rfe = std::ranges::find_if(
      plugins.items(), [](const Value& plugin) { return plugin["name"] == "rfe"; });
  REQUIRE(rfe != plugins.items().end());
  CHECK(contains((*rfe)["links"]["hid"]["experimental"].text_or(""), "no document"));
}

TEST_CASE("power_dbm without max_dbm says how to supply it, and sends nothing") {
  const Rfe rig;
  for (const rfidhal::Error& error :
       {error_of([&] { rig.get("power_dbm"); }), error_of([&] { rig.set("power_dbm", "20"); })}) {
    CHECK(error.status() == RFH_E_UNSUPPORTED);
    CHECK(contains(error.what(), "max_dbm="));
  }
  CHECK(rig.sent().empty());
}

TEST_CASE("power counts down from a max_dbm with a fraction") {
  const Rfe rig("max_dbm=26.3");
  CHECK(rig.apply("power_dbm", 20.3) == 20.3);
  CHECK(rig.apply("power_dbm", 20.2) == 19.3);
  CHECK(rig.value("rfe.attenuation_db") == 7);
  CHECK(status_of([&] { rig.apply("power_dbm", 11.2); }) == RFH_E_RANGE);
}

TEST_CASE("a reboot between a start and its repeat is noticed") {
  const Rfe rig;
  // The EPC size is the driver's before the start, and the factory's after it.
  rig.script({"0331 0023", "0331 00 01 00"});
  rig.answer(frames("5002 01"), "");
  rig.script({"0331 0023", "0331 00 01 0C"});
  CHECK(status_of([&] { rig.start(); }) == RFH_E_REBOOTED);
}

TEST_CASE("firmware before 1.08 gets the old setters and no antenna command") {
  const Rfe rig("firmware=1.07&max_dbm=27&confirm_rounds=0");
  rig.set("power_dbm", "17");
  rig.set("rfe.frequencies", R"({"hopping":"random","khz":[868500,867500]})");
  rig.set("rfe.sensitivity_dbm", "-84");
  rig.set("rfe.lbt", R"({"listen_ms":1,"idle_ms":0,"max_allocation_ms":400,"threshold_dbm":-50})");
  CHECK(rig.inventory().size() == 5);
  CHECK(rig.sent() ==
        frames("0304 000A; 0201; 0305 01 02 0D4094 0D3CAC; 0202; 0306 FFAC; 0203;"
               "0307 0001 0000 0190 FFCE; 0204; 0331 0023; 0331 0002; 0330 0002 01 01;"
               "0331 0000; 5001; 0105"));
  CHECK(rig.raw("0281 000A") == "50");
  CHECK(status_of([&] { rig.get("rfe.working_antenna"); }) == RFH_E_UNKNOWN_NAME);
}

TEST_CASE("firmware before 1.16 has its inputs polled") {
  const Rfe rig("firmware=1.01");
  rig.gpio_watch({13});
  rig.control("set_input", json(R"({"pin":13,"level":true})"));
  CHECK(await_event(rig, Kind::gpio).pin() == 13);
}

TEST_CASE("a pin changes its direction only if it can") {
  const Rfe rig;
  rig.gpio_write(13, true);
  CHECK(rig.sent() == frames("0502; 0503 00001FFF; 0505 00001000"));
  rig.gpio_watch({12});
  CHECK(rig.sent() == frames("0502; 0503 000017FF; 0504; 0502; 0504"));
  CHECK(status_of([&] { rig.gpio_watch({1}); }) == RFH_E_RANGE);
}

TEST_CASE("a parameter that the firmware lacks is unsupported") {
  const Rfe rig;
  rig.script({"0331 0028", "0331 55"});
  CHECK(status_of([&] { rig.get("session"); }) == RFH_E_UNSUPPORTED);
}

TEST_CASE("an inventory collects packets until their counts add up") {
  const Rfe rig("antenna_count=1&tags=0&confirm_rounds=0");
  rig.inventory();
  const std::string first = "00 03 02 04 01 02 AAAA 07 01 02 BBBB 02 081E";
  const std::string second = "00 03 01 04 01 02 CCCC";
  for (const std::string& reply : {cat("5001", first, "; 9001 00; 5001", second),
                                   cat("5001 01 07; 9008 07", first, "; 9008 07", second)}) {
    rig.script({"5001", reply});
    CHECK(epcs_of(rig.inventory()) == Strings{"AAAA", "BBBB", "CCCC"});
  }
  rig.script({"5001", "5001 52", "5001", "5001 52", "5001", "5001 52"});
  CHECK(error_of([&] { rig.inventory(); }).vendor_code() == 0x52);
}

TEST_CASE("an inventory does not undo the user's choice of fields") {
  const Rfe rig;
  rig.set("rfe.send_rssi", "false");
  CHECK((rig.inventory().at(0).raw.fields & RFH_TAG_HAS_RSSI_IQ) == 0);
}

TEST_CASE("a stream loses no read at its stop, and brings no notices of states") {
  const Rfe rig("rate=20000");
  rig.start();
  events_until(rig.queue(), Kind::tag);
  rig.stop();
  CHECK(Value(rig.counters().reads) == rig.control("state")["reads"]);
  CHECK(std::ranges::none_of(drain(rig.queue()),
                             [](const auto& event) { return event.kind() == Kind::notice; }));
}

TEST_CASE("the reader gets its antenna sequence back, also after a lost link") {
  const Rfe rig("antenna_count=4");
  const Value before = rig.value("rfe.antenna_sequence");
  rig.start({.antennas = {2, 3}});
  rig.control("disconnect", json(R"({"outage_ms":0})"));
  events_until(rig.queue(), Kind::link_up);
  rig.stop();
  CHECK(rig.value("rfe.antenna_sequence") == before);
}

TEST_CASE("with no antenna sequence, the working antenna is the one in use") {
  const Rfe rig("antenna_count=4");
  rig.set("rfe.antenna_sequence", "[]");
  rig.set("rfe.working_antenna", "3");
  CHECK(rig.value("antennas") == json("[3]"));
}

TEST_CASE("a reader that stops by itself is started again") {
  const Rfe rig;
  rig.set("rfe.tag_id_behavior", "immediately_and_stop");
  rig.start();
  await_reads(rig, 3);
  CHECK(occurrences(rig.sent(), frames("5002 01")) >= 3);
}

TEST_CASE("heartbeats do not hide a stream that has ended unannounced") {
  const Rfe rig("antenna_count=1&max_round_ms=100");
  rig.set("rfe.heartbeat", R"({"mode":"on","interval_ms":20})");
  rig.script({"5002 01", "5002 00"});
  rig.start();
  await_reads(rig, 1);
  CHECK(rig.counters().reconnects == 0);
}

TEST_CASE("a carrier is turned off at the close") {
  const rfidhal::Sim sim("rfe+tcp://127.0.0.1:0");
  Rig(sim.uri()).run("rfe.antenna_power", R"({"on":true})");
  CHECK(contains(control(sim, "received")["hex"].as_text(), frames("0303 00")));
}

TEST_CASE("a duplex heartbeat is answered, and turned off at the close") {
  const rfidhal::Sim sim("rfe+tcp://127.0.0.1:0");
  std::string sent;
  const auto has_sent = [&](const char* frame, std::size_t times) {
    sent += control(sim, "received")["hex"].as_text();
    return occurrences(sent, frames(frame)) >= times;
  };
  {
    const Rig rig(sim.uri());
    rig.set("rfe.heartbeat", R"({"mode":"duplex","interval_ms":20})");
    CHECK(eventually([&] { return has_sent("9001 00", 3); }));
  }
  CHECK(has_sent("0302 00", 1));
}

TEST_CASE("a plain heartbeat is not answered") {
  const Rfe rig;
  rig.inject(frames("9001 00"));
  await_notice(rig, "rfe.heartbeat");
  CHECK(rig.sent().empty());
}

TEST_CASE("an idle reader's reboot on a line that stays is noticed, and its settings restored") {
  const Rfe rig;
  rig.set("rfe.attenuation_db", "9");
  rig.control("reboot", json(R"({"hang_up":false,"outage_ms":0})"));
  CHECK(await_event(rig, Kind::link_down).status() == RFH_E_REBOOTED);
  events_until(rig.queue(), Kind::link_up);
  CHECK(rig.value("rfe.attenuation_db") == 9);
}

TEST_CASE("a reboot whose boot interrupt is lost shows in the probe") {
  const Rig rig("rfe+sim://?probe_ms=20");
  rig.answer(frames("0331 0023"), frames("0331 00 01 0C"));
  const Events events = events_until(
      rig.queue(), [](const rfidhal::Event& event) { return event.kind() == Kind::link_down; });
  CHECK(events.back().status() == RFH_E_REBOOTED);
}

}  // namespace
}  // namespace rfh::test

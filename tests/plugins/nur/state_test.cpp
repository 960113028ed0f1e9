// The emulator keeps what a reader keeps, and refuses what a reader refuses.
#include "wire.hpp"

namespace rfh::test {
namespace {

TEST_CASE("a reset or a restart loses what was not stored") {
  for (const char* command : {"nur.reset", "nur.restart"}) {
    const Rig rig(quiet_uri);
    rig.set("q", "7");
    rig.set("nur.operation_flags", R"(["hop_events"])");
    rig.run("nur.store_setup", R"({"groups":["radio"]})");
    rig.run("nur.write_scratch", R"({"page":1,"offset":254,"data":"ABCD"})");
    rig.set("q", "3");
    rig.run(command);
    CHECK(rig.value("q") == 7);
    CHECK(rig.value("nur.operation_flags") == Value::list());
    CHECK(rig.run("nur.read_scratch", R"({"page":1,"offset":255,"bytes":1})")["data"] == "CD");
    rig.run("nur.factory_reset");
    CHECK(rig.value("q") == 0);
  }
}

TEST_CASE("a custom hop table reads back, and sets the frequency of reads") {
  const Rig rig(quiet_uri);
  CHECK(status_of([&] { rig.set("region", "custom"); }) == RFH_E_READER);
  rig.run("nur.set_extended_hop_table",
          R"({"channel_ms":400,"max_tx_level":3,"frequencies_khz":[900025]})");
  rig.set("region", "custom");
  CHECK(rig.run("nur.extended_hop_table")["max_tx_level"] == 3);
  CHECK(rig.run("nur.hop_table")["frequencies_khz"] == json("[900025]"));
  CHECK(rig.inventory().at(0).frequency_khz() == 900025U);
}

TEST_CASE("the last hop table that the reader took returns with its region after each reboot") {
  for (const std::string command : {"nur.set_hop_table", "nur.set_extended_hop_table"}) {
    INFO(command);
    const Rig rig(quiet_uri);
    rig.run(command, R"({"channel_ms":400,"frequencies_khz":[865700]})");
    rig.set("region", "custom");
    rig.run(command, R"({"channel_ms":400,"frequencies_khz":[900025]})");
    CHECK(status_of([&] {
            rig.run(command, R"({"channel_ms":400,"frequencies_khz":[900001]})");
          }) == RFH_E_READER);
    for (int reboots = 0; reboots < 2; ++reboots) {
      rig.control("reboot", json(R"({"outage_ms":0})"));
      CHECK(notices_in(events_until(rig.queue(), Kind::link_up), "restore_failed").empty());
      CHECK(rig.inventory().at(0).frequency_khz() == 900025U);
    }
    rig.run("nur.restart");
    CHECK(status_of([&] { rig.set("region", "custom"); }) == RFH_E_READER);
  }
}

TEST_CASE("the buffer keeps tags until it is cleared, with the memory that was asked for") {
  const Rig rig(cat(quiet_uri, "&tags=2"));
  rig.run("nur.inventory_read", R"({"words":2})");
  CHECK_FALSE(rig.inventory().at(0).data());
  CHECK(rig.run("nur.inventory")["in_buffer"] == 2);
  CHECK(rig.run("nur.meta_buffer", R"({"index":1})")["tags"].at(0)["data"] == "E2801160");
  CHECK(rig.run("nur.id_buffer", R"({"clear":true})")["tags"].size() == 2);
  CHECK(rig.run("nur.id_buffer")["tags"].size() == 0);

  rig.place(R"([{"epc":"CAFE","xpc":"0001"}])");
  rig.run("nur.inventory_read", R"({"data_only":true,"words":2})");
  rig.run("nur.inventory");
  CHECK(rig.run("nur.meta_buffer")["tags"].at(0)["epc"] == "E2801160");
}

TEST_CASE("selects, filters of the setup and session flags decide who answers") {
  const Rig rig(quiet_uri);
  rig.place(R"([{"epc":"AAAA","rssi_dbm":-40}, {"epc":"BBBB0000","rssi_dbm":-70}])");
  rig.run("nur.inventory_select", R"({"bank":"epc","invert":true,"bit":32,"mask":"AAAA"})");
  CHECK(rig.run("nur.id_buffer")["tags"] == json(R"([{"antenna":1,"epc":"BBBB0000"}])"));
  rig.set("session", "2");
  rig.run("nur.reset_to_target", R"({"session":2,"target":"b"})");
  CHECK(rig.inventory().empty());
  rig.set("target", "ab");
  rig.set("nur.epc_bytes", "2");
  CHECK(epcs_of(rig.inventory()) == Strings{"AAAA"});
  rig.set("nur.epc_bytes", "255");
  rig.set("nur.inventory_rssi", R"({"min_dbm":0,"max_dbm":-60})");
  CHECK(epcs_of(rig.inventory()) == Strings{"BBBB0000"});
}

TEST_CASE("a stream begun by name reports its reads, its hops and its end as notices") {
  const Rig rig(cat(quiet_uri, "&tags=1&stream_ms=500"));
  rig.set("nur.operation_flags", R"(["hop_events","autotune_events"])");
  rig.set("nur.autotune", R"({"enabled":true,"use_threshold":false,"threshold_dbm":0})");
  rig.run("nur.extended_inventory", R"({"continuous":true})");
  const Events events = events_until(rig.queue(), [](const rfidhal::Event& event) {
    return event.name() == "nur.stream_stopped";
  });
  REQUIRE(events.size() >= 4);
  CHECK(json(events[0].text()) == json(R"({"region":0,"channel":1,"frequency_khz":866300})"));
  CHECK(std::string(events[1].name()) == "nur.autotuned");
  CHECK(json(events[2].text())["tag"]["epc"] == first_epc);
}

TEST_CASE("a trace reports the signal of the tag that fits") {
  const Rig rig(quiet_uri);
  rig.place(R"([{"epc":"AAAA","rssi_dbm":-40}, {"epc":"BBBB","rssi_dbm":-70}])");
  rig.run("nur.trace", R"({"continuous":true,"bank":"epc","bit":32,"mask":"BB"})");
  CHECK(await_notice(rig, "nur.traced") ==
        json(R"({"rssi_dbm":-70,"rssi_percent":26,"antenna":1,"epc":"BBBB"})"));
}

TEST_CASE("pins and sensors trigger what they are set to") {
  const Rig rig(cat(quiet_uri, "&tags=1"));
  rig.set("nur.gpio.2",
          R"({"enabled":true,"type":"input","edge":"rising","action":"scan_single"})");
  rig.control("set_input", json(R"({"pin":2,"level":true})"));
  const Value scanned = await_notice(rig, "nur.triggered_read");
  CHECK(scanned["source"] == "pin_2");
  CHECK(scanned["epc"] == first_epc);
  rig.set("nur.light_sensor", R"({"enabled":true,"action":"notify"})");
  rig.control("sensor", json(R"({"name":"light","level":false})"));
  CHECK(await_notice(rig, "nur.sensor") == json(R"({"sensor":"light","level":false})"));
  rig.set("nur.tap_sensor", R"({"enabled":true,"action":"inventory"})");
  rig.control("sensor", json(R"({"name":"tap"})"));
  CHECK(await_notice(rig, "nur.read")["tag"]["epc"] == first_epc);
}

TEST_CASE("an input becomes an output when it is driven, and an input again when it is watched") {
  const Rig rig(quiet_uri);
  rig.gpio_write(1, true);
  CHECK(rig.gpio_read().outputs == 0x0D);
  CHECK(rig.control("state")["outputs"] == json("[1]"));
  forget_sent(rig);
  rig.gpio_watch({1, 3});
  CHECK(requests_sent(rig) == payloads({"0F 05 01010201 01010201", "10 0F"}));
  CHECK(rig.control("state")["outputs"] == Value::list());
}

TEST_CASE("EAS and QT bits stay in the tag, and need its password") {
  const Rig rig(quiet_uri);
  rig.place(R"([{"epc":"CAFE","access_password":"11223344"}])");
  CHECK(status_of([&] { rig.run("nur.nxp_eas", R"({"epc":"CAFE","on":true})"); }) ==
        RFH_E_PASSWORD);
  CHECK(rig.run("nur.nxp_eas_alarm")["alarm"] == false);
  rig.run("nur.nxp_eas", R"({"epc":"CAFE","password":"11223344","on":true})");
  CHECK(rig.run("nur.nxp_eas_alarm")["alarm"] == true);
  rig.run("nur.set_monza_qt",
          R"({"epc":"CAFE","password":"11223344","short_range":false,"public":true})");
  CHECK(rig.run("nur.monza_qt", R"({"epc":"CAFE","password":"11223344"})") ==
        json(R"({"short_range":false,"public":true})"));
  rig.run("nur.nxp_eas_stream", R"({"on":true})");
  CHECK(await_notice(rig, "nur.eas_alarm") == json(R"({"stopped":false,"alarm":true})"));
}

TEST_CASE("an enumeration numbers each tag once") {
  const Rig rig(quiet_uri);
  rig.place(R"([{"epc":"CAFE"}, {"epc":"CAFE"}])");
  rig.run("nur.enumerate", R"({"antenna":1,"tid_word":4,"tid_words":2,"first_number":255,
      "epc_words":4,"number_bit":48,"number_bits":12,"base_epc":"E10000000000000F"})");
  events_until(rig.queue(),
               [](const rfidhal::Event& event) { return contains(event.text(), "100F"); });
  rig.run("nur.stop_enumeration");
  CHECK(epcs_of(rig.inventory()) == Strings{"E100000000000FFF", "E10000000000100F"});
}

TEST_CASE("a close ends an enumeration and the carrier") {
  const rfidhal::Sim sim("nur+tcp://127.0.0.1:0?tags=0");
  const auto sent_after = [&](const char* command, const char* arguments) {
    {
      const Rig rig(sim.uri());
      rig.run(command, arguments);
      control(sim, "received");
    }
    return payloads_in(control(sim, "received")["hex"].as_text());
  };
  const Strings after_enumeration =
      sent_after("nur.enumerate", R"({"antenna":1,"tid_word":4,"tid_words":2,"first_number":1,
          "epc_words":4,"number_bit":48,"number_bits":12,"base_epc":"E10000000000000F"})");
  CHECK(std::ranges::count(after_enumeration, "0E") > 0);
  CHECK(std::ranges::count(sent_after("nur.carrier", R"({"on":true})"), "6200000000") > 0);
}

TEST_CASE("a tag answers a Read that was built bit by bit, as in the vendor's note") {
  const Rig rig(quiet_uri);
  rig.place(R"([{"epc":"CAFE","kill_password":"ACDCABBA","access_password":"DEADBEEF"}])");
  CHECK(rig.run("nur.custom_exchange", R"({"epc":"CAFE","flags":["use_handle","strip_handle"],
      "tx_bits":26,"rx_bits":80,"data":"C2000100"})")["data"] == "ACDCABBADEADBEEF");
}

TEST_CASE("malformed requests get the manual's status and detail") {
  constexpr std::pair<const char*, const char*> refusals[] = {
      {"7E", "01"},
      {"0F 00", "05"},
      {"0F 01 0101", "02"},
      {"11 01 01", "05"},
      {"20 07", "05"},
      {"22 20000000 10", "05"},
      {"24 10", "05"},
      {"31 10 04", "05 03"},
      {"31 01", "05 04"},
      {"32 000000 08 01 00 20000000 08 30", "05 04"},
      {"33 02 00000000 09 00 20000000 1000 CAFE 06 03 00000000 01", "05 03"},
      {"33 02 00000000 09 01 20000000 1800 CAFE 06 03 00000000 01", "05 02"},
      {"33 00 00000000 06 03 00000000 00", "05 07"},
      {"34 00 00000000 08 03 00000000 02 ABCD", "05 08"},
      {"3A 01", "02"},
      {"3B 00 000000 0000 00 00 09", "05 08"},
      {"41 01 00 00 00000000 02", "05"},
      {"29 01000000 63000000 00000000 00E80300 02000000 A5350D00", "05 42"},
      {"43 01 02 05 00 0000000000000000 04 00 08 00 00000000000000000000000000000000", "05 05"},
      {"54", "02"},
      {"79 01 00 FF 0200 00000000", "05"}};
  const Rig rig(quiet_uri);
  for (const auto& [request, reply] : refusals) {
    const Bytes payload = bytes(request);
    INFO(to_hex(payload));
    const Value result = rig.run(
        "nur.raw",
        Value::object({{"command", payload[0]}, {"data", ByteView(payload).subspan(1)}}).dump());
    CHECK(hex_number(result["status"].as_uint()).substr(2) + result["data"].as_text() ==
          to_hex(bytes(reply)));
  }
}

TEST_CASE("addresses of 64 bits are understood") {
  const Rig rig(quiet_uri);
  const Value result = rig.run("nur.raw", R"({"command":51,
      "data":"0E 00000000 0D 01 2000000000000000 1000 3074 0A 02 0100000000000000 01"})");
  CHECK(result == json(R"({"status":0,"data":"1160"})"));
}

}  // namespace
}  // namespace rfh::test

// Every command by name, with the bytes of the manual's tables.
#include "wire.hpp"

namespace rfh::test::iur {
namespace {

struct Exchange {
  const char* name;
  const char* arguments;
  std::string asked;
  std::string answered;  // From STATUS on.
  const char* result = "{}";
};

std::vector<Exchange> reader_exchanges() {
  const std::string block = "000102030405060708090A0B0C0D";
  const std::string rest_of_record(56, '0');
  // clang-format off
  return {
      {"iur.set_timer", R"({"hour":23,"minute":59,"millisecond":59999})", "85 17 3B EA5F", "00"},
      {"iur.get_timer", "{}", "86", "00 14 1D 27EA", R"({"hour":20,"minute":29,"millisecond":10218})"},
      {"iur.set_date", R"({"year":26,"month":12,"day":31,"time_zone":1,"hour":10,"minute":5})",
       "87 14 1A 0C 1F 01 0A 05 0000", "00"},
      {"iur.get_date", "{}", "88", "00 14 1A 0C 1F 01 0A 05 03E8",
       R"({"century":20,"year":26,"month":12,"day":31,"time_zone":1,"hour":10,"minute":5,
           "millisecond":1000})"},
      {"iur.read_config", R"({"block":20,"saved":true})", "80 94", "00" + block,
       R"({"data":"000102030405060708090A0B0C0D"})"},
      {"iur.write_config", R"({"block":63,"data":"000102030405060708090A0B0C0D"})", "81 3F" + block, "00"},
      {"iur.save_config", R"({"block":63,"data":"000102030405060708090A0B0C0D"})", "81 BF" + block, "00"},
      {"iur.reset_config", R"({"block":3})", "83 03", "00"},
      {"iur.reset_saved_config", R"({"all":true})", "83 C0", "00"},
      {"iur.detect_baud", "{}", "52 00", "00"},
      {"iur.reset_rf_controller", "{}", "63", "00"},
      {"iur.reset", "{}", "64 00", "00"},
      {"iur.version", "{}", "66 00", "00 0206 01 31 5B 0010 0200 0400 0000 02 00",
       R"({"major":2,"minor":6,"development":1,"hardware_type":49,"firmware_type":91,
           "tag_types":"0010","receive_bytes":512,"transmit_bytes":1024,"revision":2,"assembly":0})"},
      {"iur.hardware_info", "{}", "66 10", "00 0102 0304 0506 46 95 000000",
       R"({"hardware":"0102","digital":"0304","analog":"0506","bands":["fcc","region_locked","uhf"],
           "ports":["rs232","lan","usb","discovery"]})"},
      {"iur.stack_info", R"({"stack":"idt"})", "66 16", "00 0102", R"({"data":"0102"})"},
      {"iur.config_access", R"({"access":"write"})", "66 41", "00 0010 41 80", R"({"blocks":[1,7,8]})"},
      {"iur.mac_address", "{}", "66 50", "00 22 001C9B070957",
       R"({"flags":["supported","dhcp"],"mac":"001C9B070957"})"},
      {"iur.lan_info", R"({"item":"netmask"})", "66 52", "00 0A FFFF0000",
       R"({"flags":["supported","disabled"],"address":"255.255.0.0"})"},
      {"iur.io_info", "{}", "66 60", "00 01 02 03", R"({"inputs":1,"outputs":2,"relays":3})"},
      {"iur.device_info", "{}", "66 80", "00 17E33DD0 00000001 0002 2D38 0004 0000",
       R"({"device_id":"17E33DD0","customer_licence":"00000001","firmware_licence":"0002",
           "driver_licence":"2D38","function_licence":"0004"})"},
      {"iur.all_info", "{}", "66 FF", "00 01 60 0202" + rest_of_record,
       R"({"records":[{"mode":96,"data":"020200000000000000000000000000000000000000000000000000000000"}]})"},
      {"iur.rf_reset", "{}", "69", "00"},
      {"iur.rf_output", R"({"host_mode":true,"antenna":4})", "6A 84", "00"},
      {"iur.rf_warnings", "{}", "6E 01", "00 92 09",
       R"({"faults":["noise","rf_power","temperature_alarm"],"mismatched_antennas":[1,4]})"},
      {"iur.hardware_faults", "{}", "6E 04", "00 0248", R"({"faults":["rf_decoder","rtc","dc_out"]})"},
      {"iur.multiplexer_faults", "{}", "6E 05", "00 810000 000000 020000 000000",
       R"({"multiplexers":[{"channels":[1,8]},{"channels":[]},{"channels":[2]},{"channels":[]}]})"},
      {"iur.firmware_fault", "{}", "6E 20", "00 524643", R"({"text":"RFC"})"},
      {"iur.all_diagnostics", "{}", "6E FF", "00 01 01 0200" + rest_of_record,
       R"({"records":[{"mode":1,"data":"020000000000000000000000000000000000000000000000000000000000"}]})"},
      // The example of 7.8.1.
      {"iur.set_output", R"({"outputs":[{"number":1,"state":"flash","flash_hz":4,"time_ms":500},
                                        {"type":"relay","number":1,"state":"off","time_ms":200}]})",
       "72 01 02 01 07 0005 81 02 0002", "00"},
      {"iur.get_input", "{}", "74", "00 02", R"({"inputs":[2]})"},
      {"iur.lock_region", "{}", "8D", "00"},
      {"iur.login", R"({"password":"1A2B3C4D"})", "A0 1A2B3C4D", "00"},
      {"iur.set_aes_key", R"({"number":1,"key":"000102030405060708090A0B0C0D0E0F"})",
       "A3 00 01 05 10" + block + "0E0F", "00"},
      {"iur.save_aes_key", R"({"number":0,"key":"000102030405060708090A0B0C0D0E0F"})",
       "A3 01 00 05 10" + block + "0E0F", "00"},
      {"iur.set_access_key", R"({"password":"11223344"})", "AD 00 03 04 11223344", "00"},
      {"iur.save_access_key", R"({"password":"11223344"})", "AD 01 03 04 11223344", "00"},
      {"iur.read_buffer", R"({"count":2})", "22 0002", "94 31 0001 000E 8400040800ABCD 000103E8 02",
       R"({"status":"more_data","reads":[{"epc":"ABCD","antenna":2,"time_ms":61000}]})"},
      {"iur.buffer_info", "{}", "31", "93 03C0 0005 03C0",
       R"({"status":"overflow","capacity":960,"first":5,"records":960})"},
      {"iur.clear_buffer", "{}", "32", "92", R"({"status":"empty"})"},
      {"iur.initialize_buffer", "{}", "33", "00", R"({"status":"ok"})"},
      {"iur.force_notify", "{}", "34 00", "82", R"({"status":"other_mode"})"},
      {"iur.raw", R"({"command":95,"data":"0102"})", "5F 0102", "17 AB", R"({"status":23,"data":"AB"})"}};
  // clang-format on
}

// For a field of one tag, with the EPC ABCD.
std::vector<Exchange> tag_exchanges() {
  const std::string challenge = "FD5D8048F48DD09AAD22";
  // clang-format off
  return {
      {"iur.inventory", "{}", "B0 01 00", "00 02 8400040800ABCD 84000408001234",
       R"({"epcs":["ABCD","1234"]})"},
      {"iur.read_bank", R"({"epc":"ABCD","bank":"tid","word":1})", "B0 23 71 02 ABCD 02 0001 00",
       "00 02 02 001160 002000", R"({"data":"11602000"})"},
      {"iur.select", R"({"target":"sl","action":4,"bank":"tid","bit":8,"mask":"80100F","bits":12})",
       "B3 0A 00 04 04 02 00000008 0C 8010 00", "00"},
      {"iur.recommission", R"({"epc":"ABCD","kill_password":"11223344","bits":5})",
       "B3 18 19 02 ABCD 04 11223344 05", "00"},
      // The example of 8.9.
      {"block_permalock", R"({"epc":"ABCD","password":"11223344","blocks":[1,2]})",
       "B3 25 31 02 ABCD 83 04 11223344 0000 01 6000", "00"},
      {"block_permalock_status", R"({"epc":"ABCD","count":17})", "B3 26 31 02 ABCD 03 0000 02",
       "00 A000 C000", R"({"blocks":[0,2,16]})"},
      {"iur.untraceable", R"({"epc":"ABCD","password":"11223344","hide_epc":true,"epc_words":17,
                              "hide_tid":"all","hide_user":true,"range":"reduced"})",
       "B3 30 31 02 ABCD 80 04 11223344 00 3105 02", "00"},
      {"iur.authenticate", R"({"epc":"ABCD","key":1,"time_ms":20,"challenge":"FD5D8048F48DD09AAD22"})",
       "B3 31 31 02 ABCD 00 84 00 14 000C 00 01" + challenge, "00 0010 3C64",
       R"({"bits":16,"data":"3C64"})"},
      {"iur.authenticate", R"({"epc":"ABCD","key":1,"tam2":{"bank":"user","offset":257,"blocks":2}})",
       "B3 31 31 02 ABCD 00 00 00 0005 20 01 2101 11", "00 0000", R"({"bits":0,"data":""})"},
      {"iur.authenticate", R"({"epc":"ABCD","suite":"ramon","message":"D1D2","host_keys":true})",
       "B3 31 31 02 ABCD 00 80 09 0002 D1D2", "00 0008 01", R"({"bits":8,"data":"01"})"},
      {"iur.challenge", R"({"challenge":"FD5D8048F48DD09AAD22",
                            "tam2":{"block_bits":16,"bank":"tid","protection":"cbc_cmac"}})",
       "B3 32 00 00 00 000F 30 00" + challenge + "1000 03", "00"},
      {"iur.read_tag_buffer", R"({"epc":"ABCD","start":1,"bits":16})", "B3 33 31 02 ABCD 00 0001 0010",
       "00 0002 3C64", R"({"length":2,"data":"3C64"})"}};
  // clang-format on
}

TEST_CASE("each command sends the manual's request and reads its reply") {
  const Rig reader("iur+sim://?probe_ms=0");
  reader.place(R"([{"epc": "ABCD", "tid": "E2003412"}])");  // No serial number to name it by.
  Strings untested;
  const Value description = reader.description();
  for (const Value& command : description["commands"].items()) {
    untested.push_back(command["name"].as_text());
  }
  for (const auto& table : {reader_exchanges(), tag_exchanges()}) {
    for (const Exchange& exchange : table) {
      CAPTURE(exchange.name);
      forget_sent(reader);
      script(reader, exchange.asked, exchange.asked.substr(0, 2) + exchange.answered);
      CHECK(reader.run(exchange.name, exchange.arguments) == json(exchange.result));
      REQUIRE(was_sent(all_requests(reader), exchange.asked));
      std::erase(untested, exchange.name);
    }
  }
  CHECK(join(untested, " ") == "");
}

TEST_CASE("opening takes four round trips, and names the reader") {
  const Rig reader("iur+sim://");
  CHECK(join(requests(reader), " ") == "66FF 8001 801B");
  CHECK(std::string(reader.info().model) == "IUR-F800");
  CHECK(std::string(reader.info().firmware) == "02.06.00");
  CHECK(reader.info().pin_count == 6);
}

TEST_CASE("pins count the inputs, then the outputs, then the relays") {
  const Rig reader("iur+sim://");
  CHECK(reader.gpio_read().inputs == 0x03);
  forget_sent(reader);
  reader.gpio_write(4, true);
  reader.gpio_write(5, false);
  CHECK(join(requests(reader), " ") == "7201010201FFFF 7201018102FFFF");
  CHECK(status_of([&] { reader.gpio_write(2, true); }) == RFH_E_RANGE);
}

TEST_CASE("an output returns to its idle state when its time is up") {
  const Rig reader("iur+sim://");
  reader.gpio_write(6, true);
  reader.gpio_write(3, true);
  reader.run("iur.set_output", R"({"outputs":[{"number":1,"state":"on","time_ms":100}]})");
  CHECK(eventually([&] { return reader.control("state")["outputs"] == json("[6]"); }));
}

TEST_CASE("a clock that is set reads back, and is not taken for a reboot") {
  const Rig reader("iur+sim://?probe_ms=5");
  reader.run("iur.set_date", R"({"year":28,"month":2,"day":29,"hour":0,"minute":0})");
  const std::uint64_t frames = reader.counters().frames;
  REQUIRE(eventually([&] { return reader.counters().frames > frames + 3; }));
  CHECK(reader.run("iur.get_date").erase("millisecond") ==
        json(R"({"century":20,"year":28,"month":2,"day":29,"time_zone":0,"hour":0,"minute":0})"));
  CHECK(count_of(drain(reader.queue()), Kind::link_down) == 0);
  CHECK(raw(reader, "87 14 1B 02 1D 00 00 00 0000") == "11");
}

TEST_CASE("a reboot behind a line that stays up is noticed while idle, and under steady calls") {
  SUBCASE("idle") {
    const Rig reader("iur+sim://?probe_ms=20");
    reader.control("reboot", json(R"({"hang_up": false, "outage_ms": 0})"));
    CHECK(await_event(reader, Kind::link_down).status() == RFH_E_REBOOTED);
  }
  SUBCASE("calls") {
    const Rig reader("iur+sim://?probe_ms=0");
    reader.control("reboot", json(R"({"hang_up": false, "outage_ms": 0})"));
    CHECK(eventually([&] { return status_of([&] { reader.gpio_read(); }) == RFH_E_REBOOTED; }));
  }
}

TEST_CASE("a reader that is busy after a restart is waited for, and its restart is noticed") {
  const Rig reader("iur+sim://?busy_ms=300&probe_ms=20");
  reader.run("iur.reset");
  CHECK(reader.value("session") == 2);
  CHECK(count_of(drain(reader.queue()), Kind::link_down) == 0);
  reader.run("iur.set_timer", R"({"hour": 5, "minute": 0})");
  reader.control("reboot", json(R"({"hang_up": false, "outage_ms": 0})"));
  CHECK(await_event(reader, Kind::link_down).status() == RFH_E_REBOOTED);
}

TEST_CASE("the emulator refuses what the reader would") {
  const Rig reader("iur+sim://");
  CHECK(raw(reader, "65") == "80");
  CHECK(raw(reader, "64") == "81");
  CHECK(raw(reader, "74 00") == "81");
  CHECK(raw(reader, "22 00FF") == "82");
  CHECK(raw(reader, "B0 01 80") == "82");
  CHECK(raw(reader, "80 86") == "15");
  CHECK(raw(reader, "81 86" + std::string(28, '0')) == "16");
  CHECK(raw(reader, "B0 23 30 03 0000 A8") == "04");
  CHECK(raw(reader, "81 0B B110 0201 0000 0000 0001 0000 0004") == "11");
}

TEST_CASE("a secret reaches no message") {
  const Rig reader("iur+sim://?password=1A2B3C4D");
  const rfidhal::Error error =
      error_of([&] { reader.run("iur.login", R"({"password":"5E6F7A8B"})"); });
  CHECK(error.status() == RFH_E_LOGIN);
  CHECK(error.vendor_code() == 0x14);
  CHECK_FALSE(contains(error.what(), "5E6F"));
}

}  // namespace
}  // namespace rfh::test::iur

// Decoding, and our requests beside those of other clients.
#include <map>

#include "wire.hpp"

namespace rfh::test::iur {
namespace {

std::string upper(const Value& hex) {
  return to_hex(hex.as_bytes());
}

// From "HH:MM:SS.mmm".
std::chrono::microseconds time_from(const std::string& text) {
  return std::stoi(text) * 1h + std::stoi(text.substr(3)) * 1min + std::stoi(text.substr(6)) * 1s +
         std::stoi(text.substr(9)) * 1ms;
}

TEST_CASE("every captured frame decodes to its meaning") {
  const Value frames = shared_frames("iur");
  for (const Value& frame : frames.items()) {
    const Value& meaning = frame["meaning"];
    if (frame["dir"] != "reader") {
      continue;
    }
    CAPTURE(frame["name"]);
    const rfidhal::Decoded result = rfidhal::decode("iur", frame["hex"].as_bytes());
    const Events& events = result.events;
    const bool valid = frame["checksum_ok"].is_true() && meaning["frame"] == "advanced";
    CHECK(result.counters.frames == (valid ? 1 : 0));
    if (!valid || meaning["band"] == "HF") {
      CHECK(tags_in(events).empty());
    } else if (meaning.has("records")) {
      REQUIRE(events.size() == meaning["records"].size());
      for (std::size_t i = 0; i < events.size(); ++i) {
        const Value& record = meaning["records"].at(i);
        const rfidhal::Tag tag = events[i].tag();
        CHECK(tag.epc_hex() == upper(record["epc"]));
        CHECK(hex_number(tag.pc().value(), 4).substr(2) == upper(record["pc"]));
        CHECK(tag.reader_time() == time_from(record["time"].as_text()));
        CHECK_FALSE(tag.antenna());
      }
    } else if (meaning["command"] == "6e") {
      REQUIRE(events.size() == 1);
      CHECK(events[0].name() == "iur.keepalive");
      CHECK(json(events[0].text()) == json(R"({"faults": [], "mismatched_antennas": []})"));
    } else {
      REQUIRE(events.size() == 1);
      CHECK(json(events[0].text())["status"] == meaning["status"].as_bytes()[0]);
    }
  }
}

TEST_CASE("our requests equal the other clients' for the same operation") {
  using rfidhal::Bank;
  using Operation = void (*)(const Rig&);
  static constexpr const char* epc = "E28011606000020786C03815";
  static constexpr auto saved = rfidhal::Memory::permanent;
  // clang-format off
  const std::map<std::string, Operation> operations = {
      {"inventory_req", [](const Rig& r) { r.run("iur.inventory"); }},
      {"inventory_more", [](const Rig& r) {
         script(r, "B0 01 00", "B0 94 01 8400040800ABCD");
         script(r, "B0 01 80", "B0 01");
         r.run("iur.inventory"); }},
      {"inventory_ant1", [](const Rig& r) { r.inventory(); }},
      {"inventory_ant1_4", [](const Rig& r) { r.inventory({.antennas = {1, 4}}); }},
      {"rf_on_ant1", [](const Rig& r) { r.inventory(); }},
      {"rf_off", [](const Rig& r) { r.inventory(); }},
      {"set_output_relay_on", [](const Rig& r) { r.run("iur.set_output",
         R"({"outputs":[{"type":"relay","number":1,"state":"on","time_ms":2500}]})"); }},
      {"set_output_relay_flash", [](const Rig& r) { r.run("iur.set_output",
         R"({"outputs":[{"type":"relay","number":1,"state":"flash","flash_hz":2,"time_ms":2000}]})"); }},
      {"reader_info_req", [](const Rig& r) { r.run("iur.version"); }},
      {"get_input_req", [](const Rig& r) { r.gpio_read(); }},
      {"diagnostic_all_req", [](const Rig& r) { r.run("iur.all_diagnostics"); }},
      {"init_buffer_req", [](const Rig& r) { r.run("iur.initialize_buffer"); }},
      {"buffer_info_req", [](const Rig& r) { r.run("iur.buffer_info"); }},
      {"rf_reset", [](const Rig& r) { r.run("iur.rf_reset"); }},
      {"rfc_reset", [](const Rig& r) { r.run("iur.reset_rf_controller"); }},
      {"read_bank2_nopw", [](const Rig& r) { r.read(by_epc(epc), {Bank::tid, 0, 2}); }},
      {"read_bank3_pw_11223344", [](const Rig& r) { r.read(by_epc(epc, 0x11223344), {Bank::user, 0, 2}); }},
      {"write_bank3_pw_11223344", [](const Rig& r) { r.write(by_epc(epc, 0x11223344), Bank::user, 0, bytes("1234")); }},
      {"write_bank3_nopw", [](const Rig& r) { r.write(by_epc(epc), Bank::user, 0, bytes("1234")); }},
      {"write_bank1_nopw", [](const Rig& r) {
         r.place(cat(R"([{"epc": ")", epc, R"(00000001", "tid": "E2003412"}])"));
         r.write_epc(by_epc(cat(epc, "00000001")), bytes("E000000000000000000000000000001F")); }},
      {"read_cfg1", [](const Rig& r) { r.get("iur.mode", saved); }},
      {"read_cfg3", [](const Rig& r) { r.get("region", saved); }},
      {"read_cfg5", [](const Rig& r) { r.get("session", saved); }},
      {"read_cfg15", [](const Rig& r) { r.get("antennas", saved); }},
      {"read_cfg16", [](const Rig& r) { r.get("iur.persistence1_ms", saved); }},
      {"read_cfg20", [](const Rig& r) { r.get("power_dbm.2", saved); }},
      {"write_cfg3", [](const Rig& r) { save(r, "power_dbm.1", "27"); }},
      {"write_cfg20", [](const Rig& r) { save(r, "power_dbm.2", "33"); }},
      {"read_buffer", [](const Rig& r) { r.apply("iur.mode", "buffered"); r.start(); await_read_of(r, epc); }},
      {"clear_buffer", [](const Rig& r) { r.apply("iur.mode", "buffered"); r.start(); await_read_of(r, epc); r.stop(); }}};
  // clang-format on
  const Value frames = shared_frames("iur");
  for (const Value& frame : frames.items()) {
    const std::string& name = frame["name"].as_text();
    // The password 0 means none here, so it is not sent.
    if (frame["dir"] != "host" || !frame["checksum_ok"].is_true() ||
        frame["meaning"]["band"] == "HF" || frame["meaning"]["frame"] != "advanced" ||
        name == "write_bank3_pw_00000000") {
      continue;
    }
    CAPTURE(name);
    const Rig reader("iur+sim://");
    // The others name a tag by its EPC, as we do one whose TID has no serial number.
    reader.place(
        cat(R"([{"epc": ")", epc, R"(", "tid": "E2003412", "access_password": "11223344"}])"));
    forget_sent(reader);
    operations.at(name)(reader);
    CHECK(contains(reader.sent(), frame["hex"].as_text()));
  }
}

TEST_CASE("an inventory's reply gives a read for each antenna, with PC, RSSI and phase") {
  const auto tags =
      tags_in(decoded(reply("B0 94 01 11 8400 06 1000 11112222 03"
                            "01 00 26 0400 0000  02 83 00 0000 0000  04 00 48 0C00 0000")));
  REQUIRE(tags.size() == 2);
  CHECK(tags[0].epc_hex() == "11112222");
  CHECK(tags[0].pc() == 0x1000);
  CHECK(tags[0].rssi_dbm() == -38);
  CHECK(tags[0].phase_deg() == 90);
  CHECK(tags[1].antenna() == 4);
  CHECK(tags[1].phase_deg() == 270);
}

TEST_CASE("the PC word says where the EPC ends and the TID begins") {
  const auto tags = tags_in(decoded(reply("B0 00 01 8402 08 0800 ABCD E2801160")));
  REQUIRE(tags.size() == 1);
  CHECK(tags[0].epc_hex() == "ABCD");
  CHECK(to_hex(tags[0].data().value()) == "E2801160");
  CHECK(tags[0].data_bank() == rfidhal::Bank::tid);
}

TEST_CASE("where the PC word counts too much, the TID's class byte says where the EPC ends") {
  for (const auto& [identifier, epc, tid] :
       {std::tuple{"0A 1200 ABCD E2801160 2000", "ABCD", "E28011602000"},
        {"08 1A00 ABCD E2801160", "ABCD", "E2801160"},
        {"0A 1200 ABCD E200 E2801160", "ABCDE200", "E2801160"},
        {"08 1800 ABCD E2801160", "ABCDE2801160", ""},
        {"04 3000 ABCD", "ABCD", ""}}) {
    CAPTURE(std::string(identifier));
    const auto tags = tags_in(decoded(reply(cat("B0 00 01 8402", identifier))));
    REQUIRE(tags.size() == 1);
    CHECK(tags[0].epc_hex() == epc);
    CHECK(to_hex({tags[0].raw.data, tags[0].raw.data_size}) == tid);
  }
}

TEST_CASE("a reply of 255 long records is decoded whole") {
  std::string records;
  for (unsigned number = 0; number < 255; ++number) {
    records += cat("0031 84 00 2C A800", std::string(80, '7'), hex_number(number, 4).substr(2));
  }
  REQUIRE(bytes(records).size() > 12'000);
  CHECK(tags_in(decoded(reply("22 00 01 00FF" + records))).size() == 255);
}

TEST_CASE("a record's fields come in the manual's order, and its length leads to the next") {
  // Identifier, data, time, an invalid date, inputs, MAC, antennas, and a byte of newer firmware.
  const std::string record =
      "0027 8400040800ABCD 0001 02 3412 010203E8 01C7558100 0101 001C9B070957 01 03 30 0800 0000 "
      "EE";
  const auto tags = tags_in(decoded(reply(cat("22 00 EB 13 0002", record, record))));
  REQUIRE(tags.size() == 2);
  CHECK(to_hex(tags[1].data().value()) == "1234");
  CHECK(tags[1].reader_time() == 1h + 2min + 1s);
  CHECK(tags[1].antenna() == 3);
  CHECK(tags[1].rssi_dbm() == -48);
  CHECK(tags[1].phase_deg() == 180);
}

TEST_CASE("statistics of 8 or of 9 bytes give the strongest RSSI") {
  for (const char* record : {"0014 8400040800ABCD 02 0005 28 30 00000000 0101",
                             "0015 8400040800ABCD 02 0005 28 30 0000000000 0101"}) {
    const auto tags = tags_in(decoded(reply(cat("22 00 91 09 0001", record))));
    REQUIRE(tags.size() == 1);
    CHECK(tags[0].antenna() == 2);
    CHECK(tags[0].rssi_dbm() == -40);
  }
}

TEST_CASE("records count under the statuses that carry them, and under no other") {
  for (const std::string status : {"00", "83", "84", "85", "93", "94", "82"}) {
    CAPTURE(status);
    CHECK(tags_in(decoded(reply(cat("22", status, "01 0001 0009 8400040800ABCD")))).size() ==
          (status == "82" ? 0 : 1));
  }
  CHECK(tags_in(decoded(reply("22 92") + reply("22 92 31 0000"))).empty());
}

TEST_CASE("each notice is decoded, and a trigger's zeroed record is no tag") {
  const Events events =
      decoded(reply("6E 00 20 02") + reply("22 93 81 01 0001 0007 000000 02 06") + reply("81 11"));
  Value notices;
  for (const rfidhal::Event& event : events) {
    notices.set(event.name(), json(event.text()));
  }
  CHECK(notices == json(R"({
      "iur.keepalive": {"faults": ["temperature_warning"], "mismatched_antennas": [2]},
      "iur.warning": {"status": "buffer_overflow"},
      "iur.event": {"inputs": [2], "no_tag": true, "timeout": true, "reading": false},
      "iur.reply": {"command": 129, "status": 17, "data": ""}})"));
  CHECK(Rig("iur+sim://").description()["notices"].size() == events.size());
}

TEST_CASE("a line of scan mode counts only if its length fits its PC word") {
  const std::string text = "0800ABCD,010203E8,08\r\n0800AB,010203E8,08\r\n00ABCD,010203E8,08\r\n";
  const auto tags = tags_in(decoded(to_hex(as_bytes(text)), "iur?scan_text=true"));
  REQUIRE(tags.size() == 1);
  CHECK(tags[0].epc_hex() == "ABCD");
  CHECK(tags[0].antenna() == 4);
  CHECK(tags[0].reader_time() == 1h + 2min + 1s);
}

}  // namespace
}  // namespace rfh::test::iur

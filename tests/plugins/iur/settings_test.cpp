// Every setting, at the place where the manual's section 5 draws it.
#include "wire.hpp"

namespace rfh::test::iur {
namespace {

// In blocks that are otherwise zero, `value` stands as `hex` from `byte` on.
struct SettingCase {
  const char* name;
  const char* value;
  unsigned block;
  std::size_t byte;
  const char* hex;
  const char* before = "";
};

constexpr const char* long_mask = R"("3000A02A051015A012340102030405060708090A0B0C0D0E")";
constexpr const char* long_mask_hex = "3000A02A051015A012340102030405060708090A0B0C0D0E";

// clang-format off
constexpr SettingCase setting_cases[] = {
    {"iur.bus_address", "254", 1, 0, "FE"},
    {"iur.baud", "115200", 1, 2, "0A"},
    {"iur.parity", R"("odd")", 1, 3, "02"},
    {"iur.data_bits", "8", 1, 3, "0B", "0F"},
    {"iur.stop_bits", "1", 1, 3, "07", "0F"},
    {"iur.time_limit_ms", "1500", 1, 6, "012C"},
    {"iur.scan_interface", R"("data_clock")", 1, 11, "03"},
    {"iur.data_clock_format", R"("stripe_5_bit_padded")", 1, 11, "28"},
    {"iur.interfaces", R"(["rs232","lan","usb","discovery"])", 1, 12, "F5", "62"},
    {"iur.mode", R"("notification")", 1, 13, "C0"},
    {"iur.relay1_idle", R"("off")", 2, 0, "80"},
    {"iur.output2_idle", R"("flash")", 2, 0, "30"},
    {"iur.output1_idle", R"("on")", 2, 0, "A6", "AA"},
    {"iur.relay2_idle", R"("off")", 2, 0, "02"},
    {"iur.relay1_flash_hz", "1", 2, 2, "C0"},
    {"iur.output2_flash_hz", "2", 2, 2, "20"},
    {"iur.output1_flash_hz", "4", 2, 2, "04"},
    {"iur.relay2_flash_hz", "1", 2, 2, "03"},
    {"iur.inverted_inputs", "[2]", 2, 4, "02"},
    {"iur.relay1_time_ms", "6553500", 2, 6, "FFFF"},
    {"iur.output1_time_ms", "25700", 2, 8, "0101"},
    {"iur.relay2_time_ms", "25800", 2, 10, "0102"},
    {"iur.output2_time_ms", "25500", 2, 13, "FF"},
    {"iur.gen2", "true", 3, 0, "0010"},
    {"power_dbm.1", "24.8", 3, 2, "12"},
    {"region", R"("japan")", 3, 3, "54"},
    {"iur.dc_power", "129", 3, 5, "81"},
    {"iur.fcc_upper_channel", "50", 3, 8, "32"},
    {"iur.fcc_lower_channel", "33", 3, 9, "21"},
    {"iur.eu_channel_count", "4", 3, 11, "04"},
    {"iur.eu_channel1_khz", "865700", 3, 12, "40"},
    {"iur.eu_channel2_khz", "866300", 3, 12, "07"},
    {"iur.eu_channel3_khz", "866900", 3, 13, "A0"},
    {"iur.eu_channel4_khz", "867500", 3, 13, "0D"},
    {"iur.tag_authentication", R"("tam2_key0")", 4, 10, "06"},
    {"iur.words_per_write", "2", 4, 11, "02"},
    {"iur.identifier", R"("epc_and_tid")", 4, 12, "02"},
    {"iur.tid_bits", "96", 4, 13, "60"},
    {"session", "3", 5, 10, "03"},
    {"iur.anticollision", "true", 5, 11, "04"},
    {"iur.output1_antennas", "[1]", 9, 0, "01"},
    {"iur.output2_antennas", "[4]", 9, 1, "08"},
    {"iur.wiegand_delay_ms", "255", 9, 3, "FF"},
    {"iur.wiegand_interval_us", "256", 9, 4, "0100"},
    {"iur.wiegand_pulse_us", "122", 9, 6, "3D"},
    {"iur.relay1_antennas", "[2,3]", 9, 7, "06"},
    {"iur.relay2_antennas", "[1,4]", 9, 8, "09"},
    {"iur.trigger", "true", 10, 0, "80"},
    {"iur.trigger_condition", R"("edge")", 10, 0, "20"},
    {"iur.trigger_keeps_valid_time", "true", 10, 0, "01"},
    {"iur.trigger1_use", R"("start")", 10, 1, "01"},
    {"iur.trigger2_use", R"("start")", 10, 1, "04"},
    {"iur.trigger1_hold_ms", "500", 10, 2, "0005"},
    {"iur.trigger2_hold_ms", "500", 10, 4, "0005"},
    {"iur.rf_off_after_read", "true", 10, 13, "01"},
    {"iur.no_read_signal", R"("relay2")", 10, 13, "0A"},
    {"iur.record_fields", R"(["epc","time","extension","rssi"])", 11, 0, "A110"},
    {"iur.record_fields", R"(["data","low_byte_first","antenna","date","inputs","mac","statistics"])",
     11, 0, "5A0B"},
    {"iur.scan_address_prefix", "true", 11, 2, "01"},
    {"iur.merge_antennas", "true", 11, 2, "02"},
    {"iur.record_whole_bank", "true", 11, 2, "08"},
    {"iur.action_on_epc", "true", 11, 2, "40"},
    {"iur.record_bank", R"("user_authenticated")", 11, 3, "07"},
    {"iur.record_word", "4", 11, 4, "0004"},
    {"iur.record_words", "32", 11, 8, "0020"},
    {"iur.scan_first_byte", "3", 11, 11, "03"},
    {"iur.scan_bytes", "4", 11, 12, "0004"},
    {"iur.valid_time_ms", "5500", 12, 0, "0037"},
    {"iur.identity_source", R"("identifier")", 12, 2, "01"},
    {"iur.identity_word", "258", 12, 3, "0102"},
    {"iur.identity_words", "1", 12, 5, "01"},
    {"iur.input_events", "[1,2]", 12, 6, "03"},
    {"iur.status_events", R"(["timeout"])", 12, 7, "02"},
    {"iur.valid_time_mode", R"("statistics")", 12, 8, "01"},
    {"iur.scan_encoding", R"("hex")", 13, 0, "02"},
    {"iur.scan_separator", R"("comma")", 13, 1, "20"},
    {"iur.scan_user_separator", R"("2C")", 13, 2, "2C"},
    {"iur.scan_end", R"("cr_lf")", 13, 3, "01"},
    {"iur.scan_user_end", R"("0D0A03")", 13, 4, "0D0A03"},
    {"iur.scan_header", R"("41424344")", 13, 8, "41424344"},
    {"iur.scan_header_bytes", "4", 13, 13, "40"},
    {"iur.scan_user_end_bytes", "3", 13, 13, "03"},
    {"antennas", "[2,4]", 15, 0, "01D0", "0080"},
    {"iur.multiplex", "true", 15, 0, "01"},
    {"iur.multiplex_antennas", "[2,4]", 15, 1, "50"},
    {"iur.external_channels1", "[8]", 15, 10, "80"},
    {"iur.external_channels2", "[1]", 15, 11, "01"},
    {"iur.external_channels3", "[2]", 15, 12, "02"},
    {"iur.external_channels4", "[3]", 15, 13, "04"},
    {"iur.persistence_per_antenna", "true", 16, 0, "01"},
    {"iur.persistence1_ms", "400", 16, 2, "0050"},
    {"iur.persistence2_ms", "400", 16, 4, "0050"},
    {"iur.persistence3_ms", "400", 16, 6, "0050"},
    {"iur.persistence4_ms", "327675", 16, 8, "FFFF"},
    {"iur.rssi_filter1_dbm", "-1", 20, 0, "01"},
    {"iur.rssi_filter2_dbm", "-16", 20, 1, "10"},
    {"iur.rssi_filter3_dbm", "-15", 20, 2, "0F"},
    {"iur.rssi_filter4_dbm", "-255", 20, 3, "FF"},
    {"power_dbm.2", "33", 20, 10, "23"},
    {"power_dbm.3", "20", 20, 11, "10"},
    {"power_dbm.4", "32.6", 20, 12, "21"},
    {"iur.mask1_bits", "64", 22, 0, "40"},
    {"iur.mask1_bank", R"("user")", 22, 1, "03"},
    {"iur.mask1_negate", "true", 22, 1, "04"},
    {"iur.mask1_s_t", "true", 22, 1, "80"},
    {"iur.mask1_first_bit", "16", 22, 2, "0010"},
    {"iur.mask1", long_mask, 22, 4, long_mask_hex},
    {"iur.mask2_bits", "32", 24, 0, "20"},
    {"iur.mask2_bank", R"("tid")", 24, 1, "02"},
    {"iur.mask2_negate", "true", 24, 1, "04"},
    {"iur.mask2_logic", R"("and")", 24, 1, "08"},
    {"iur.mask2_s_t", "true", 24, 1, "80"},
    {"iur.mask2_first_bit", "256", 24, 2, "0100"},
    {"iur.mask2", long_mask, 24, 4, long_mask_hex},
    {"iur.mask3_bits", "192", 26, 0, "C0"},
    {"iur.mask3_bank", R"("epc")", 26, 1, "01"},
    {"iur.mask3_negate", "true", 26, 1, "04"},
    {"iur.mask3_logic", R"("and")", 26, 1, "08"},
    {"iur.mask3_s_t", "true", 26, 1, "80"},
    {"iur.mask3_first_bit", "48", 26, 2, "0030"},
    {"iur.mask3", long_mask, 26, 4, long_mask_hex},
    {"iur.hostname", R"("abcdefghijklmno")", 33, 0, "0F6162636465666768696A6B6C6D6E6F"},
    {"iur.ip_address", R"("192.168.10.10")", 40, 0, "C0A80A0A"},
    {"iur.port", "10001", 40, 8, "2711"},
    {"iur.netmask", R"("255.255.0.0")", 41, 0, "FFFF0000"},
    {"iur.tcp_keepalive", "true", 41, 4, "01"},
    {"iur.lan_negotiation", R"("manual")", 41, 4, "08"},
    {"iur.use_hostname", "true", 41, 4, "10"},
    {"iur.lan_duplex", R"("full")", 41, 4, "20"},
    {"iur.lan_mbit", "100", 41, 4, "40"},
    {"iur.dhcp", "true", 41, 4, "80"},
    {"iur.tcp_keepalive_count", "2", 41, 5, "02"},
    {"iur.gateway", R"("10.0.0.1")", 41, 6, "0A000001"},
    {"iur.tcp_keepalive_s", "5", 41, 12, "0005"},
    {"iur.summer_begin_weekday", R"("friday")", 47, 8, "06"},
    {"iur.summer_end_weekday", R"("sunday")", 47, 8, "10"},
    {"iur.summer_begin_month", "3", 47, 9, "03"},
    {"iur.summer_end_month", "10", 47, 9, "A0"},
    {"iur.summer_begin_day", "25", 47, 10, "19"},
    {"iur.summer_end_day", "25", 47, 11, "19"},
    {"iur.summer_begin_hour", "2", 47, 12, "02"},
    {"iur.summer_end_hour", "15", 47, 12, "F0"},
    {"iur.summer_step_min", "60", 47, 13, "3C"},
    {"iur.summer_direction", R"("behind")", 47, 13, "80"},
    {"iur.notify_acknowledge", "true", 49, 0, "80"},
    {"iur.notify_keepalive", "true", 49, 4, "01"},
    {"iur.notify_keepalive_s", "258", 49, 5, "0102"},
    {"iur.notify_address", R"("192.168.10.2")", 49, 7, "C0A80A02"},
    {"iur.notify_port", "10005", 49, 11, "2715"},
    {"iur.notify_hold_s", "5", 49, 13, "05"},
    {"iur.customer_data", R"("0102030405060708090A0B0C0D0E")", 63, 0, "0102030405060708090A0B0C0D0E"}};
// clang-format on

std::string two_hex(std::size_t number) {
  return hex_number(number).substr(2);
}

TEST_CASE("each setting changes its own bits in RAM, and reads back from them") {
  const Rig reader("iur+sim://?probe_ms=0");
  Strings untested;
  const Value description = reader.description();
  for (const Value& setting : description["settings"].items()) {
    untested.push_back(setting["name"].as_text());
  }
  for (const SettingCase& row : setting_cases) {
    CAPTURE(row.name);
    const std::size_t count = (2 * row.byte + std::string_view(row.hex).size() + 27) / 28;
    Strings expected;
    const auto block = [&](const char* hex, std::size_t index) {
      return cat(std::string(2 * row.byte, '0'), hex, std::string(56, '0')).substr(28 * index, 28);
    };
    const auto for_each_block = [&](const char* command, const char* written, const char* read) {
      for (std::size_t index = 0; index < count; ++index) {
        expected.push_back(cat(command, two_hex(row.block + index),
                               written != nullptr ? block(written, index) : ""));
        script(reader, expected.back(),
               cat(command, "00", read != nullptr ? block(read, index) : ""));
      }
    };
    forget_sent(reader);
    for_each_block("80", nullptr, row.before);
    for_each_block("81", row.hex, nullptr);
    for_each_block("80", nullptr, row.hex);
    CHECK(reader.apply(row.name, json(row.value)) == json(row.value));
    REQUIRE(join(requests(reader), " ") == join(expected, " "));
    std::erase(untested, row.name);
  }
  // These have tests of their own.
  CHECK(join(untested, " ") ==
        "power_dbm iur.password iur.protected_blocks iur.repeat_reads iur.look_first");
}

TEST_CASE("power_dbm rounds down to the manual's levels, on all four antennas") {
  const Rig reader("iur+sim://");
  CHECK(reader.apply("power_dbm", 28.4) == 27.8);
  const Strings sent = requests(reader);
  CHECK(was_sent(sent, "81 03 0010 15 06 00000000000000000000"));
  CHECK(was_sent(sent, "81 14 00000000000000000000 15 15 15 00"));
  reader.apply("power_dbm.3", 33);
  CHECK(reader.value("power_dbm") == 33);
}

TEST_CASE("a reset loses what was not saved, and saving one field saves no other") {
  const Rig reader("iur+sim://");
  reader.apply("iur.words_per_write", 4);
  forget_sent(reader);
  save(reader, "iur.tid_bits", "64");
  CHECK(join(requests(reader), " ") ==
        "8004 8084 81840000000000000000000000010040 81040000000000000000000000040040 8084");
  CHECK(reader.get("iur.words_per_write") == "4");
  CHECK(reader.get("iur.words_per_write", rfidhal::Memory::permanent) == "1");
  reader.run("iur.reset");
  CHECK(reader.get("iur.words_per_write") == "1");
  CHECK(reader.get("iur.tid_bits") == "64");
  reader.run("iur.reset_saved_config", R"({"block": 4})");
  CHECK(reader.get("iur.tid_bits") == "0");
}

TEST_CASE("a locked region cannot be changed, and a region limits the power") {
  const Rig reader("iur+sim://?region_locked=false");
  reader.apply("region", "japan");
  CHECK(error_of([&] { reader.apply("power_dbm.1", 33); }).vendor_code() == 0x11);
  reader.run("iur.lock_region");
  CHECK(error_of([&] { reader.apply("region", "eu"); }).vendor_code() == 0x11);
  CHECK(reader.value("region") == "japan");
}

TEST_CASE("a malformed address is refused before anything is sent") {
  const Rig reader("iur+sim://");
  forget_sent(reader);
  for (const char* address :
       {"192.168.10", "192.168.10.256", "1.2.3.4.5", "1..2.3.4", "1.2.3.4x"}) {
    CHECK(status_of([&] { reader.apply("iur.gateway", address); }) == RFH_E_ARGUMENT);
  }
  CHECK(requests(reader).empty());
}

TEST_CASE("a password protects the chosen blocks after a reset, and the driver logs in by itself") {
  const rfidhal::Sim sim("iur+tcp://127.0.0.1:0");
  {
    const Rig reader(sim.uri());
    save(reader, "iur.password", "1A2B3C4D");
    save(reader, "iur.protected_blocks", R"([3, 8, "22-29", 63])");
    CHECK(contains(control(sim, "received")["hex"].as_text(),
                   request("81 80 1A2B3C4D 00000000 08 01 40 08 0000")));
    reader.run("iur.reset_rf_controller");
    CHECK(reader.value("iur.protected_blocks") == json(R"([3, 8, "22-29", 63])"));
  }
  {
    // A login lasts until the reader restarts, whoever connects meanwhile.
    const Rig stranger(sim.uri());
    stranger.run("iur.reset");
    CHECK(stranger.value("session") == 2);
    CHECK(status_of([&] { stranger.value("region"); }) == RFH_E_LOGIN);
  }
  CHECK(status_of([&] { Rig(sim.uri() + "?password=00000001"); }) == RFH_E_LOGIN);
  const Rig owner(sim.uri() + "?password=1A2B3C4D");
  control(sim, "reboot", json(R"({"outage_ms": 0})"));
  events_until(owner.queue(), Kind::link_up);
  CHECK(owner.value("region") == "eu");
}

// After a restart, which makes a password count and ends a login.
bool protects_power(const rfidhal::Sim& sim) {
  control(sim, "reboot", json(R"({"outage_ms": 0})"));
  return status_of([&] { Rig(sim.uri()).value("power_dbm.1"); }) == RFH_E_LOGIN;
}

TEST_CASE("the protected blocks are not set while that would erase the password") {
  const rfidhal::Sim sim("iur+tcp://127.0.0.1:0?hide_cfg0=true");
  save(Rig(sim.uri()), "iur.password", "1A2B3C4D");
  const rfidhal::Error error =
      error_of([&] { save(Rig(sim.uri()), "iur.protected_blocks", "[3]"); });
  CHECK(error.status() == RFH_E_STATE);
  CHECK(contains(error.what(), "set iur.password first"));
  CHECK_FALSE(protects_power(sim));
  save(Rig(sim.uri() + "?password=1A2B3C4D"), "iur.protected_blocks", "[3]");
  CHECK(protects_power(sim));
}

TEST_CASE("a new password keeps the protected blocks, or is refused") {
  const rfidhal::Sim sim("iur+tcp://127.0.0.1:0?hide_cfg0=true&password=1A2B3C4D");
  {
    const Rig reader(sim.uri() + "?password=1A2B3C4D");
    CHECK(reader.value("iur.protected_blocks").is_null());
    CHECK(status_of([&] { save(reader, "iur.password", "5E6F7A8B"); }) == RFH_E_STATE);
    CHECK(times_sent(all_requests_to(sim), "81") == 0);
    save(reader, "iur.protected_blocks", "[3]");
    save(reader, "iur.password", "5E6F7A8B");
    CHECK(reader.value("iur.protected_blocks") == json("[3]"));
  }
  CHECK(protects_power(sim));
  save(Rig(sim.uri() + "?password=5E6F7A8B"), "iur.password", "00000000");
  CHECK_FALSE(protects_power(sim));
}

TEST_CASE("a saved value that the manual lacks is restored, but cannot be typed") {
  const Rig newer("iur+sim://?region_locked=false");
  CHECK(raw(newer, "81 03 0010 19 74 00000000000000 09 0000") == "00");
  const Rig second_reader("iur+sim://?region_locked=false");
  for (const char* name : {"region", "iur.eu_channel_count"}) {
    const Value saved = newer.value(name);
    CHECK(status_of([&] { second_reader.apply(name, saved); }) == RFH_E_RANGE);
    CHECK(second_reader.apply(name, Value::object({{"saved", saved}})) == saved);
  }
  CHECK(raw(second_reader, "80 03") ==
        "00001019740000000000000009"
        "0000");
}

TEST_CASE(
    "a saved power beyond the manual's table goes back as its level, and none is rounded up") {
  const Rig reader("iur+sim://");
  const auto saved = [](double dbm) { return Value::object({{"saved", dbm}}); };
  const std::string newer = "0010 2D 06 00000000000000 00 0000";  // 3 W
  script(reader, "80 03", "80 00" + newer);
  REQUIRE(reader.value("power_dbm.1") == 34.8);
  CHECK(status_of([&] { reader.apply("power_dbm.1", 34.8); }) == RFH_E_RANGE);

  script(reader, "80 03", "80 00 0010 19 06 00000000000000 00 0000");
  script(reader, "81 03" + newer, "81 00");
  reader.apply("power_dbm.1", saved(34.8));
  CHECK(was_sent(requests(reader), "81 03" + newer));

  // The emulator's firmware is the manual's.
  CHECK(error_of([&] { reader.apply("power_dbm.1", saved(34.8)); }).vendor_code() == 0x11);
  forget_sent(reader);
  for (const double dbm : {19.9, 36.9}) {
    CHECK(status_of([&] { reader.apply("power_dbm", saved(dbm)); }) == RFH_E_RANGE);
  }
  CHECK(times_sent(requests(reader), "81") == 0);
}

}  // namespace
}  // namespace rfh::test::iur

// Every setting, byte for byte from manual 6, and how they differ between modules.
#include "wire.hpp"

namespace rfh::test {
namespace {

struct SetupField {
  const char* name;
  const char* value;
  const char* wire;  // The flag word and the fields.
};

constexpr SetupField setup_fields[] = {
    {"nur.link_frequency_hz", "160000", "01000000 00710200"},
    {"nur.rx_decoding", R"("miller2")", "02000000 01"},
    {"power_dbm", "8", "04000000 13"},
    {"nur.tx_modulation", R"("ask")", "08000000 00"},
    {"region", R"("india")", "10000000 0A"},
    {"q", "7", "20000000 07"},
    {"session", "2", "40000000 02"},
    {"nur.rounds", "9", "80000000 09"},
    {"nur.trigger_scan_ms", "300", "00020000 2C01"},
    {"nur.trigger_inventory_ms", "60000", "00040000 60EA"},
    {"nur.selected_antenna", "1", "00080000 00"},
    {"nur.operation_flags", R"(["empty_rounds","autotune_events"])", "00100000 02100000"},
    {"target", R"("ab")", "00200000 02"},
    {"nur.epc_bytes", "12", "00400000 0C"},
    {"nur.read_rssi", R"({"min_dbm":-65,"max_dbm":-55})", "00800000 BFC9"},
    {"nur.write_rssi", R"({"min_dbm":-65,"max_dbm":0})", "00000100 BF00"},
    {"nur.inventory_rssi", R"({"min_dbm":0,"max_dbm":-55})", "00000200 00C9"},
    {"nur.read_timeout_ms", "50", "00000400 3200"},
    {"nur.write_timeout_ms", "2000", "00000800 D007"},
    {"nur.lock_timeout_ms", "200", "00001000 C800"},
    {"nur.kill_timeout_ms", "500", "00002000 F401"},
    {"nur.power_save", R"("max_500ms")", "00004000 0200"},
    {"nur.power_offset", "-1", "00000001 FF000000"},
    {"antennas", "[2,4]", "00080002 FF 0A000000"},
    {"nur.autotune", R"({"use_threshold":false,"enabled":true,"threshold_dbm":-5})",
     "00000004 01FB"},
    {"power_dbm.2", "24",
     "00000008 FF03FFFFFFFFFFFFFFFFFFFFFFFFFFFF FFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFF"},
    {"nur.rx_sensitivity", R"("low")", "00000010 01"},
    {"nur.rf_profile", R"("high_speed")", "00000020 02"},
    {"nur.sleep_after_ms", "5000", "00000040 8813"}};

struct OtherSetting {
  const char* name;
  const char* value;
  const char* request;
  const char* question;
  const char* reply;
};

constexpr OtherSetting other_settings[] = {
    {"nur.baud", "38400", "20 05", "20", "20 00 05"},
    {"nur.gpio.3", R"({"enabled":true,"type":"beeper","edge":"rising","action":"scan_single"})",
     "0F 04 01040102", "0F", "0F 00 0D 00000000 01040102 00000000"},
    // The first reply is the manual's, the second that of the vendor's headers.
    {"nur.tap_sensor", R"({"enabled":true,"action":"inventory"})", "12 01 0103", "12",
     "12 00 0103 0000"},
    {"nur.light_sensor", R"({"enabled":true,"action":"notify"})", "12 02 0101", "12",
     "12 00 03 0000 0101"}};

TEST_CASE("each setup field is set with its own flag, and reads back") {
  for (const SetupField& field : setup_fields) {
    INFO(std::string(field.name));
    const Rig rig(quiet_uri);
    const Value before = rig.value(field.name);
    forget_sent(rig);
    CHECK(rig.apply(field.name, json(field.value)) == json(field.value));
    CHECK(payloads_in(rig.sent()).at(0) == "22" + to_hex(bytes(field.wire)));
    CHECK(before != json(field.value));
  }
}

TEST_CASE("each other setting has the manual's request and reply") {
  for (const OtherSetting& setting : other_settings) {
    INFO(std::string(setting.name));
    const Rig rig(quiet_uri);
    rig.answer(framed(setting.question), framed(setting.reply));
    CHECK(rig.value(setting.name) == json(setting.value));
    forget_sent(rig);
    CHECK(rig.apply(setting.name, json(setting.value)) == json(setting.value));
    CHECK(payloads_in(rig.sent()).at(0) == to_hex(bytes(setting.request)));
  }
}

TEST_CASE("no described setting lacks a case") {
  const Value description = Rig(quiet_uri).description();
  for (const Value& setting : description["settings"].items()) {
    std::string name = setting["name"].as_text();
    if (setting["storage"] == "permanent") {
      continue;  // See network_test.cpp.
    }
    if (name.starts_with("power_dbm.") || name.starts_with("nur.gpio.")) {
      name.back() = name[0] == 'p' ? '2' : '3';
    }
    CHECK_MESSAGE(std::ranges::count(setup_fields, name, &SetupField::name) +
                          std::ranges::count(other_settings, name, &OtherSetting::name) ==
                      1,
                  name);
  }
}

TEST_CASE("power counts down from the module's own maximum") {
  for (const auto& [most, level] : {std::pair(20, "02"), {27, "09"}, {30, "0C"}}) {
    const Rig rig(cat(quiet_uri, "&max_dbm=", most));
    forget_sent(rig);
    CHECK(rig.apply("power_dbm", 18.7) == 18);
    CHECK(payloads_in(rig.sent()).at(0) == cat("2204000000", level));
    const int too_much = most + 1;
    CHECK(status_of([&] { rig.apply("power_dbm", too_much); }) == RFH_E_RANGE);
  }
}

TEST_CASE("older firmware gets the narrow antenna fields, and lists only what it has") {
  const Rig rig(cat(quiet_uri, "&setup_fields=25"));
  forget_sent(rig);
  CHECK(rig.apply("antennas", json("[1,2]")) == json("[1,2]"));
  CHECK(payloads_in(rig.sent()).at(0) == "220009000003FF");
  CHECK(rig.apply("power_dbm.2", 24) == 24);
  CHECK(requests_sent(rig) == payloads({"22", "22 00008000 FF03FFFF", "22", "22 04008000"}));
  for (const char* name : {"nur.autotune", "nur.rf_profile", "nur.sleep_after_ms"}) {
    CHECK(status_of([&] { rig.value(name); }) == RFH_E_UNKNOWN_NAME);
  }
}

TEST_CASE("a reboot between a request and its repeat is not taken for the request's effect") {
  const auto reboot_at = [](const Rig& rig, const char* request) {
    // Q is the application's before the request, and the factory's after it.
    rig.answer(framed("22"), framed("22 00 20000000 07"));
    rig.answer(framed(request), "");
    rig.answer(framed("22"), framed("22 00 20000000 00"));
  };
  const Rig starting(quiet_uri);
  starting.set("nur.operation_flags", R"(["empty_rounds"])");  // So the start writes no setup.
  starting.set("q", "7");
  reboot_at(starting, "39 00");
  CHECK(status_of([&] { starting.start(); }) == RFH_E_REBOOTED);

  const Rig setting(quiet_uri);
  setting.set("q", "7");
  reboot_at(setting, "22 40000000 01");
  CHECK(status_of([&] { setting.set("session", "1"); }) == RFH_E_REBOOTED);
}

TEST_CASE("operation flags that have no name are left as they are") {
  const Rig rig(quiet_uri);
  rig.run("nur.raw", R"({"command":34,"data":"00100000 81010000"})");
  rig.apply("nur.operation_flags", json(R"(["empty_rounds"])"));
  CHECK(rig.run("nur.raw", R"({"command":34,"data":"00100000"})")["data"] == "0010000082010000");
}

TEST_CASE("the unnamed bits of autotune are left as they are") {
  const Rig rig(quiet_uri);
  rig.run("nur.raw", R"({"command":34,"data":"00000004 82F6"})");
  rig.set("nur.autotune", R"({"use_threshold":false,"enabled":true,"threshold_dbm":-5})");
  CHECK(rig.run("nur.raw", R"({"command":34,"data":"00000004"})")["data"] == "0000000481FB");
}

TEST_CASE(
    "a value beyond the manual's tables is restored as it was read, but only as a saved one") {
  const SetupField newer[] = {
      {"nur.trigger_scan_ms", "2000", "00020000 D007"},
      {"power_dbm", "-8", "04000000 23"},
      {"region", R"("unknown_0x16")", "10000000 16"},
      {"nur.link_frequency_hz", R"("unknown_0x9C400")", "01000000 00C40900"},
      {"nur.read_rssi", R"({"min_dbm":-70,"max_dbm":5})", "00800000 BA05"}};
  for (const SetupField& field : newer) {
    const Rig rig(quiet_uri);
    INFO(std::string(field.name));
    const std::string reply = framed(cat("22 00", field.wire));
    rig.answer(framed(cat("22", std::string_view(field.wire).substr(0, 8))), reply);
    const Value saved = rig.value(field.name);
    CHECK(saved == json(field.value));
    CHECK(status_of([&] { rig.apply(field.name, saved); }) != RFH_OK);
    forget_sent(rig);
    rig.answer(framed(cat("22", field.wire)), reply);
    rig.apply(field.name, Value::object({{"saved", saved}}));
    CHECK(payloads_in(rig.sent()).at(0) == "22" + to_hex(bytes(field.wire)));
  }
}

TEST_CASE("a saved power that no level stands for is not sent") {
  const Rig rig(quiet_uri);
  forget_sent(rig);
  for (const char* name : {"power_dbm", "power_dbm.1"}) {
    for (const int dbm : {28, -229}) {
      CHECK(status_of([&] { rig.apply(name, Value::object({{"saved", dbm}})); }) == RFH_E_RANGE);
    }
  }
  CHECK(rig.sent() == "");
}

TEST_CASE("a value that the reader refuses keeps the vendor's code, and changes nothing") {
  const Rig rig(quiet_uri);
  const rfidhal::Error error = error_of([&] { rig.apply("nur.selected_antenna", 3); });
  CHECK(error.status() == RFH_E_READER);
  CHECK(error.vendor_code() == 5U);
  CHECK(rig.value("nur.selected_antenna") == 0);
}

TEST_CASE("the baud rate is not changed over TCP") {
  const rfidhal::Sim sim("nur+tcp://127.0.0.1:0");
  const Rig rig(sim.uri());
  CHECK(status_of([&] { rig.apply("nur.baud", 9600); }) == RFH_E_UNSUPPORTED);
  CHECK(rig.value("nur.baud") == 115200);
}

}  // namespace
}  // namespace rfh::test

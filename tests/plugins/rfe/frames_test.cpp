// The shared frames: the manuals' examples, and what other clients send.
#include "wire.hpp"

namespace rfh::test {
namespace {

std::string digits(const Value& number) {
  return hex_number(static_cast<std::uint64_t>(number.as_int()), 8).substr(2);
}

std::int64_t mask(const Value& pins) {
  std::int64_t bits = 0;
  for (const Value& pin : pins.items()) {
    bits |= std::int64_t{1} << (pin.as_int() - 1);
  }
  return bits;
}

void check_interrupt(const Value& meaning, const Events& events) {
  REQUIRE(events.size() == 1);
  const std::string& command = meaning["command"].as_text();
  if (command == "9002" || command == "5001") {
    const Value& tag = command == "9002" ? meaning : meaning["tags"].at(0);
    CHECK(events[0].tag().epc_hex() == tag["epc"].as_text());
    CHECK(events[0].tag().raw.fields == 0);
    return;
  }
  const Value details = json(events[0].text());
  if (command == "9001") {
    CHECK(details["return_code"] == meaning["status"]);
  } else if (command == "9003") {
    CHECK(details["state"] == Value(meaning["state"] == 0 ? "idle" : "?"));
  } else if (command == "9004") {
    CHECK(details["status_register"] == meaning["register"]);
  } else if (command == "9005") {
    CHECK(details["finished"] == Value(meaning["finished"] == 1));
  } else if (command == "9006") {
    CHECK(digits(details["frequency_khz"]) == "00" + meaning["value"].as_text());
  } else {
    CHECK(details["id"] == meaning["pending_id"]);
    CHECK(details["data"].as_text().substr(2) == meaning["data"].as_text());
  }
}

// False if the frame is no reply to a getter.
bool check_getter(const Value& meaning, const std::string& hex) {
  const std::string& command = meaning["command"].as_text();
  const Rfe rig("antenna_count=4");
  const auto get = [&](const char* name) {
    rig.answer(frames(command), hex);
    return rig.value(name);
  };
  if (command == "0101") {
    CHECK(get("rfe.serial_number") == Value(digits(meaning["serial"])));
  } else if (command == "0102") {
    CHECK(get("rfe.reader_type") == Value(digits(meaning["type"])));
  } else if (command == "0103" || command == "0105") {
    const Value found =
        get(command == "0103" ? "rfe.hardware_revision" : "rfe.bootloader_revision");
    CHECK("0000" + found.as_text() == meaning["bcd"].as_text());
  } else if (command == "0104") {
    const Value found = get("rfe.software_revision");
    CHECK(found["application"].as_text() + found["kernel"].as_text() ==
          meaning["bcd_app_kernel"].as_text());
  } else if (command == "0107") {
    CHECK(get("rfe.state") == Value(meaning["state"] == 0 ? "idle" : "?"));
  } else if (command == "0202") {
    CHECK(get("rfe.frequencies")["khz"] == meaning["khz"]);
    CHECK(get("rfe.max_frequency_count") == meaning["max_count"]);
  } else if (command == "0203") {
    CHECK(get("rfe.sensitivity_dbm") == meaning["current_dbm"]);
    CHECK(get("rfe.sensitivity_limits")["highest_dbm"] == meaning["max_dbm"]);
  } else if (command == "0204") {
    CHECK(get("rfe.lbt")["max_allocation_ms"] == meaning["max_alloc_ms"]);
    CHECK(get("rfe.lbt")["threshold_dbm"] == meaning["threshold_dbm"]);
  } else if (command == "0333") {
    CHECK(get("rfe.device_name") == meaning["name"]);
  } else if (command == "0501") {
    CHECK(mask(get("rfe.gpio_capabilities")["inputs"]) == meaning["inputs"].as_int());
  } else if (command == "0502" || command == "0504") {
    CHECK(mask(get(command == "0502" ? "rfe.gpio_outputs" : "rfe.gpio_high")) ==
          meaning["mask"].as_int());
  } else if (command == "0602") {
    const Value last = get("rfe.antenna_sequence").at(1);
    CHECK(Value::list({last["antenna"], last["dwell_ms"]}) == meaning["sequence"].at(1));
  } else if (command == "0604") {
    CHECK(get("rfe.working_antenna") == meaning["antenna"]);
  } else if (command == "1003") {
    CHECK(get("rfe.notifications") == json(R"(["frequency_changed"])"));
  } else {
    return false;
  }
  return true;
}

TEST_CASE("every shared frame from a reader decodes to its meaning") {
  for (const Value& frame : shared_frames_from("rfe", "reader")) {
    INFO(frame["name"]);
    const Value& meaning = frame["meaning"];
    const std::string& hex = frame["hex"].as_text();
    const std::string& command = meaning["command"].as_text();
    const auto result = rfidhal::decode("rfe", bytes(hex));
    CHECK(result.counters.frames == 1);
    CHECK(result.counters.bytes_skipped == 0);
    if (command.starts_with("90") || command == "5001") {
      check_interrupt(meaning, result.events);
    } else if (!check_getter(meaning, hex)) {
      // The tests of the catalog give these replies their meaning.
      const bool pending = meaning.has("pending_id");
      const Rfe rig;
      rig.answer(frames(command), hex + (pending ? frames("9008 32 00 AB") : ""));
      CHECK(rig.raw(command) == (pending ? "00AB" : meaning["payload"].as_text()));
    }
  }
}

TEST_CASE("the driver sends every shared request byte for byte") {
  const Rfe rig("antenna_count=4&read_multiple=false");
  rig.place(cat(R"([{"epc":")", manual_epc,
                R"(","access_password":"12345678","kill_password":"12345678"}])"));
  const Value description = rig.description();
  for (const Value& setting : description["settings"].items()) {
    error_of([&] { rig.value(setting["name"].as_text()); });
  }
  constexpr const char* settings[][2] = {
      {"rfe.attenuation_db", "10"},
      {"rfe.frequencies", R"({"hopping":"random","khz":[868500,867500]})"},
      {"rfe.lbt", R"({"listen_ms":1,"idle_ms":0,"max_allocation_ms":400,"threshold_dbm":-50})"},
      {"rfe.heartbeat", R"({"mode":"on","interval_ms":500})"},
      {"rfe.device_name", "RFID-Reader"},
      {"rfe.device_location", "POS1"},
      {"rfe.gpio_outputs", "1,2,3,4,5,6,7,8,9,10,11"},
      {"rfe.antenna_sequence", R"([{"antenna":1,"dwell_ms":2000},{"antenna":4,"dwell_ms":2000}])"},
      {"rfe.working_antenna", "2"}};
  for (const auto& [name, value] : settings) {
    rig.set(name, value);
  }
  rig.inventory();
  rig.start();
  rig.stop();
  const auto secured = by_epc(manual_epc, 0x12345678);
  rig.read(by_epc(manual_epc), {rfidhal::Bank::epc, 0, 3});
  rig.read(secured, {rfidhal::Bank::epc, 2, 3});
  rig.write(secured, rfidhal::Bank::user, 2, bytes("ABCD"));
  rig.lock(secured, {.user = rfidhal::Lock::lock});
  rig.script({"5004 0C" + manual_epc + "01 0000 00000000 06 020023A4884C", "5004 00",
              "5010 01 0C" + manual_epc + "12345678", "5010 00", "5002 01 000003E8",
              "5002 00; 9003 00"});
  // The reply is scripted, so the tag keeps the EPC that this write would replace.
  CHECK(status_of([&] {
          rig.write(by_epc(manual_epc), rfidhal::Bank::epc, 0, bytes("020023A4884C"));
        }) == RFH_E_OUTCOME_UNKNOWN);
  rig.run("rfe.nxp_set_read_protect", R"({"password":"12345678","epc":")" + manual_epc + "\"}");
  rig.run("rfe.scan", R"({"duration_ms":1000})");
  rig.kill(by_epc(manual_epc), 0x12345678);
  rig.set("rfe.sensitivity_dbm", "-20");
  constexpr const char* commands[][2] = {
      {"rfe.antenna_power", R"({"on":false})"},
      {"rfe.set_param", R"({"address":5,"value":"1785"})"},
      {"rfe.get_param", R"({"address":5})"},
      {"rfe.set_tag_mode", R"({"mode":"gen2"})"},
      {"rfe.get_tag_mode", "{}"},
      {"rfe.get_tag_functions", "{}"},
      {"rfe.set_gpio", R"({"pins":[5,6,7,8]})"},
      {"rfe.clear_gpio", R"({"pins":[5,6,7,8]})"},
      {"rfe.clear_and_set_gpio", R"({"low":[1],"high":[2]})"},
      {"rfe.activate_notification", R"({"id":1})"},
      {"rfe.deactivate_notification", R"({"id":1})"},
      {"rfe.read_from_handle", R"({"handle":"1234","bank":"epc","word":0,"words":3})"},
      {"rfe.save_settings", "{}"},
      {"rfe.restore_factory_settings", "{}"},
      {"rfe.reboot", "{}"}};
  for (const auto& command : commands) {
    error_of([&] { rig.run(command[0], command[1]); });
  }
  const std::string sent = rig.sent();
  for (const Value& frame : shared_frames_from("rfe", "host")) {
    // The manual's hopping mode 2 is outside its own enum.
    const bool wrong = frame["meaning"]["command"] == "0282" && frame["meaning"]["mode"] == 2;
    CHECK_MESSAGE(contains(sent, frame["hex"].as_text()) != wrong, frame["name"]);
  }
}

}  // namespace
}  // namespace rfh::test

// Every setting, command and notice against bytes from the manuals. Where an example contradicts
// its own command table or length, the table stands.
#include <set>

#include "wire.hpp"

namespace rfh::test {
namespace {

enum class Operation : std::uint8_t { get, set, call };

struct Exchange {
  Operation operation;
  const char* name;
  std::string input;
  Strings dialogue;
  std::string result;
};

using enum Operation;

// The driver turns RSSI and PC on before either is looked at.
Strings prepared(Strings dialogue) {
  dialogue.insert(dialogue.begin(), {"0331 0002", "0331 00 01 00", "0330 0002 01 01", "0330 00",
                                     "0331 0025", "0331 00 01 00", "0330 0025 01 01", "0330 00"});
  return dialogue;
}

Exchange reading(const char* name, const char* request, const char* reply, const char* result) {
  return {get, name, "", {request, reply}, result};
}

// A value is set, and then read back.
Exchange setting(const char* name, const char* value, Strings dialogue) {
  return {set, name, value, std::move(dialogue), value};
}

Exchange parameter(const char* name, const char* value, const std::string& address,
                   const std::string& counted) {
  const Strings dialogue = {"0330" + address + counted, "0330 00", "0331" + address,
                            "0331 00" + counted};
  return setting(name, value,
                 address == "0002" || address == "0025" ? prepared(dialogue) : dialogue);
}

std::vector<Exchange> setting_exchanges() {
  const char* const attenuation = "0201 00 000F 000A";
  const char* const frequencies = "0202 00 01 08 02 0D4094 0D3CAC";
  const char* const sensitivity = "0203 00 FFAC FFCE FFBD";
  const char* const eu = "04 0D35A4 0D37FC 0D3A54 0D3CAC";
  return {
      reading("rfe.serial_number", "0101", "0101 03000015", R"("03000015")"),
      reading("rfe.reader_type", "0102", "0102 81010101", R"("81010101")"),
      reading("rfe.hardware_revision", "0103", "0103 00000115", R"("0115")"),
      reading("rfe.software_revision", "0104", "0104 03710107",
              R"({"application":"0371","kernel":"0107"})"),
      reading("rfe.bootloader_revision", "0105", "0105 00000105", R"("0105")"),
      reading("rfe.system", "0106", "0106 22", R"("bootloader")"),
      reading("rfe.state", "0107", "0107 10", R"("scanning")"),
      reading("rfe.status_register", "0108", "0108 8000000000000001", R"("8000000000000001")"),
      reading("rfe.antenna_count", "0110", "0110 01", "1"),
      reading("rfe.antenna_count", "0110", "0110 00 02", "2"),
      reading("rfe.max_attenuation_db", "0201", attenuation, "15"),
      reading("rfe.max_frequency_count", "0202", frequencies, "8"),
      reading("rfe.sensitivity_dbm", "0203", sensitivity, "-67"),
      reading("rfe.sensitivity_limits", "0203", sensitivity,
              R"({"highest_dbm":-84,"lowest_dbm":-50})"),
      reading("rfe.gpio_capabilities", "0501", "0501 0000000F 00000007 0000000C",
              R"({"pins":[1,2,3,4],"outputs":[1,2,3],"inputs":[3,4]})"),
      reading("rfe.gpio_high", "0504", "0504 0000980F", "[1,2,3,4,12,13,16]"),
      reading("region", "0202", frequencies, R"("custom")"),
      reading("antennas", "0602", "0602 00 02 01000007D0 04000007D0", "[1,4]"),
      setting("antennas", "[2,3]",
              {"0602", "0602 00 01 02000003E8", "0601 02 02000000C8 03000000C8", "0601 00"}),
      setting("power_dbm", "17", {"0281 000A", "0281 00", "0201", attenuation}),
      {set, "power_dbm", "17.9", {"0281 000A", "0281 00", "0201", attenuation}, "17"},
      setting("rfe.attenuation_db", "10", {"0281 000A", "0281 00", "0201", attenuation}),
      setting("region", R"("eu")",
              {cat("0282 01", eu), "0282 00", "0202", cat("0202 00 01 08", eu)}),
      setting("rfe.frequencies", R"({"hopping":"random","khz":[868500,867500]})",
              {"0282 01 02 0D4094 0D3CAC", "0282 00", "0202", frequencies}),
      {set,
       "rfe.sensitivity_dbm",
       "-20",
       {"0283 FFEC", "0283 00 FFE7", "0203", "0203 00 FFAC FFCE FFE7"},
       "-25"},
      setting("rfe.lbt",
              R"({"listen_ms":1,"idle_ms":0,"max_allocation_ms":400,"threshold_dbm":-50})",
              {"0284 0001 0000 0190 FFCE", "0284 00", "0204", "0204 00 0001 0000 0190 FFCE"}),
      setting("rfe.heartbeat", R"({"mode":"on","interval_ms":500})", {"0302 01 01F4", "0302 00"}),
      setting("rfe.heartbeat", R"({"mode":"off"})", {"0302 00", "0302 00"}),
      setting("rfe.device_name", R"("RFID-Reader")",
              {"0332 524649442D526561646572", "0332 00", "0333", "0333 00 524649442D526561646572"}),
      setting("rfe.device_location", R"("POS1")",
              {"0334 504F5331", "0334 00", "0335", "0335 00 504F5331"}),
      setting("rfe.gpio_outputs", "[1,2,3,4,5,6,7,8,9,10,11]",
              {"0503 000007FF", "0503 00", "0502", "0502 000007FF"}),
      setting(
          "rfe.antenna_sequence",
          R"([{"antenna":1,"dwell_ms":2000},{"antenna":4,"dwell_ms":2000}])",
          {"0601 02 01000007D0 04000007D0", "0601 00", "0602", "0602 00 02 01000007D0 04000007D0"}),
      setting("rfe.working_antenna", "2", {"0603 02", "0603 00", "0604", "0604 00 02"}),
      setting("rfe.notifications", R"(["frequency_changed"])",
              {"1003", "1003 0000000000000004", "1001 01", "1001 00", "1002 02", "1002 00", "1003",
               "1003 0000000000000002"}),
      setting("rfe.report_states", "true", {}),
      parameter("rfe.inventory_mode", R"("nxp_read_protected")", "0000", "01 03"),
      parameter("rfe.power_save", R"({"on":true,"sleep_ms":250})", "0001", "03 01 00FA"),
      parameter("rfe.send_rssi", "false", "0002", "01 00"),
      parameter("rfe.tag_id_behavior", R"("immediately_and_stop")", "0003", "01 02"),
      parameter("rfe.link_frequency_khz", "213", "0020", "01 03"),
      parameter("rfe.encoding", R"("miller2")", "0021", "01 01"),
      parameter("rfe.modulation_depth", "100", "0022", "01 64"),
      parameter("rfe.epc_size", "18", "0023", "01 12"),
      parameter("rfe.send_handle", "true", "0024", "01 01"),
      parameter("rfe.send_pc", "false", "0025", "01 00"),
      parameter("session", "2", "0028", "01 02")};
}

std::string on_tag(const char* more) {
  return cat(R"({"epc":")", manual_epc, "\"", more, "}");
}

std::vector<Exchange> reader_command_exchanges() {
  const std::string id = "0C" + manual_epc;
  return {{call, "rfe.reboot", "{}", {"0301", "9005 01"}, "{}"},
          {call, "rfe.antenna_power", R"({"on":false})", {"0303 00", "0303 00"}, "{}"},
          {call, "rfe.restore_factory_settings", "{}", {"0320", "0320 00"}, "{}"},
          {call, "rfe.save_settings", "{}", {"0321", "0321 00"}, "{}"},
          {call, "rfe.set_param", R"({"address":5,"value":"1785"})",
           prepared({"0330 0005 02 1785", "0330 00"}), "{}"},
          {call,
           "rfe.get_param",
           R"({"address":5})",
           {"0331 0005", "0331 00 02 1785"},
           R"({"value":"1785"})"},
          {call,
           "rfe.set_tag_mode",
           R"({"mode":"gen2"})",
           {"0401 41", "0401 00"},
           R"({"supported":true})"},
          {call,
           "rfe.get_tag_mode",
           "{}",
           {"0402", "0402 C0"},
           R"({"supported":true,"mode":"active_learn"})"},
          {call, "rfe.get_tag_mode", "{}", {"0402", "0402 50"}, R"({"supported":false})"},
          {call,
           "rfe.get_tag_functions",
           "{}",
           {"0403", "0403 02 5001 5002"},
           R"({"supported":true,"functions":["5001","5002"]})"},
          {call, "rfe.set_gpio", R"({"pins":[5,6,7,8]})", {"0505 000000F0", "0505 00"}, "{}"},
          {call, "rfe.clear_gpio", R"({"pins":[5,6,7,8]})", {"0506 000000F0", "0506 00"}, "{}"},
          {call,
           "rfe.clear_and_set_gpio",
           R"({"low":[1],"high":[2]})",
           {"0507 00000001 00000002", "0507 00"},
           "{}"},
          {call, "rfe.activate_notification", R"({"id":1})", {"1001 01", "1001 00"}, "{}"},
          {call, "rfe.deactivate_notification", R"({"id":1})", {"1002 01", "1002 00"}, "{}"},
          {call,
           "rfe.scan",
           R"({"duration_ms":1000})",
           {"5002 01 000003E8",
            "5002 00; 9002 01" + id + "075EAC; 9002 01" + id + "0401 080102 0963; 9003 00",
            "5002 00", "5002 00"},
           cat(R"({"tags":[)",
               on_tag(R"(,"reads":2,"handle":"5EAC","trigger":"01","state":"0102","battery":"63")"),
               "]}")}};
}

// A change, after five rounds that list the tag and before three that do not.
Strings searched(const std::string& mode, const std::string& id, const Strings& tid_read,
                 const Strings& change) {
  Strings dialogue = {"0331 0028",     "0331 00 01 00", "0331 0003",
                      "0331 00 01 00", "0331 0000",     "0331 00 01" + mode};
  for (int round = 0; round < 5; ++round) {
    dialogue.insert(dialogue.end(), {"5001", "5001 00 01 01 0E 01" + id});
    if (round == 0) {
      dialogue.insert(dialogue.end(), {"0105", "0105 00000105"});  // No packet follows the count.
    }
    dialogue.insert(dialogue.end(), tid_read.begin(), tid_read.end());
  }
  dialogue.insert(dialogue.end(), change.begin(), change.end());
  for (int round = 0; round < 3; ++round) {
    dialogue.insert(dialogue.end(), {"5001", "5001 00 00 00"});
  }
  return dialogue;
}

std::vector<Exchange> tag_command_exchanges() {
  const std::string id = "0C" + manual_epc;
  const std::string zeros(24, '0');
  return {{call,
           "rfe.read_to_end",
           on_tag(R"(,"bank":"epc")"),
           {"5003" + id + "01 0000 00000000 00", "5003 00 06 020023A4884C"},
           R"({"data":"020023A4884C"})"},
          {call,
           "rfe.read_multiple",
           on_tag(R"(,"ranges":[{"bank":"epc","word":8,"password":"01234567","words":4},
                            {"bank":"user","word":0,"words":8}])"),
           {"5020" + id + "01 0008 01234567 08 03 0000 00000000 10",
            "5020 00 08 02120023A4884C15 10 55431813AB6841E36138AC3132183130"},
           R"({"data":["02120023A4884C15","55431813AB6841E36138AC3132183130"]})"},
          {call, "rfe.nxp_set_read_protect", on_tag(R"(,"password":"12345678")"),
           searched("02", id,
                    {"5020" + id + "01 0001 00000000 0E 02 0000 00000000 0C",
                     "5020 00 0E 3000" + manual_epc + "0C E28011602000AAAA00000001"},
                    {"5010 01" + id + "12345678", "5010 00"}),
           "{}"},
          {call, "rfe.nxp_clear_read_protect", R"({"password":"12345678","epc":")" + zeros + "\"}",
           searched("03", "0C" + zeros, {}, {"5010 02 0C" + zeros + "12345678", "5010 00"}), "{}"},
          {call,
           "rfe.get_handle",
           on_tag(""),
           {"5010 04" + id, "5010 00 1234"},
           R"({"handle":"1234"})"},
          {call,
           "rfe.read_from_handle",
           R"({"handle":"1234","bank":"epc","word":0,"words":3})",
           {"5010 05 1234 01 0000 00000000 06", "5010 00 06 020023A4884C"},
           R"({"data":"020023A4884C"})"},
          {call,
           "rfe.write_to_handle",
           R"({"handle":"1234","bank":"epc","word":18,"data":"020023A4884C"})",
           {"5010 06 1234 01 0012 00000000 06 020023A4884C", "5010 00"},
           "{}"},
          {call,
           "rfe.custom_tag_command",
           R"({"command":4,"data":")" + id + "\"}",
           {"5010 04" + id, "5010 00 1234"},
           R"({"data":"1234"})"},
          {call,
           "rfe.raw",
           R"({"command":"0331","payload":"0005"})",
           {"0331 0005", "0331 55", "0105", "0105 00000105"},
           R"({"payload":"55"})"}};
}

void check_exchanges(const std::vector<Exchange>& exchanges, const char* kind,
                     const char* options) {
  std::set<std::string> tested;
  for (const Exchange& row : exchanges) {
    INFO(row.name, " ", row.input);
    const Rfe rig(options);
    const std::string requests = rig.script(row.dialogue);
    const Value result = row.operation == get   ? rig.value(row.name)
                         : row.operation == set ? rig.apply(row.name, json(row.input))
                                                : rig.run(row.name, row.input);
    CHECK(result == json(row.result));
    // After a reset the host connects again, which begins with a stop.
    const std::string sent = rig.sent();
    CHECK((sent == requests || sent.starts_with(requests + frames("5002 00; 0101"))));
    tested.insert(row.name);
  }
  const Value described = Rfe(options).description()[kind];
  for (const Value& entry : described.items()) {
    CHECK_MESSAGE(tested.contains(entry["name"].as_text()), entry["name"], " has no test");
  }
}

TEST_CASE("every setting speaks the manuals' bytes") {
  check_exchanges(setting_exchanges(), "settings", "max_dbm=27");
}

TEST_CASE("every command speaks the manuals' bytes") {
  std::vector<Exchange> exchanges = reader_command_exchanges();
  std::ranges::copy(tag_command_exchanges(), std::back_inserter(exchanges));
  check_exchanges(exchanges, "commands", "antenna_count=1");
}

TEST_CASE("every notice is decoded from the manuals' bytes") {
  constexpr const char* notices[][3] = {
      {"9001 00", "rfe.heartbeat", R"({"return_code":0})"},
      {"9001 00 10", "rfe.heartbeat", R"({"return_code":0,"data":"10"})"},
      {"9002 00", "rfe.round_ended", "{}"},
      {"9003 12", "rfe.state_changed", R"({"state":"reading"})"},
      {"9004 0000000000000102", "rfe.status_changed", R"({"status_register":"0000000000000102"})"},
      {"9005 01", "rfe.boot_up", R"({"finished":true})"},
      {"9006 00 01", "rfe.antenna_power_changed", R"({"on":true})"},
      {"9006 01 0D4094", "rfe.frequency_changed", R"({"frequency_khz":868500})"},
      {"9006 02", "rfe.round_ended", "{}"},
      {"9006 03 FFCE", "rfe.lbt_rssi_measured", R"({"rssi":-50})"},
      {"9006 09 AB", "rfe.notification", R"({"id":9,"data":"AB"})"},
      {"9007 CD", "rfe.interrupt", R"({"command":"9007","data":"CD"})"},
      {"9008 23 00 03 02699A", "rfe.operation_result",
       R"({"id":35,"return_code":0,"data":"0302699A"})"},
      {"9009 0000980F", "rfe.gpio_changed", R"({"high":[1,2,3,4,12,13,16]})"}};
  std::set<std::string> tested;
  for (const auto& [frame, name, details] : notices) {
    const Events events = decoded(frames(frame));
    REQUIRE(events.size() == 1);
    CHECK(std::string(events[0].name()) == name);
    CHECK(json(events[0].text()) == json(details));
    tested.insert(name);
  }
  const Value described = Rfe().description()["notices"];
  for (const Value& entry : described.items()) {
    CHECK_MESSAGE(tested.contains(entry["name"].as_text()), entry["name"], " has no test");
  }
}

TEST_CASE("every command of the manuals' tables is mapped") {
  const std::string description = Rfe().describe();
  for (const std::string_view command :
       split("01-01 01-02 01-03 01-04 01-05 01-06 01-07 01-08 01-10 02-01 02-02 02-03 02-04 02-81 "
             "02-82 02-83 02-84 03-01 03-02 03-03 03-04 03-05 03-06 03-07 03-20 03-21 03-30 03-31 "
             "03-32 03-33 03-34 03-35 04-01 04-02 04-03 05-01 05-02 05-03 05-04 05-05 05-06 06-01 "
             "06-02 06-03 06-04 10-01 10-02 10-03 50-01 50-02 50-03 50-04 50-05 50-06 50-10 50-20 "
             "90-01 90-02 90-03 90-04 90-05 90-06 90-08 90-09",
             " ")) {
    CHECK_MESSAGE(contains(description, cat(command, " ")), std::string(command));
  }
}

}  // namespace
}  // namespace rfh::test

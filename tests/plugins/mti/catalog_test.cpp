// Each setting and command against the tables of the manual's chapter 4.
#include <set>

#include "wire.hpp"

namespace rfh::test::mti {
namespace {

struct Exchange {
  const char* request;    // The id and the parameters.
  const char* data = "";  // What follows the status in the response.
};
using Exchanges = std::vector<Exchange>;

// The driver first checks whether the reader has restarted.
constexpr const char* mark_check = "39FF";

// Runs `body` against these responses, and expects exactly these requests.
void expect_exchanges(const Rig& reader, const Exchanges& exchanges, FunctionRef<void()> body,
                      const std::string& reports = "") {
  Strings wanted;
  for (const Exchange& one : exchanges) {
    reader.answer(command(one.request),
                  response(cat(std::string_view(one.request, 2), "00", one.data)) + reports);
    wanted.push_back(shown(one.request));
  }
  commands_sent(reader);
  body();
  Strings sent = commands_sent(reader);
  std::erase(sent, mark_check);
  CHECK(join(sent, " ") == join(wanted, " "));
}

struct SettingCase {
  const char* name;
  const char* value;
  Exchanges get;
  Exchanges set{};
};

const std::vector<SettingCase>& setting_cases() {
  constexpr Exchange port{"13 00", "F000 0000 0020 00"};
  constexpr Exchange fixed{"35 00", "03 01 00 01"};
  constexpr Exchange dynamic{"35 01", "04 02 06 00 00 04"};
  static const Exchanges power = {{"13 00", "6400 0000 0020 00"}, {"12 00 F000 0000 0020 00"}};
  static const std::vector<SettingCase> cases = {
      {"power_dbm", "24", {port}, power},
      {"power_dbm.1", "24", {port}, power},
      {"antennas", "[1]", {{"11 00", "01 32000000"}}, {{"10 00 01"}}},
      {"session", "2", {{"31", "00 02 01"}}, {{"31", "00 00 01"}, {"30 00 02 01"}}},
      {"target",
       R"("b")",
       {{"33", "00"}, fixed, {"31", "00 02 01"}},
       {{"31", "00 02 00"},
        {"30 00 02 01"},
        {"35 00", "03 01 01 01"},
        {"34 00 03 01 00 01"},
        {"35 01", "04 02 06 00 01 04"},
        {"34 01 04 02 06 00 00 04"}}},
      {"target",
       R"("ab")",
       {{"33", "01"}, {"35 01", "04 02 06 00 01 04"}},
       {{"31", "00 02 01"},
        {"30 00 02 00"},
        fixed,
        {"34 00 03 01 01 01"},
        dynamic,
        {"34 01 04 02 06 00 01 04"}}},
      {"q",
       "9",
       {{"33", "01"}, {"35 01", "09 02 09 00 00 04"}},
       {fixed, {"34 00 09 01 00 01"}, dynamic, {"34 01 09 02 09 00 00 04"}}},
      {"region", R"("korea")", {{"6B", "05 FF030000"}}, {{"6A 05"}}},
      {"mti.device_id", "254", {{"01", "FE"}}, {{"00 FE"}}},
      {"mti.operation_mode", R"("continuous")", {{"03", "00"}}, {{"02 00"}}},
      {"mti.link_profile", "3", {{"05", "03"}}, {{"04 03"}}},
      {"mti.antenna_sense_threshold_ohm", "74565", {{"15", "45230100"}}, {{"14 45230100"}}},
      {"mti.algorithm", R"("dynamic_q")", {{"33", "01"}}, {{"32 01"}}},
      {"mti.fixed_q",
       R"({"q":3,"retries":0,"toggle_target":true,"repeat_until_no_tags":false})",
       {{"35 00", "03 00 01 00"}},
       {{"34 00 03 00 01 00"}}},
      {"mti.dynamic_q",
       R"({"start_q":6,"min_q":2,"max_q":12,"retries":9,"toggle_target":true,"threshold_multiplier":1.75})",
       {{"35 01", "06 02 0C 09 01 07"}},
       {{"34 01 06 02 0C 09 01 07"}}},
      {"mti.query_selected",
       R"("deasserted")",
       {{"31", "02 01 00"}},
       {{"31", "00 01 00"}, {"30 02 01 00"}}},
      {"mti.power_state", R"("standby")", {{"57", "01"}}, {{"56 01"}}},
      {"mti.test_antenna",
       R"({"physical_port":0,"power_dbm":26.5})",
       {{"81", "00 0901"}},
       {{"80 00 0901"}}},
      {"mti.test_frequency",
       R"({"single_channel":true,"frequency_khz":915250})",
       {{"83", "01 32F70D00"}},
       {{"82 01 32F70D00"}}},
      {"mti.test_pulse",
       R"({"on_us":1000,"off_us":500})",
       {{"85", "E803 F401"}},
       {{"84 E803 F401"}}},
      {"mti.test_continuous_inventory", "true", {{"87", "01"}}, {{"86 01"}}},
      {"mti.retries", "5", {}},
      {"mti.firmware_version", R"("4.1.12")", {{"60", "04 01 0C"}}},
      {"mti.bootloader_version", R"("1.0.3")", {{"64", "01 00 03"}}},
      {"mti.supported_regions", R"(["us","taiwan","india"])", {{"6B", "00 09020000"}}},
      {"mti.oem_version", R"("2.07")", {{"6C", "32 30 37"}}},
      {"mti.oem_update_number", R"("13")", {{"6D", "31 33"}}}};
  return cases;
}

TEST_CASE("each setting sends and reads what the manual's tables say") {
  const Rig reader(quiet_uri);
  const Value description = reader.description();
  std::size_t tested = 0;
  for (const Value& setting : description["settings"].items()) {
    const std::string& name = setting["name"].as_text();
    INFO(name);
    const std::size_t before = tested;
    for (const SettingCase& row : setting_cases()) {
      if (name != row.name) {
        continue;
      }
      ++tested;
      if (setting["writable"].is_true()) {
        Exchanges both = row.set;
        both.insert(both.end(), row.get.begin(), row.get.end());
        const auto memory =
            setting["storage"] == "permanent" ? rfidhal::Memory::permanent : rfidhal::Memory::ram;
        expect_exchanges(reader, both, [&] {
          CHECK(json(reader.set(name, row.value, memory)) == json(row.value));
        });
      }
      expect_exchanges(reader, row.get, [&] { CHECK(reader.value(name) == json(row.value)); });
    }
    CHECK(tested > before);
  }
  CHECK(tested == setting_cases().size());
}

struct CommandCase {
  const char* name;
  const char* arguments;
  Exchange exchange;
  const char* result = "{}";
  std::string reports{};
};

const std::vector<CommandCase>& command_cases() {
  static const std::string one_tag = begin_packet() + tag_packet(1, manual_backscatter);
  static const std::vector<CommandCase> cases = {
      {"mti.write_register", R"({"address":1798,"value":305419896})", {"06 0607 78563412"}},
      {"mti.read_register",
       R"({"address":1798})",
       {"07 0607", "78563412"},
       R"({"value":305419896})"},
      {"mti.write_banked_register",
       R"({"address":1798,"bank":3,"value":305419896})",
       {"08 0607 0300 78563412"}},
      {"mti.read_banked_register",
       R"({"address":1798,"bank":3})",
       {"09 0607 0300", "01020000"},
       R"({"value":513})"},
      {"mti.register_info",
       R"({"address":1795})",
       {"0A 0307", "01 02 10 0107 0300"},
       R"({"type":"banked","access":"read_only","bank_size":16,"selector_address":1793,"selected_bank":3})"},
      {"mti.set_port_state", R"({"port":15,"enabled":true})", {"10 0F 01"}},
      {"mti.get_port_state",
       R"({"port":2})",
       {"11 02", "01 FFFF0F00"},
       R"({"enabled":true,"sense_ohm":1048575})"},
      {"mti.set_port",
       R"({"port":0,"power_dbm":24,"dwell_ms":0,"cycles":8192})",
       {"12 00 F000 0000 0020 00"}},
      {"mti.get_port",
       R"({"port":1})",
       {"13 01", "0901 D007 0100 00"},
       R"({"power_dbm":26.5,"dwell_ms":2000,"cycles":1,"physical_port":0})"},
      {"mti.set_select_active", R"({"criterion":7,"active":true})", {"20 07 01"}},
      {"mti.get_select_active", R"({"criterion":7})", {"21 07", "01"}, R"({"active":true})"},
      {"mti.set_select",
       R"({"criterion":1,"bank":"tid","bit":288,"bits":21,"target":"sl","action":2})",
       {"22 01 02 2001 15 04 02 00"}},
      {"mti.get_select",
       R"({"criterion":1})",
       {"23 01", "03 2001 15 02 05 00"},
       R"({"bank":"user","bit":288,"bits":21,"target":"s2","action":5})"},
      {"mti.set_select_mask", R"({"criterion":1,"index":2,"mask":"8CD0"})", {"24 01 02 8CD0"}},
      {"mti.get_select_mask",
       R"({"criterion":1,"index":2})",
       {"25 01 02", "8CD00102"},
       R"({"mask":"8CD00102"})"},
      {"mti.set_post_match", R"({"match":true,"bit":20,"bits":272})", {"26 01 1400 1001"}},
      {"mti.get_post_match",
       "{}",
       {"27", "00 1400 F001"},
       R"({"match":false,"bit":20,"bits":496})"},
      {"mti.set_post_match_mask", R"({"index":15,"mask":"BFA5"})", {"28 0F BFA5"}},
      {"mti.get_post_match_mask",
       R"({"index":3})",
       {"29 03", "BFA50102"},
       R"({"mask":"BFA50102"})"},
      {"mti.set_access_password", R"({"password":"ACCEC0DE"})", {"36 DEC0CEAC"}},
      {"mti.get_access_password", "{}", {"37", "DEC0CEAC"}, R"({"password":"ACCEC0DE"})"},
      {"mti.set_write_buffer", R"({"index":2,"data":"2233"})", {"38 02 3322"}},
      {"mti.get_write_buffer", R"({"index":2})", {"39 02", "3322"}, R"({"data":"2233"})"},
      {"mti.guard_buffer_count", "{}", {"3A", "01 8200"}, R"({"overflow":true,"count":130})"},
      {"mti.guard_buffer",
       R"({"index":130})",
       {"3B 00 8200"},
       R"({"tags":[{"epc":"111122223333444455556666","pc":"3000","antenna":1,"rssi_dbm":-29,
                    "read_count":1310789,"truncated":false}]})",
       one_tag + end_packet(2)},
      {"mti.inventory",
       R"({"select":true,"guard_mode":"screening"})",
       {"40 01 00 01"},
       R"({"tags":[{"epc":"111122223333444455556666","pc":"3000","antenna":1,"rssi_dbm":-29}]})",
       one_tag + end_packet(2)},
      {"mti.read_tags",
       R"({"bank":"epc","word":258,"words":1,"retries":2,"post_match":true})",
       {"41 01 0201 01 02 00 01"},
       R"({"tags":[{"epc":"111122223333444455556666","pc":"3000","antenna":1,"rssi_dbm":-29,"data":"3000"}]})",
       one_tag + access_packet(2, 0, "C2 00 0000 0000", "3000") + end_packet(3)},
      {"mti.debug_value", "{}", {"61", "5A5AA5A5"}, R"({"value":"A5A55A5A"})"},
      {"mti.clear_error", "{}", {"62"}},
      {"mti.get_error",
       "{}",
       {"63 01", "1A030000"},
       R"({"code":794,"error":"RFTC_ERR_ANTENNADISCONNECTED"})"},
      {"mti.write_oem", R"({"address":513,"value":305419896})", {"66 0102 78563412"}},
      {"mti.read_oem", R"({"address":513})", {"67 0102", "78563412"}, R"({"value":305419896})"},
      {"mti.write_hardware_register", R"({"address":261,"value":4660})", {"68 0501 3412"}},
      {"mti.read_hardware_register",
       R"({"address":261})",
       {"69 0501", "3412"},
       R"({"value":4660})"},
      {"mti.carrier_on", "{}", {"88"}},
      {"mti.carrier_off", "{}", {"89"}},
      {"mti.inject_random_data", R"({"bits":4096})", {"8A 00100000"}},
      {"mti.transmit_random_data",
       R"({"pulsed":true,"duration_ms":5000})",
       {"8B 01 88130000"},
       "{}",
       begin_packet() + end_packet(1)}};
  return cases;
}

// Those that the emulator must see, or that have no response. Addressing is in access_test.cpp.
struct UnscriptedCase {
  const char* name;
  const char* arguments;
  Strings requests;
  const char* result = "{}";
};

const std::vector<UnscriptedCase>& unscripted_cases() {
  static const std::vector<UnscriptedCase> cases = {
      {"block_write",
       R"({"epc":"3074257BF7194E4000001A85","bank":"user","word":1,"data":"35E00011"})",
       {"38 00 E035", "38 01 1100", "46 03 0100 02 00 01 01 01"},
       R"({"words_written":2})"},
      {"block_erase",
       R"({"epc":"3074257BF7194E4000001A85","bank":"user","word":4,"words":3})",
       {"47 03 0400 03 00 01 01 01"}},
      {"mti.cancel", "{}", {"50"}},
      {"mti.pause", "{}", {"52"}},
      {"mti.resume", "{}", {"53"}},
      {"mti.reset", "{}", {"54"}},
      {"mti.reset_to_bootloader", "{}", {"55"}},
      {"mti.raw",
       R"({"command":4,"parameters":"09"})",
       {"04 09"},
       R"({"status":240,"data":"00000000000000"})"}};
  return cases;
}

TEST_CASE("each command sends and reads what the manual's tables say") {
  const Rig reader(quiet_uri);
  std::set<std::string> tested;
  for (const CommandCase& row : command_cases()) {
    INFO(row.name);
    tested.insert(row.name);
    expect_exchanges(
        reader, {row.exchange},
        [&] { CHECK(reader.run(row.name, row.arguments) == json(row.result)); }, row.reports);
  }
  for (const UnscriptedCase& row : unscripted_cases()) {
    INFO(row.name);
    tested.insert(row.name);
    CHECK(reader.run(row.name, row.arguments) == json(row.result));
    reader.run("mti.debug_value");  // Its response shows that the request has arrived.
    CHECK(in_order(commands_sent(reader), row.requests));
  }
  const Value description = reader.description();
  for (const Value& described : description["commands"].items()) {
    CHECK_MESSAGE(tested.contains(described["name"].as_text()), described["name"].as_text());
  }
}

TEST_CASE("every command of table 3.1 is mapped") {
  const std::string description = Rig(quiet_uri).describe();
  const std::pair<unsigned, unsigned> ranges[] = {
      {0x00, 0x0A}, {0x10, 0x15}, {0x20, 0x29}, {0x30, 0x3B}, {0x40, 0x47},
      {0x50, 0x50}, {0x52, 0x57}, {0x60, 0x64}, {0x66, 0x6D}, {0x80, 0x8B}};
  for (const auto& [first, last] : ranges) {
    for (unsigned id = first; id <= last; ++id) {
      CHECK_MESSAGE(contains(description, hex_number(id) + " RFID_"), hex_number(id));
    }
  }
}

TEST_CASE("the emulator reads back what a command set, until a reset") {
  const Rig reader(quiet_uri);
  struct Pair {
    const char* name;
    const char* place;
    const char* values;
  };
  const Pair pairs[] = {
      {"port", R"({"port":3})", R"({"power_dbm":10.5,"dwell_ms":7,"cycles":9,"physical_port":0})"},
      {"select_active", R"({"criterion":3})", R"({"active":true})"},
      {"select", R"({"criterion":3})",
       R"({"bank":"tid","bit":9,"bits":7,"target":"s1","action":6})"},
      {"select_mask", R"({"criterion":3,"index":7})", R"({"mask":"01020304"})"},
      {"post_match", "{}", R"({"match":false,"bit":300,"bits":400})"},
      {"post_match_mask", R"({"index":14})", R"({"mask":"01020304"})"},
      {"access_password", "{}", R"({"password":"01020304"})"},
      {"write_buffer", R"({"index":254})", R"({"data":"0102"})"}};
  for (const Pair& pair : pairs) {
    reader.run(cat("mti.set_", pair.name), json(pair.place).merge(json(pair.values)).dump());
    CHECK(reader.run(cat("mti.get_", pair.name), pair.place) == json(pair.values));
  }
  reader.run("mti.write_oem", R"({"address":512,"value":77})");
  reader.set("region", "india", rfidhal::Memory::permanent);
  reader.set("mti.device_id", "9", rfidhal::Memory::permanent);
  reader.set("mti.link_profile", "3");
  reader.run("mti.reset");
  for (const Pair& pair : pairs) {
    CHECK(reader.run(cat("mti.get_", pair.name), pair.place) != json(pair.values));
  }
  CHECK(reader.value("mti.link_profile") == 1);
  CHECK(reader.run("mti.read_oem", R"({"address":512})")["value"] == 77);
  CHECK(reader.value("region") == "india");
  CHECK(reader.value("mti.device_id") == 9);
}

TEST_CASE("a refusal keeps the vendor's code, and a failure is named by the firmware's") {
  const Rig reader(quiet_uri);
  const rfidhal::Error invalid = error_of(
      [&] { reader.run("mti.set_port", R"({"port":0,"power_dbm":1,"dwell_ms":0,"cycles":0})"); });
  CHECK(invalid.status() == RFH_E_READER);
  CHECK(invalid.vendor_code() == 0xF0U);
  const rfidhal::Error failed =
      error_of([&] { reader.run("mti.write_register", R"({"address":1795,"value":1})"); });
  CHECK(failed.vendor_code() == 0x11AU);
  CHECK(contains(failed.what(), "HOSTIF_ERR_REGREADONLY"));
  CHECK(reader.run("mti.get_error")["code"] == 0x11A);
}

TEST_CASE("a lost response is asked for again, unless the command has a risk") {
  const Rig reader(quiet_uri);
  reader.answer(command("05"), "");
  CHECK(reader.value("mti.link_profile") == 1);
  CHECK(count_starting(commands_sent(reader), "05") >= 2);
  reader.answer(command("66 0002 01"), "");
  CHECK(status_of([&] { reader.run("mti.write_oem", R"({"address":512,"value":1})"); }) ==
        RFH_E_OUTCOME_UNKNOWN);
  CHECK(count_starting(commands_sent(reader), "66") == 1);
}

TEST_CASE("a late response does not answer the next command with the same id") {
  const Rig reader(quiet_uri);
  reader.run("mti.set_write_buffer", R"({"index":1,"data":"1111"})");
  reader.control("faults", json(R"({"delay_ms": 300})"));
  CHECK(status_of([&] { reader.call("mti.get_write_buffer", R"({"index":0})", 400ms); }) ==
        RFH_E_TIMEOUT);
  reader.control("faults", json(R"({"delay_ms": 0})"));
  CHECK(reader.run("mti.get_write_buffer", R"({"index":1})")["data"] == "1111");
  CHECK(reader.counters().reconnects == 0);
}

TEST_CASE("the guard buffer counts reads, holds 130 tags and cuts an EPC after 14 words") {
  const Rig reader("mti+sim://?tags=140&rate=20000&work_ms=1");
  reader.control("add_tag", Value::object({{"epc", std::string(64, 'A')}, {"rssi_dbm", -20}}));
  reader.run("mti.set_port", R"({"port":0,"power_dbm":24,"dwell_ms":0,"cycles":2})");
  CHECK(reader.run("mti.inventory", R"({"guard_mode":"buffer_work","duration_ms":15000})")["tags"]
            .size() == 0);
  events_until(reader.queue(),
               [](const rfidhal::Event& event) { return event.name() == "mti.working"; });
  CHECK(reader.run("mti.guard_buffer_count") == json(R"({"overflow":true,"count":130})"));
  CHECK(reader.run("mti.guard_buffer")["tags"].size() == 130);
  const Value first = reader.run("mti.guard_buffer", R"({"index":1})")["tags"].at(0);
  CHECK(first["epc"] == std::string(56, 'A'));
  CHECK(first["truncated"] == true);
  CHECK(first["read_count"] == 2);
}

TEST_CASE("screening passes each tag once, and the reader's own criteria choose the tags") {
  const Rig reader(quiet_uri);
  reader.run("mti.set_port", R"({"port":0,"power_dbm":24,"dwell_ms":0,"cycles":4})");
  CHECK(reader.run("mti.inventory", R"({"duration_ms":15000})")["tags"].size() == 20);
  CHECK(reader.run("mti.inventory", R"({"guard_mode":"screening","duration_ms":15000})")["tags"]
            .size() == 5);
  reader.run("mti.set_post_match", R"({"match":false,"bit":88,"bits":8})");
  reader.run("mti.set_post_match_mask", R"({"index":0,"mask":"85"})");
  const Value others = reader.run(
      "mti.inventory", R"({"post_match":true,"guard_mode":"screening","duration_ms":15000})");
  CHECK(others["tags"].size() == 4);
  CHECK(!contains(others.dump(), first_epc));
}

}  // namespace
}  // namespace rfh::test::mti

// Driver and emulator against frames from devices, the vendor's notes and the vendor's libraries.
#include "wire.hpp"

namespace rfh::test {
namespace {

using rfidhal::Bank;
using rfidhal::Lock;

void check_read(const rfidhal::Tag& read, const Value& meaning) {
  CHECK(Value(read.epc()) == meaning["epc"].as_bytes());
  CHECK(Value(read.antenna().value_or(0) - 1) == meaning["antenna"]);
  CHECK((read.rssi_dbm() ? Value(*read.rssi_dbm()) : Value()) == meaning["rssi"]);
  CHECK((read.pc() ? Value(*read.pc()) : Value()) == meaning["pc"]);
  CHECK((read.frequency_khz() ? Value(*read.frequency_khz()) : Value()) == meaning["khz"]);
  CHECK((read.reader_time() ? Value(read.reader_time()->count() / 1000) : Value()) ==
        meaning["ms"]);
  CHECK(Value(read.data().value_or(ByteView())) == bytes(meaning["data"].text_or("")));
}

// Whatever the driver asks in `action` is answered with `reply`, once.
Value answered_with(const Rig& rig, const std::string& reply, FunctionRef<Value()> action) {
  forget_sent(rig);
  error_of(action);
  const std::string code = payloads_in(reply).at(0).substr(0, 2);
  const Strings requests = payloads_in(rig.sent());
  const auto request = std::ranges::find_if(
      requests, [&](const std::string& sent) { return sent.starts_with(code); });
  REQUIRE(request != requests.end());
  rig.answer(framed(*request), reply);
  return action();
}

void check_setup(const Rig& rig, const std::string& reply, const Value& meaning) {
  const auto setting = [&](const char* name) {
    return answered_with(rig, reply, [&] { return rig.value(name); });
  };
  constexpr std::pair<const char*, const char*> numbers[] = {
      {"linkFreq", "nur.link_frequency_hz"},
      {"Q", "q"},
      {"session", "session"},
      {"rounds", "nur.rounds"},
      {"scanSingleTO", "nur.trigger_scan_ms"},
      {"inventoryTO", "nur.trigger_inventory_ms"},
      {"epcLength", "nur.epc_bytes"},
      {"readTO", "nur.read_timeout_ms"},
      {"killTO", "nur.kill_timeout_ms"}};
  for (const auto& [key, name] : numbers) {
    CHECK((!meaning.has(key) || setting(name) == meaning[key]));
  }
  if (meaning.has("txLevel")) {
    CHECK(setting("power_dbm") == 27 - meaning["txLevel"].as_int());
    CHECK(setting("nur.selected_antenna") == (meaning["selectedAntenna"].as_int() + 1) % 256);
  }
}

struct ReplyCase {
  const char* command;  // As in the frames' meanings.
  const char* call;
  const char* arguments;
  const char* keys;  // "ours=theirs"
};

constexpr ReplyCase reply_cases[] = {
    {"ping", "nur.ping", "{}", "text=text"},
    {"get_mode", "nur.raw", R"({"command":4})", "status=status"},
    {"stream", "nur.stream", "{}", ""},
    {"store_setup", "nur.store_setup", "{}", ""},
    {"factory_reset", "nur.factory_reset", "{}", ""},
    {"clear_id_buffer", "nur.clear_id_buffer", "{}", ""},
    {"get_id_buffer", "nur.id_buffer", "{}", ""},
    {"scan_single", "nur.scan_single", "{}", "rssi_dbm=rssi rssi_percent=scaled"},
    {"region_info", "nur.region_info", "{}",
     "first_khz=base_khz spacing_khz=spacing_khz channels=channel_count channel_ms=channel_ms "
     "name=name"},
    {"reader_info", "nur.reader_info", "{}",
     "serial=serial other_serial=alt_serial name=name fcc_id=fcc hardware=hw pins=gpio "
     "sensors=sensors regions=regions antennas=antennas"},
    {"device_caps", "nur.capabilities", "{}",
     "max_dbm=max_dbm step_db=step_db max_mw=max_mw steps=steps buffer_tags=tag_buffer "
     "antennas=max_ant pins=max_gpio"},
    {"inventory", "nur.inventory", "{}",
     "found=found in_buffer=in_memory rounds=rounds collisions=collisions q=q"}};

// Reads what the reply means through the call that gets it.
void check_reply(const Rig& rig, const std::string& reply, const Value& meaning) {
  const std::string command = meaning["cmd_name"].as_text();
  const Bytes data = bytes(meaning["data"].text_or("0000"));
  if (command == "setup") {
    check_setup(rig, reply, meaning);
  } else if (command == "read") {
    const auto words = static_cast<std::uint32_t>(data.size() / 2);
    CHECK(answered_with(rig, reply, [&] {
            return rig.read(by_epc("CAFE"), {Bank::user, 0, words});
          }) == data);
  } else if (command == "write") {
    answered_with(rig, reply, [&] {
      rig.write(by_epc("CAFE"), Bank::user, 0, Bytes(2 * meaning["words_written"].int_or(4)));
      return Value();
    });
  } else if (command == "custom_exchange") {
    CHECK(answered_with(rig, reply, [&] {
            return rig.run("nur.custom_exchange", R"({"epc":"CAFE","tx_bits":8,"data":"00"})");
          })["data"] == data);
  } else {
    const ReplyCase* const reply_case =
        std::ranges::find(reply_cases, command, &ReplyCase::command);
    REQUIRE(reply_case != std::end(reply_cases));
    const Value result =
        answered_with(rig, reply, [&] { return rig.run(reply_case->call, reply_case->arguments); });
    for (const std::string_view pair : split(reply_case->keys, " ")) {
      CHECK(result[split(pair, "=")[0]] == meaning[split(pair, "=")[1]]);
    }
  }
}

TEST_CASE("every frame from a reader decodes to its meaning") {
  const Rig rig(prefix_uri);
  for (const Value& frame : shared_frames_from("nur", "reader")) {
    INFO(frame["name"]);
    const Value& meaning = frame["meaning"];
    const std::string reply = frame["hex"].as_text();
    const rfidhal::Decoded decoded = rfidhal::decode("nur", bytes(reply));
    CHECK(decoded.counters.frames == 1);
    CHECK(decoded.counters.bytes_skipped == 0);
    const Value tags = meaning.has("epc") ? Value::list({meaning}) : meaning["tags"];
    REQUIRE(decoded.events.size() == tags.size());
    for (std::size_t i = 0; i < tags.size(); ++i) {
      check_read(decoded.events[i].tag(), tags.at(i));
    }
    if (!meaning.has("tags")) {
      const rfidhal::Error error = error_of([&] { check_reply(rig, reply, meaning); });
      const bool empty_buffer = meaning["cmd_name"] == "get_id_buffer" && meaning["status"] == 0x20;
      CHECK(error.vendor_code().value_or(0) == (empty_buffer ? 0 : meaning["status"].as_uint()));
      CHECK((error.vendor_code() || error.status() == RFH_OK));
    }
  }
}

// The operations of the vendor's frames, in an empty field.
void access_like_the_vendor(const Rig& rig) {
  const char* const epc = "CCDD44303132333400000000";
  const char* const other = "2000020101000000000006DB";
  const auto write = [&](const rfidhal::Target& target, Bank bank, unsigned word,
                         const char* data) {
    error_of([&] { rig.write(target, bank, word, bytes(data)); });
  };
  const auto read = [&](const rfidhal::Target& target, rfidhal::MemoryRange range) {
    error_of([&] { rig.read(target, range); });
  };
  const auto lock = [&](std::uint32_t password, rfidhal::Locks locks) {
    error_of([&] { rig.lock(by_epc(epc, password), locks); });
  };
  read(by_epc(epc), {Bank::tid, 0, 4});
  read(by_epc(epc, 0x12345678), {Bank::user, 2, 2});
  read({.tid = bytes("E280681020000001")}, {Bank::reserved, 0, 4});
  read(by_epc("300000000789004000000002", 0xACDCABBA), {Bank::reserved, 0, 4});
  write(by_epc("E2000016000401082850027A"), Bank::reserved, 2, "12345678");
  write(by_epc(other), Bank::user, 0, "0101020203030404");
  write(by_epc(other, 0xAABB), Bank::reserved, 0, "0F0F0F0F");
  write(by_epc(epc), Bank::user, 0, "11223344");
  write(by_epc(epc), Bank::epc, 1, "20000102030405060708");
  write(by_epc(epc), Bank::reserved, 2, "12345678");
  lock(0x12345678, {.epc = Lock::lock});
  lock(0x12345678, {.user = Lock::permalock});
  lock(0x12345678, {.kill_password = Lock::unlock});
  error_of([&] { rig.kill(by_epc(epc), 0xDEADBEEF); });
}

constexpr std::pair<const char*, const char*> vendor_calls[] = {
    {"nur.ping", "{}"},
    {"nur.mode", "{}"},
    {"nur.versions", "{}"},
    {"nur.region_info", "{}"},
    {"nur.antenna_map", "{}"},
    {"nur.reflected_power", "{}"},
    {"nur.scan_single", "{}"},
    {"nur.store_setup", "{}"},
    {"nur.store_setup", R"({"groups":["radio","pins","baud","operation_flags"]})"},
    {"nur.id_buffer", R"({"clear":true})"},
    {"nur.id_buffer", R"({"index":0})"},
    {"nur.meta_buffer", R"({"clear":true})"},
    {"nur.meta_buffer", R"({"index":0})"},
    {"nur.inventory", R"({"q":5,"rounds":2})"},
    {"nur.inventory", R"({"q":5,"session":1,"rounds":2})"},
    {"nur.stream", R"({"rounds":10})"},
    {"nur.stream", R"({"q":4,"session":1,"rounds":3})"},
    {"nur.extended_inventory", R"({"q":5,"session":1,"rounds":2,"select":"sl",
        "filters":[{"bank":"epc","bit":32,"bits":20,"mask":"AABBC0"}]})"},
    {"nur.extended_inventory", R"({"continuous":true,"q":5,"session":1,"rounds":2,"select":"sl",
        "filters":[{"bank":"epc","bit":32,"bits":20,"mask":"AABBC0"}]})"},
    {"nur.reset_to_target", R"({"session":1,"target":"a"})"},
    {"nur.trace",
     R"({"without_epc":true,"bank":"epc","bit":32,"mask":"CCDD44303132333400000000"})"},
    {"nur.block_write", R"({"epc":"CCDD44303132333400000000","bank":"user","word":0,
                            "block_words":2,"data":"11223344"})"},
    {"block_erase", R"({"epc":"CCDD44303132333400000000","bank":"user","word":0,"words":2})"},
    {"block_permalock_status", R"({"epc":"CCDD44303132333400000000"})"},
    {"nur.custom_exchange", R"({"epc":"2000020101000000000006DB","tx_bits":26,"rx_bits":80,
                                "flags":["use_handle","strip_handle"],"data":"C2000100"})"},
    {"nur.factory_reset", "{}"},
    {"nur.restart", "{}"}};

// Requests that are no operation of ours, by how they begin.
constexpr const char* other_operations[] = {
    "0101",              // Turning acknowledgements on.
    "3901",              // Any byte starts the stream; ours is 00, as in the native library.
    "3B02",              // Repeating the last extended inventory.
    "67",                // Not in the manual.
    "3300",     "3400",  // Access to whichever tag answers.
    "36020000",          // A lock whose action lies outside its mask.
    "0F05",              // Several pins or setup fields at once.
    "22FFFFFF", "220F09", "22E0", "2200004060"};

TEST_CASE("our requests are the vendor's for the same operation") {
  const Rig rig(cat(prefix_uri, "&tags=0"));
  access_like_the_vendor(rig);
  for (const auto& call : vendor_calls) {
    error_of([&] { rig.run(call.first, call.second); });
  }
  rig.inventory();
  rig.start({.read = rfidhal::MemoryRange{Bank::tid, 0, 6}});
  rig.inject(framed("83 00", 0x0005));
  rig.stop();
  rig.set("power_dbm", "22");
  rig.set("antennas", "1,3");
  rig.set("nur.power_save", "max_100ms");
  rig.value("nur.gpio.1");
  rig.gpio_write(3, true);
  const auto query = [&](const char* q, const char* rounds) {
    rig.set("q", q);
    rig.set("session", "1");
    rig.set("nur.rounds", rounds);
  };
  query("5", "2");
  rig.inventory({.filter = bytes("CCDD44303132333400000000")});
  query("4", "3");
  rig.start({.filter = bytes("CCDD4430")});
  const Strings ours = payloads_in(rig.sent());

  for (const Value& frame : shared_frames_from("nur", "host")) {
    const std::string payload = payloads_in(frame["hex"].as_text()).at(0);
    INFO(frame["name"]);
    CHECK(framed(payload) == to_hex(frame["hex"].as_bytes()));
    // We end every stream with 0x0E or 0x39, and read all pins at once.
    const bool not_ours = payload == "3B" || payload == "1004" ||
                          std::ranges::any_of(other_operations, [&](const char* start) {
                            return payload.starts_with(start);
                          });
    CHECK((std::ranges::count(ours, payload) == 0) == not_ours);
  }
}

TEST_CASE("the emulator takes every request of the vendor's, both ways to open among them") {
  const Rig rig(cat(quiet_uri, "&tags=0"));
  for (const Value& frame : shared_frames_from("nur", "host")) {
    const Bytes payload = bytes(payloads_in(frame["hex"].as_text()).at(0));
    if (payload[0] == 0x02 || payload[0] == 0x67) {
      continue;  // One has no reply, and the manual lacks the other.
    }
    INFO(frame["name"]);
    const Value arguments =
        Value::object({{"command", payload[0]}, {"data", ByteView(payload).subspan(1)}});
    const Value status = rig.run("nur.raw", arguments.dump())["status"];
    CHECK((status == 0 || status == 0x20 || status == 0x22));
  }
}

}  // namespace
}  // namespace rfh::test

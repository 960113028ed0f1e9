// Every command and notice, byte for byte. The bytes are laid out from the manual, or are those of
// the vendor's library where a comment says so.
#include "wire.hpp"

namespace rfh::test {
namespace {

struct Exchange {
  const char* name;
  const char* arguments;
  const char* request;  // "@" is the singulation block of the EPC CAFE.
  const char* reply;
  const char* result = "{}";
};

constexpr Exchange exchanges[] = {
    {"nur.ping", "{}", "01", "01 00 4F4B", R"({"text":"OK"})"},
    {"nur.raw", R"({"command":103,"data":"AB"})", "67 AB", "67 05 07",
     R"({"status":5,"data":"07"})"},
    {"nur.reset", "{}", "03", "03 00"},
    {"nur.restart", "{}", "14", "14 00"},
    {"nur.factory_reset", "{}", "13 326B4F99", "13 00"},
    {"nur.mode", "{}", "04", "04 00 42", R"({"mode":"bootloader"})"},
    {"nur.reader_info", "{}", "09", "09 00 01494452 0131 00 024E55 0146 0148 040945 05 02 10 01 04",
     R"({"serial":"1","other_serial":"","name":"NU","fcc_id":"F","hardware":"H",
         "firmware":{"major":4,"minor":9,"build":"E"},"pins":5,"sensors":2,"regions":16,
         "antennas":1,"max_antennas":4})"},
    {"nur.capabilities", "{}", "0B",
     "0B 00 26000000 02001200 00000000 1E000000 01000000 E803 1400 B802 0400 0500 0200 0400 "
     "21000000",
     R"({"features":["miller2","inventory_read","beam_antenna"],"max_dbm":30,"step_db":1,
         "max_mw":1000,"steps":20,"buffer_tags":696,"antennas":4,"pins":5,"chip":"as3993",
         "module":"nur10w","configuration":["usb_table","one_watt"]})"},
    {"nur.versions", "{}", "0C", "0C 00 41 050141 010942",
     R"({"mode":"application","running":{"major":5,"minor":1,"build":"A"},
         "other":{"major":1,"minor":9,"build":"B"}})"},
    {"nur.firmware_info", "{}", "1E", "1E 00 5645523D34", R"({"text":"VER=4"})"},
    {"nur.beep", "{}", "0D E8030000 C8000000 32", "0D 00"},
    {"nur.stop_all", "{}", "0E", "0E 00"},
    {"nur.region_info", R"({"region":"us"})", "24 01",
     "24 00 01 5EC60D00 F4010000 32 7F010000 025553",
     R"({"region":"us","first_khz":902750,"spacing_khz":500,"channels":50,"channel_ms":383,
         "name":"US"})"},
    {"nur.antenna_map", "{}", "25", "25 00 02 00 04 41555830 01 04 41555831",
     R"({"antennas":[{"antenna":1,"name":"AUX0"},{"antenna":2,"name":"AUX1"}]})"},
    {"nur.store_setup", R"({"groups":["pins","baud"]})", "28 06", "28 00"},

    {"nur.hop_table", "{}", "29", "29 00 00000000", R"({"count":0})"},
    {"nur.hop_table", "{}", "29", "29 00 01000000 64000000 05000000 00710200 01000000 A4350D00",
     R"({"count":1,"channel_ms":100,"silent_ms":5,"max_link_frequency_hz":160000,"tari":"12.5us",
         "frequencies_khz":[865700]})"},
    {"nur.extended_hop_table", "{}", "2A",
     "2A 00 01000000 64000000 05000000 00E20400 02000000 B0FFFFFF 03000000 A4350D00",
     R"({"count":1,"channel_ms":100,"silent_ms":5,"max_link_frequency_hz":320000,"tari":"25us",
         "lbt_threshold_dbm":-80,"max_tx_level":3,"frequencies_khz":[865700]})"},
    {"nur.set_hop_table", R"({"channel_ms":400,"silent_ms":10,"frequencies_khz":[865700,866300]})",
     "29 02000000 90010000 0A000000 00E80300 02000000 A4350D00 FC370D00", "29 00"},
    {"nur.set_extended_hop_table",
     R"({"channel_ms":400,"lbt_threshold_dbm":-80,"max_tx_level":3,"frequencies_khz":[865700]})",
     "2A 01000000 90010000 00000000 00E80300 02000000 B0FFFFFF 03000000 A4350D00", "2A 00"},

    {"nur.reflected_power", R"({"frequency_khz":866300})", "60 FC370D00",
     "60 00 03000000 FCFFFFFF 32000000", R"({"i":3,"q":-4,"divisor":50,"reflected_dbm":-20})"},
    {"nur.carrier", R"({"on":true})", "62 01000000", "62 00"},
    {"nur.scan_channels", R"({"channel":1})", "63 01", "63 00 FC370D00 B5FFFFFF 11000000",
     R"({"channels":[{"frequency_khz":866300,"level_dbm":-75,"raw_iq":17}]})"},
    {"nur.tune", R"({"antenna":2})",
     "66 02000000 01000000 FFFFFFFF 00000000 9CFFFFFF 0000000000000000",
     "66 00 01000000 000000000000000000000000 06000000FCFFFFFF67B2FFFF 010000000000000018FCFFFF"
     "020000000000000000000000 030000000000000000000000 040000000000000000000000"
     "050000000000000000000000",
     R"({"antenna":2,"bands":[{"i":6,"q":-4,"reflected_dbm":-19.865},{"i":1,"q":0,"reflected_dbm":-1},
         {"i":2,"q":0,"reflected_dbm":0},{"i":3,"q":0,"reflected_dbm":0},
         {"i":4,"q":0,"reflected_dbm":0},{"i":5,"q":0,"reflected_dbm":0}]})"},
    {"nur.tune_band",
     R"({"depth":"fast","antenna":1,"band_mhz":910,"save":true,"good_enough_dbm":-50})",
     "66 00000000 00000000 03000000 01000000 CEFFFFFF 0000000000000000",
     "66 00 03000000 06000000 FCFFFFFF 67B2FFFF",
     R"({"band_mhz":910,"i":6,"q":-4,"reflected_dbm":-19.865})"},
    // The vendor's headers put the antenna before the band.
    {"nur.tune_band", R"({"antenna":1,"band_mhz":870})",
     "66 02000000 00000000 01000000 00000000 9CFFFFFF 0000000000000000",
     "66 00 00000000 01000000 06000000 FCFFFFFF 67B2FFFF",
     R"({"band_mhz":870,"i":6,"q":-4,"reflected_dbm":-19.865})"},
    {"nur.restore_tuning", R"({"from":"factory"})", "66 01000000 000000000000000000000000",
     "66 00"},
    {"nur.save_tuning", R"({"antenna":3})", "66 03000000 00000000", "66 00"},
    // Both as the vendor's library sends them.
    {"nur.read_scratch", R"({"page":1,"offset":2,"bytes":4})", "79 01 01 02 0400 00000000",
     "79 00 11223344", R"({"data":"11223344"})"},
    {"nur.write_scratch", R"({"page":1,"offset":2,"data":"11223344"})",
     "79 00 01 02 0400 00000000 11223344", "79 00"},

    {"nur.scan_single", R"({"timeout_ms":100})", "30 6400", "30 00 01 C4 2C CAFE",
     R"({"antenna":2,"rssi_dbm":-60,"rssi_percent":44,"epc":"CAFE"})"},
    {"nur.reset_to_target", R"({"session":2,"target":"b"})", "3A 02 00", "3A 00"},
    {"nur.inventory", R"({"q":4,"session":1,"rounds":3})", "31 04 01 03",
     "31 1F 0200 B802 03 0700 04",
     R"({"found":2,"in_buffer":696,"rounds":3,"collisions":7,"q":4,"buffer_full":true})"},
    {"nur.inventory", "{}", "31 00 00 00", "31 20", R"({"found":0,"buffer_full":false})"},
    {"nur.inventory_select", R"({"bank":"tid","invert":true,"bit":8,"bits":12,"mask":"8010"})",
     "32 000000 09 02 01 08000000 0C 8010", "32 00 0100 0100 01 0000 00",
     R"({"found":1,"in_buffer":1,"rounds":1,"collisions":0,"q":0,"buffer_full":false})"},
    {"nur.extended_inventory",
     R"({"continuous":true,"channel_ms":300,"target":"ab","select":"not_sl",
         "filters":[{"flag":"s2","action":5,"bank":"user","bit":16,"mask":"AB"}]})",
     "3B 01 000000 2C01 02 02 01 00 02 05 03 10000000 08 AB", "3B 00"},
    {"nur.stream", R"({"q":4,"session":1,"rounds":3})", "39 04 01 03", "39 00"},
    {"nur.stream_select", R"({"bank":"epc","bit":32,"mask":"CAFE"})",
     "39 000000 09 01 00 20000000 10 CAFE", "39 00"},
    {"nur.inventory_read", R"({"data_only":true,"bank":"user","word":3,"words":2})",
     "41 01 01 03 03000000 02", "41 00"},
    {"nur.clear_id_buffer", "{}", "05", "05 00"},
    {"nur.id_buffer", R"({"index":2})", "06 02000000", "06 00 03 01 CAFE",
     R"({"tags":[{"antenna":2,"epc":"CAFE"}]})"},
    {"nur.id_buffer", "{}", "06", "06 20", R"({"tags":[]})"},
    {"nur.meta_buffer", R"({"clear":true})", "07 01",
     "07 00 0E C4 2C 0500 FC370D00 0008 01 03 CAFE",
     R"({"tags":[{"epc":"CAFE","pc":"0800","antenna":4,"rssi_dbm":-60,"frequency_khz":866300,
                  "time_ms":5}]})"},
    {"nur.trace", R"({"bank":"epc","bit":32,"mask":"CAFE"})", "38 00 01 20000000 10 CAFE",
     "38 00 C4 2C 01 CAFE", R"({"rssi_dbm":-60,"rssi_percent":44,"antenna":2,"epc":"CAFE"})"},
    {"nur.trace", R"({"continuous":true,"bank":"tid","bit":0,"mask":"E2"})",
     "38 02 02 00000000 08 E2", "38 00"},
    {"nur.enumerate",
     R"({"antenna":2,"tid_word":3,"tid_words":2,"block_words":1,"first_number":258,"epc_words":4,
         "number_bit":40,"number_bits":24,"base_epc":"E1E2E3E4E5000000"})",
     "43 01 03 02 01 0201000000000000 04 28 18 01 E1E2E3E4E5000000 0000000000000000", "43 00"},
    {"nur.stop_enumeration", "{}",
     "43 FFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFF FFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFF", "43 00"},

    {"block_write", R"({"epc":"CAFE","password":"11223344","bank":"user","word":1,"data":"ABCD"})",
     "35 03 44332211 @ 08 03 01000000 01 ABCD", "35 00 01", R"({"words_written":1})"},
    {"nur.block_write",
     R"({"epc":"CAFE","bank":"user","word":1,"block_words":2,"data":"ABCD1234"})",
     "42 02 00000000 @ 0B 03 01000000 02 02 ABCD1234", "42 00 02", R"({"words_written":2})"},
    {"block_erase", R"({"epc":"CAFE","bank":"user","word":4,"words":3})",
     "40 02 00000000 @ 06 03 04000000 03", "40 00 03"},
    {"block_permalock_status", R"({"epc":"CAFE","count":20})",
     "44 02 00000000 @ 07 00 03 00000000 02", "44 00 03 00000000 02 8001 4800",
     R"({"blocks":[0,15,17]})"},
    {"nur.custom_exchange",
     R"({"epc":"CAFE","flags":["crc5"],"tx_bits":9,"rx_bits":8,"data":"AB80"})",
     "3F 02 00000000 @ 4000 0900 0800 14 AB80", "3F 00 5A", R"({"data":"5A"})"},
    {"nur.custom_exchange", R"({"flags":["transmit_only","no_select"],"tx_bits":8,"data":"AB"})",
     "3F 00 00000000 0802 0800 0000 14 AB", "3F 00", R"({"data":""})"},
    {"nur.nxp_eas_alarm", "{}", "52", "52 00", R"({"alarm":true})"},
    {"nur.nxp_eas_alarm", "{}", "52", "52 20", R"({"alarm":false})"},
    {"nur.nxp_eas_stream", R"({"on":true})", "54 01", "54 00"},
    // The rest as the vendor's library sends them.
    {"block_permalock", R"({"epc":"CAFE","blocks":[0,15]})",
     "44 02 00000000 @ 09 01 03 00000000 01 0180", "44 00"},
    // Its mask words C010 and 4002.
    {"block_permalock", R"({"epc":"CAFE","blocks":[0,1,11,17,30]})",
     "44 02 00000000 @ 0B 01 03 00000000 02 10C0 0240", "44 00"},
    {"nur.custom_read", R"({"epc":"CAFE","command":194,"bank":3,"word":1,"words":2})",
     "3C 02 00000000 @ 0F C2000000 08 03000000 02 01000000 02", "3C 00 11223344",
     R"({"data":"11223344"})"},
    {"nur.custom_write", R"({"epc":"CAFE","command":195,"bank":3,"word":1,"data":"11223344"})",
     "3D 02 00000000 @ 13 C3000000 08 03000000 02 01000000 02 11223344", "3D 00 02",
     R"({"words_written":2})"},
    {"nur.nxp_read_protect", R"({"epc":"CAFE","on":false})", "50 03 00000000 @ 01 00", "50 00"},
    {"nur.nxp_eas", R"({"epc":"CAFE","password":"11223344","on":true})", "51 03 44332211 @ 01 01",
     "51 00"},
    {"nur.monza_qt", R"({"epc":"CAFE"})", "53 03 00000000 @ 01 00", "53 00 0040",
     R"({"short_range":false,"public":true})"},
    {"nur.set_monza_qt", R"({"epc":"CAFE","short_range":true,"public":false})",
     "53 03 00000000 @ 03 00 0080", "53 00"}};

TEST_CASE("each command sends the manual's request, and decodes its reply") {
  const Rig rig(prefix_uri);
  for (const Exchange& exchange : exchanges) {
    INFO(std::string(exchange.name), " ", std::string(exchange.arguments));
    std::string request = exchange.request;
    if (const std::size_t aim = request.find('@'); aim != std::string::npos) {
      request.replace(aim, 1, "09 01 20000000 1000 CAFE");
    }
    forget_sent(rig);
    rig.answer(framed(request), framed(exchange.reply));
    CHECK(rig.run(exchange.name, exchange.arguments) == json(exchange.result));
    CHECK(contains(rig.sent(), framed(request)));
  }
}

struct NoticeCase {
  const char* name;
  const char* payload;
  const char* details;
};

constexpr NoticeCase notifications[] = {
    {"nur.sensor", "81 00 81 01", R"({"sensor":"light","level":true})"},
    {"nur.trigger", "81 00 64 01", R"({"pressed":true})"},
    {"nur.trigger", "81 00 64 00", R"({"pressed":false})"},
    {"nur.traced", "84 00 C4 2C 01 CAFE",
     R"({"rssi_dbm":-60,"rssi_percent":44,"antenna":2,"epc":"CAFE"})"},
    {"nur.traced", "84 00 C4 2C 00", R"({"rssi_dbm":-60,"rssi_percent":44,"antenna":1})"},
    {"nur.triggered_read", "85 00 02 01 C4 2C CAFE",
     R"({"source":"pin_3","antenna":2,"rssi_dbm":-60,"rssi_percent":44,"epc":"CAFE"})"},
    {"nur.hop", "86 00 00 01 FC370D00", R"({"region":0,"channel":1,"frequency_khz":866300})"},
    {"nur.eas_alarm", "89 00 02", R"({"stopped":true,"alarm":false})"},
    {"nur.enumerated",
     "8A 00 02 04 CAFE0000000000000000000000000000 11223344000000000000000000000000",
     R"({"epc":"CAFE","tid":"11223344"})"},
    {"nur.external_input", "8B 00 0102", R"({"data":"0102"})"},
    {"nur.autotuned", "8D 00 03 1F 14D3FFFF 01 FC370D00",
     R"({"capacitor_1":3,"capacitor_2":31,"reflected_dbm":-11.5,"antenna":2,"frequency_khz":866300})"},
    {"nur.wlan_search", "8E 00 03", R"({"data":"03"})"},
    {"nur.read", "88 00 00 01 0000 04 0E C4 2C 0500 FC370D00 0008 01 00 CAFE",
     R"({"tag":{"epc":"CAFE","pc":"0800","antenna":1,"rssi_dbm":-60,"frequency_khz":866300,
                "time_ms":5}})"},
    {"nur.stream_stopped", "82 00 01 0A 0000 06", "{}"},
    {"nur.fault", "82 61", R"({"code":97,"message":"an antenna is missing or badly matched"})"}};

TEST_CASE("each notification becomes its notice, and unknown ones are skipped") {
  const Rig rig(quiet_uri);
  for (const NoticeCase& expected : notifications) {
    INFO(std::string(expected.payload));
    for (const char* unknown :
         {"81 00 65 01", "83 00 01", "87 00 41", "8C 00", "8F 00 0102", "90 00"}) {
      rig.inject(notification(unknown));
    }
    rig.inject(notification(expected.payload));
    const Events events = events_until(rig.queue(), [](const rfidhal::Event&) { return true; });
    REQUIRE(events.size() == 1);
    CHECK(std::string(events[0].name()) == expected.name);
    CHECK(json(events[0].text()) == json(expected.details));
  }
}

TEST_CASE("a boot notification in a capture is a notice") {
  const Events events = rfidhal::decode("nur", bytes(notification("80 00 4C4F41444552"))).events;
  REQUIRE(events.size() == 1);
  CHECK(std::string(events[0].name()) == "nur.boot");
  CHECK(json(events[0].text()) == json(R"({"mode":"LOADER"})"));
}

TEST_CASE("no described command or notice lacks a case") {
  const Value description = Rig(quiet_uri).description();
  for (const Value& command : description["commands"].items()) {
    const std::string& name = command["name"].as_text();
    CHECK_MESSAGE(std::ranges::count(exchanges, name, &Exchange::name) > 0, name);
  }
  for (const Value& notice : description["notices"].items()) {
    const std::string& name = notice["name"].as_text();
    CHECK_MESSAGE(
        (name == "nur.boot" || std::ranges::count(notifications, name, &NoticeCase::name) > 0),
        name);
  }
}

TEST_CASE("a command that can save is described as writing permanent memory") {
  const Value description = Rig(quiet_uri).description();
  Strings saving;
  for (const Value& command : description["commands"].items()) {
    for (const Value& argument : command["arguments"].items()) {
      if (argument["name"] == "save" && command["risk"] == "permanent") {
        saving.push_back(command["name"].as_text());
      }
    }
  }
  CHECK(saving == Strings{"nur.tune", "nur.tune_band"});
}

TEST_CASE("arguments that contradict each other are refused before anything is sent") {
  constexpr std::pair<const char*, const char*> calls[] = {
      {"nur.trace", R"({"bank":"epc","bit":32,"bits":8,"mask":"CAFE"})"},
      {"nur.extended_inventory", R"({"filters":[{"bank":"epc","bit":0,"bits":9,"mask":"CA"}]})"},
      {"nur.id_buffer", R"({"clear":true,"index":0})"},
      {"nur.write_scratch", R"({"page":0,"offset":0,"bytes":3,"data":"11"})"},
      {"nur.set_hop_table", R"({"count":2,"channel_ms":400,"frequencies_khz":[865700]})"},
      {"nur.custom_write",
       R"({"epc":"CAFE","command":1,"bank":3,"word":0,"words":2,"data":"1122"})"},
      {"nur.custom_exchange", R"({"epc":"CAFE","flags":["no_select"],"tx_bits":8,"data":"AB"})"},
      {"nur.nxp_eas", R"({"on":true})"}};
  const Rig rig(quiet_uri);
  forget_sent(rig);
  for (const auto& call : calls) {
    INFO(std::string(call.first));
    const rfh_status status = status_of([&] { rig.run(call.first, call.second); });
    CHECK((status == RFH_E_ARGUMENT || status == RFH_E_RANGE));
    CHECK(rig.sent() == "");
  }
}

}  // namespace
}  // namespace rfh::test

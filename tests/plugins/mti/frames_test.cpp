#include "wire.hpp"

namespace rfh::test::mti {
namespace {

rfidhal::Decoded decoded(const std::string& hex) {
  return rfidhal::decode("mti", bytes(hex));
}

rfidhal::Tag only_tag(const std::string& hex) {
  const Events events = decoded(hex).events;
  REQUIRE(events.size() == 1);
  REQUIRE(events[0].kind() == Kind::tag);
  return events[0].tag();
}

Value only_notice(const std::string& hex, std::string_view name) {
  const Events events = decoded(hex).events;
  REQUIRE(events.size() == 1);
  CHECK(events[0].name() == name);
  return json(events[0].text());
}

// An EPC of 62 bytes, in two parts: 78 bytes of information, padded to 0x14 words.
std::string long_epc() {
  return std::string(68, '1') + std::string(56, '2');
}
std::string first_part(std::string_view sequence) {
  return with_crc(cat("4949544D 0201 0180 0500 1400", sequence, "45001400 6B9D8632 DEFE0000 F800",
                      long_epc().substr(0, 68)),
                  64);
}
std::string second_part(std::string_view sequence) {
  return with_crc(cat("4949544D 0202 0180 0500 1400", sequence, long_epc().substr(68), "2396"), 64);
}

void check_tag_report(const std::string& hex, const Value& meaning) {
  const rfidhal::Tag tag = only_tag(hex);
  // The label takes the XPC word for a part of the EPC.
  CHECK((tag.xpc() ? hex_number(*tag.xpc(), 4).substr(2) : "") + tag.epc_hex() ==
        meaning["epc"].as_text());
  CHECK(hex_number(tag.pc().value(), 4).substr(2) == meaning["pc"].as_text());
  CHECK(tag.antenna() == meaning["antenna"].as_uint() + 1);
  CHECK(tag.reader_time() == std::chrono::milliseconds(meaning["ms_or_read_count"].as_int()));
  const std::int64_t rssi = meaning["rssi_tenth_dbm"].as_int();
  CHECK(tag.rssi_dbm().has_value() == (rssi != 0));
  CHECK(tag.raw.rssi_tenth_dbm == rssi);
}

void check_access(const std::string& hex, const Value& meaning, const std::string& data) {
  const Value details = only_notice(hex, "mti.access");
  const std::string code = hex_number(meaning["access_command"].as_uint());
  const Value names = json(R"({"0xC2": "read", "0xC3": "write", "0xC4": "kill"})");
  CHECK(details["command"].as_text() == names[code].text_or("unknown_" + code));
  CHECK(details["words_written"] == meaning["words_written"]);
  CHECK(details["tag_error"].int_or(0) == meaning["tag_error"].as_int());
  CHECK(details.has("tag_error") == ((meaning["flags"].as_uint() & 2U) != 0));
  CHECK(details["module_error"].int_or(0) == meaning["module_error"].as_int());
  CHECK(details["data"].text_or("") == data);
}

TEST_CASE(
    "every packet of both manuals decodes to its meaning, and the misprinted ones to no tag") {
  const Value frames = shared_frames("mti");
  for (std::size_t i = 0; i < frames.size(); ++i) {
    const Value& frame = frames.at(i);
    const Value& meaning = frame["meaning"];
    const std::string& hex = frame["hex"].as_text();
    INFO(frame["name"].as_text());
    if (frame["dir"] == "host") {
      continue;
    }
    if (!frame["checksum_ok"].is_true()) {
      CHECK(tags_in(decoded(hex).events).empty());
      CHECK(decoded(hex).counters.bytes_skipped > 0);
      continue;
    }
    CHECK(decoded(hex).counters.frames == 1);
    CHECK(decoded(hex).counters.bytes_skipped == 0);
    if (meaning["type"] == "inventory") {
      check_tag_report(hex, meaning);
    } else if (meaning["type"] == "work") {
      CHECK(only_notice(hex, "mti.working")["reader_time_ms"] == meaning["ms"]);
    } else if (meaning["type"] == "access" && meaning["relnumber"] == 1) {
      check_access(hex, meaning, meaning["data"].as_text());
    } else if (meaning["type"] == "access" && meaning["relseq"] == 1) {
      const Value& next = frames.at(i + 1);
      const std::string both =
          meaning["data"].as_text() + next["meaning"]["continuation"].as_text();
      check_access(hex + next["hex"].as_text(), meaning, both.substr(0, 84));
    } else {
      CHECK(decoded(hex).events.empty());
    }
  }
}

TEST_CASE("a read has a signed RSSI in tenths, an antenna from 1 and the reader's time") {
  const rfidhal::Tag tag = only_tag(tag_packet(1, manual_backscatter));
  CHECK(tag.epc_hex() == manual_epc);
  CHECK(tag.rssi_dbm() == -29.0);
  CHECK(tag.antenna() == 1U);
  CHECK(tag.reader_time() == 1'310'789ms);
  CHECK(!tag.data());
}

TEST_CASE("the EPC's length comes from the PC, whatever follows the tag's CRC") {
  CHECK(only_tag(tag_packet(1, "0800 ABCD 3799 FFFFFFFF")).epc_hex() == "ABCD");
  const rfidhal::Tag tag = only_tag(tag_packet(1, "0800 ABCD 3799 E280110520003693E0000891", 0x04));
  CHECK(tag.epc_hex() == "ABCD");
  CHECK(to_hex(tag.data().value()) == "E280110520003693E0000891");
  CHECK(tag.data_bank() == rfidhal::Bank::tid);
}

TEST_CASE("the RU00-M03's eight extra bytes and a tag's XPC words are no part of the EPC") {
  CHECK(only_tag(tag_packet(1, "0102030405060708 0800 ABCD 3799", 0x08)).epc_hex() == "ABCD");
  const rfidhal::Tag tag = only_tag(tag_packet(1, "1A00 8104 5555 ABCD CFAA"));
  CHECK(tag.epc_hex() == "ABCD");
  CHECK(tag.xpc() == 0x8104);
}

TEST_CASE("no tag is made of a bad tag CRC, a truncated EPC or a PC that promises too much") {
  CHECK(decoded(tag_packet(1, manual_backscatter, 0x01)).events.empty());
  CHECK(decoded(tag_packet(1, "F800" + std::string(56, '1') + "1234", 0x10)).events.empty());
  CHECK(decoded(tag_packet(1, "F800 ABCD 1234")).events.empty());
}

TEST_CASE("a lost byte that the packet's CRC misses makes no tag, and costs no other") {
  // It lost the 86 of its gain, and the first byte of the next packet happens to complete its CRC.
  const std::string short_by_one =
      "4949544D 010101 00 0500 0700 0100 06000000 6B9D 32 3EFE 0000 3000 3074257BF7194E4000001A85 "
      "AAF9" +
      std::string(40, '0') + "2D6C";
  const std::string hex = short_by_one + tag_packet(2, manual_backscatter);
  REQUIRE(decoded(hex).counters.frames == 2);
  CHECK(only_tag(hex).epc_hex() == manual_epc);
}

TEST_CASE("a read from the guard buffer has a count where others have a time") {
  CHECK(
      !only_tag(response("3B") + begin_packet() + tag_packet(1, manual_backscatter)).reader_time());
}

TEST_CASE("the parts of a report are joined, and parts of different reports never") {
  CHECK(only_tag(first_part("0100") + second_part("0100")).epc_hex() == long_epc());
  CHECK(decoded(second_part("0100")).events.empty());
  CHECK(decoded(first_part("0100") + second_part("0200")).events.empty());
  CHECK(
      only_tag(first_part("0100") + first_part("0200") + second_part("0200") + second_part("0200"))
          .epc_hex() == long_epc());
  CHECK(only_tag(first_part("0100") + tag_packet(2, manual_backscatter) + second_part("0100"))
            .epc_hex() == manual_epc);
}

TEST_CASE("a report of 255 parts is skipped") {
  std::string hex;
  for (unsigned part = 1; part <= 255; ++part) {
    hex += with_crc(cat("4949544D FF", hex_number(part).substr(2), "0100 0500 F40B 0100"), 64);
  }
  CHECK(only_tag(hex + tag_packet(2, manual_backscatter)).epc_hex() == manual_epc);
}

TEST_CASE("padding after a packet is no damage") {
  const rfidhal::Decoded result = decoded(response("40") + std::string(96, '0') + begin_packet() +
                                          std::string(80, '0') + tag_packet(1, manual_backscatter));
  CHECK(result.events.size() == 1);
  CHECK(result.counters.frames == 3);
  CHECK(result.counters.bytes_skipped == 0);
}

TEST_CASE("an end packet names the firmware's error") {
  const std::pair<const char*, const char*> cases[] = {
      {"14000000", R"({"code": 20, "error": "CSM_ERR_PROTSCHED_NODESC"})"},
      {"0B010000", R"({"code": 267, "error": "HOSTIF_ERR_REGADDR"})"},
      {"09030000", R"({"code": 777, "error": "RFTC_ERR_REVPWRLEVTOOHIGH"})"},
      {"02070000", R"({"code": 1794, "error": "BIST_ERR_RF_REG_BITS"})"},
      {"99090000", R"({"code": 2457, "error": "unknown_0x0999"})"}};
  for (const auto& [status, details] : cases) {
    CHECK(only_notice(end_packet(1, status), "mti.firmware_error") == json(details));
  }
}

}  // namespace
}  // namespace rfh::test::mti

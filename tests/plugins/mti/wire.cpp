#include "wire.hpp"

namespace rfh::test::mti {
namespace {

std::string report_packet(std::string_view letter, unsigned type, unsigned sequence, unsigned flags,
                          const std::string& information, std::size_t size) {
  const Bytes data = bytes(information);
  const std::size_t words = (data.size() + 3) / 4;
  ByteWriter header(Endian::little);
  header.u8(flags | (4 * words - data.size()) << 6U).u16(type).u16(words).u16(sequence);
  return with_crc(cat(letter, "49544D 010101", to_hex(header), information), size);
}

}  // namespace

std::string with_crc(std::string_view hex, std::size_t size) {
  Bytes packet = bytes(hex);
  packet.resize(size - 2);
  unsigned crc = 0xFFFF;
  for (const std::uint8_t byte : packet) {
    crc ^= unsigned{byte} << 8U;
    for (int bit = 0; bit < 8; ++bit) {
      crc = (crc << 1U ^ ((crc & 0x8000U) != 0 ? 0x1021U : 0U)) & 0xFFFFU;
    }
  }
  return to_hex(ByteWriter(Endian::little).bytes(packet).u16(crc ^ 0xFFFFU));
}

std::string command(std::string_view hex) {
  return with_crc(cat("4349544D FF", hex), 16);
}

std::string response(std::string_view hex) {
  return with_crc(cat("5249544D 00", hex), 16);
}

std::string begin_packet() {
  return report_packet("42", 0, 0, 0, "0F000000 35001400", 24);
}

std::string end_packet(unsigned sequence, std::string_view status) {
  return report_packet("45", 1, sequence, 0, cat("F9041400", status), 24);
}

std::string tag_packet(unsigned sequence, std::string_view backscatter, unsigned flags) {
  return report_packet("49", 5, sequence, flags, cat("45001400 6B9D 8632 DEFE 0000", backscatter),
                       64);
}

std::string access_packet(unsigned sequence, unsigned flags, std::string_view outcome,
                          std::string_view data) {
  return report_packet("41", 6, sequence, flags, cat("BF290A00", outcome, "0000", data), 64);
}

std::string shown(std::string_view command_hex) {
  Bytes text = bytes(command_hex);
  while (text.size() > 1 && text.back() == 0) {
    text.pop_back();
  }
  return to_hex(text);
}

Strings commands_sent(const Rig& reader) {
  const std::string hex = reader.sent();
  Strings commands;
  for (std::size_t at = 0; at < hex.size(); at += 32) {
    const std::string id_and_parameters = hex.substr(at + 10, 18);
    CHECK(hex.substr(at, 32) == command(id_and_parameters));
    commands.push_back(shown(id_and_parameters));
  }
  return commands;
}

bool in_order(const Strings& sent, const Strings& wanted) {
  auto next = sent.begin();
  for (const std::string& one : wanted) {
    next = std::find(next, sent.end(), shown(one));
    if (next == sent.end()) {
      MESSAGE(one, " is missing from ", join(sent, " "));
      return false;
    }
    ++next;
  }
  return true;
}

TEST_CASE("the tests' own packets equal those of trace 5.2") {
  CHECK(command("50") == "4349544DFF500000000000000000D20D");
  CHECK(response("40") == "5249544D00400000000000000000BE8E");
  CHECK(end_packet(5) == "4549544D01010100010002000500F904140000000000AD87");
  CHECK(tag_packet(1, manual_backscatter).ends_with("5EA4"));
}

}  // namespace rfh::test::mti

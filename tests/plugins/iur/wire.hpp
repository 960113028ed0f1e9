// Frames as section 4 of the manual builds them, with none of the driver's code.
#pragma once

#include "driver_helpers.hpp"

namespace rfh::test::iur {

// `body` runs from COM-ADR to the end of the data.
inline std::string framed(std::string_view body) {
  const Bytes content = bytes(body);
  ByteWriter out(Endian::big);
  out.u8(0x02).u16(content.size() + 5).bytes(content);
  unsigned crc = 0xFFFF;
  for (const std::uint8_t byte : out.view()) {
    crc ^= byte;
    for (int bit = 0; bit < 8; ++bit) {
      crc = (crc & 1U) != 0 ? crc >> 1U ^ 0x8408U : crc >> 1U;
    }
  }
  return to_hex(out.u16(crc, Endian::little));
}

// Both begin with the control byte.
inline std::string request(std::string_view hex) {
  return framed(cat("FF", hex));
}
inline std::string reply(std::string_view hex) {
  return framed(cat("00", hex));
}

inline void script(const Rig& reader, std::string_view asked, std::string_view answered) {
  reader.answer(request(asked), reply(answered));
}

// The control byte and data of each request since the last call.
inline Strings all_requests_to(const rfidhal::SimView& sim) {
  const Bytes sent = bytes(control(sim, "received")["hex"].as_text());
  Strings found;
  for (ByteReader in(sent, Endian::big); !in.empty();) {
    in.skip(1);
    ByteReader frame = in.block(in.u16() - 3U);
    frame.skip(1);
    found.push_back(to_hex(frame.bytes(frame.remaining() - 2)));
  }
  return found;
}

inline Strings all_requests(const Rig& reader) {
  return all_requests_to(*reader.sim());
}

// The same without the two markers, which a slow machine adds at any time.
inline Strings requests(const Rig& reader) {
  Strings found = all_requests(reader);
  std::erase_if(found, [](const std::string& one) { return one == "86" || one == "74"; });
  return found;
}

inline bool was_sent(const Strings& sent, std::string_view hex) {
  return std::ranges::count(sent, to_hex(bytes(hex))) != 0;
}

// Straight to the emulator: the status, then the data.
inline std::string raw(const Rig& reader, std::string_view hex) {
  const Bytes all = bytes(hex);
  const Value result = reader.run(
      "iur.raw", Value::object({{"command", all[0]}, {"data", ByteView(all).subspan(1)}}).dump());
  return hex_number(result["status"].as_uint()).substr(2) + result["data"].as_text();
}

inline Events decoded(std::string_view hex, const std::string& driver = "iur") {
  return rfidhal::decode(driver, bytes(hex)).events;
}

inline void save(const Rig& reader, const std::string& name, const std::string& value) {
  reader.set(name, value, rfidhal::Memory::permanent);
}

inline std::size_t times_sent(const Strings& sent, std::string_view start) {
  return count_starting(sent, to_hex(bytes(start)));
}

inline void await_read_of(const Rig& reader, std::string_view epc) {
  events_until(reader.queue(), [&](const rfidhal::Event& event) {
    return event.kind() == Kind::tag && event.tag().epc_hex() == epc;
  });
}

}  // namespace rfh::test::iur

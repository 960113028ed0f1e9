// The NUR frame (manual 3): all that driver and emulator share. Numbers travel low byte first.
//
//   A5 | length (2) | flags (2) | header checksum | code | status, from a reader | data | CRC (2)
#pragma once

#include <rfidhal/kit/framer.hpp>

namespace nur {

using namespace rfh;

namespace header {
inline constexpr std::uint16_t unsolicited = 0x0001;
inline constexpr std::uint16_t has_read_data = 0x0002;
inline constexpr std::uint16_t wants_acknowledgement = 0x0004;
}  // namespace header

inline ByteWriter payload() {
  return ByteWriter(Endian::little);
}

// `body` is all that lies between the code and the CRC.
Bytes make_frame(std::uint8_t code, ByteView body, std::uint16_t flags = 0);

// The parts of an intact frame.
struct Frame {
  explicit Frame(ByteView bytes);

  std::uint16_t flags = 0;
  std::uint8_t code = 0;
  ByteReader body;
};

std::size_t frame_length(ByteView bytes);
bool frame_intact(ByteView frame);
inline constexpr FrameFormat frame_format = {.length = frame_length, .intact = frame_intact};

}  // namespace nur

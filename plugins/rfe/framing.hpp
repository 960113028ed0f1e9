// The packet of the Reader-Host-Protocol (section 3): all that driver and emulator share.
//
//   'R' 'F' 'E' | 01 command(2) | 02 length | 03 payload | 04 XOR of all before it
//
// With length 0 the marker 03 is absent. Numbers travel high byte first, and nothing is escaped.
#pragma once

#include <rfidhal/kit/framer.hpp>

namespace rfh::rfe {

inline constexpr std::size_t max_payload = 255;
inline constexpr std::uint8_t checksum_marker = 0x04;

inline ByteWriter writer() {
  return ByteWriter(Endian::big);
}
inline ByteReader reader(ByteView bytes) {
  return {bytes, Endian::big};
}

// Both throw RFH_E_RANGE if the payload is too long.
void require_fit(ByteView payload);
Bytes make_frame(std::uint16_t code, ByteView payload = {});

// The parts of a whole frame.
struct Frame {
  explicit Frame(ByteView bytes) {
    ByteReader in = reader(bytes);
    in.skip(4);  // RFE and the command's marker.
    code = in.u16();
    in.skip(1);
    const std::uint8_t length = in.u8();
    in.skip(length > 0 ? 1 : 0);
    payload = in.bytes(length);
  }

  std::uint16_t code = 0;
  ByteView payload;
};

// Checks every marker that has arrived, so most damage shows before the checksum is looked at.
std::size_t frame_length(ByteView bytes);
bool checksum_holds(ByteView frame);

}  // namespace rfh::rfe

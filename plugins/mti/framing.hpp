// MTI's packets: all that the driver and the emulator share.
//
//   kind | 'I' 'T' 'M' | body | CRC-16/GENIBUS of all before it
//
// The kind fixes the size. Numbers travel low byte first: the header too, which the manual spells
// "MTIC", and the CRC, which its appendix C shows the other way round.
#pragma once

#include <rfidhal/kit/framer.hpp>

namespace rfh::mti {

enum class Packet : std::uint8_t {
  command = 'C',
  response = 'R',
  begin = 'B',
  end = 'E',
  work = 'W',
  inventory = 'I',
  access = 'A'
};

inline ByteWriter wire() {
  return ByteWriter(Endian::little);
}

// A whole packet. A short body is padded with zeros.
Bytes make_packet(Packet kind, ByteView body);

// The parts of an intact packet.
inline Packet kind_of(ByteView packet) {
  return Packet{packet.front()};
}
ByteReader body_of(ByteView packet);

std::size_t command_length(ByteView bytes);
std::size_t answer_length(ByteView bytes);
bool packet_intact(ByteView packet);

inline constexpr FrameFormat to_reader = {command_length, packet_intact, true};
inline constexpr FrameFormat from_reader = {answer_length, packet_intact, true};

}  // namespace rfh::mti

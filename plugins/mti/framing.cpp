#include "framing.hpp"

#include <algorithm>
#include <rfidhal/kit/checksum.hpp>
#include <rfidhal/support/error.hpp>

namespace rfh::mti {
namespace {

constexpr std::uint8_t signature[] = {'I', 'T', 'M'};
constexpr std::size_t header_bytes = 1 + sizeof signature;
constexpr std::size_t crc_bytes = 2;

std::size_t size_of(Packet kind) {
  switch (kind) {
    case Packet::command:
    case Packet::response:
      return 16;
    case Packet::begin:
    case Packet::end:
    case Packet::work:
      return 24;
    case Packet::inventory:
    case Packet::access:
      return 64;
  }
  return FrameFormat::not_a_frame;
}

std::size_t length_by_header(ByteView bytes) {
  const ByteView seen = bytes.first(std::min(bytes.size(), header_bytes)).subspan(1);
  return std::equal(seen.begin(), seen.end(), signature) ? size_of(kind_of(bytes))
                                                         : FrameFormat::not_a_frame;
}

}  // namespace

Bytes make_packet(Packet kind, ByteView body) {
  const std::size_t room = size_of(kind) - header_bytes - crc_bytes;
  if (body.size() > room) {
    fail(RFH_E_RANGE, "a packet has room for ", room, " bytes, not ", body.size());
  }
  ByteWriter out = wire();
  out.u8(static_cast<std::uint8_t>(kind)).bytes(signature).bytes(body).zeros(room - body.size());
  return out.u16(crc16_genibus(out)).take();
}

ByteReader body_of(ByteView packet) {
  return {packet.subspan(header_bytes, packet.size() - header_bytes - crc_bytes), Endian::little};
}

std::size_t command_length(ByteView bytes) {
  return kind_of(bytes) == Packet::command ? length_by_header(bytes) : FrameFormat::not_a_frame;
}

std::size_t answer_length(ByteView bytes) {
  return kind_of(bytes) != Packet::command ? length_by_header(bytes) : FrameFormat::not_a_frame;
}

bool packet_intact(ByteView packet) {
  return crc16_genibus(packet.first(packet.size() - crc_bytes)) ==
         ByteReader(packet.last(crc_bytes), Endian::little).u16();
}

}  // namespace rfh::mti

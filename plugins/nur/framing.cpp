#include "framing.hpp"

#include <rfidhal/kit/checksum.hpp>

namespace nur {
namespace {

constexpr std::uint8_t start_byte = 0xA5;
constexpr std::size_t header_size = 6;
constexpr std::size_t crc_size = 2;
constexpr std::size_t least_length = 1 + crc_size;
constexpr std::size_t most_length = 32'767;  // What the vendor's library accepts.

}  // namespace

Bytes make_frame(std::uint8_t code, ByteView body, std::uint16_t flags) {
  ByteWriter out = payload();
  out.u8(start_byte).u16(least_length + body.size()).u16(flags);
  out.u8(0xFFU ^ xor8(out)).u8(code).bytes(body);
  return out.u16(crc16_ccitt_false(out.view().subspan(header_size))).take();
}

Frame::Frame(ByteView bytes) : body(bytes, Endian::little) {
  body.skip(1);
  const std::size_t length = body.u16();
  flags = body.u16();
  body.skip(1);
  code = body.u8();
  body = body.block(length - least_length);
}

std::size_t frame_length(ByteView bytes) {
  if (bytes[0] != start_byte) {
    return FrameFormat::not_a_frame;
  }
  if (bytes.size() < header_size) {
    return FrameFormat::need_more;
  }
  const std::size_t length = ByteReader(bytes.subspan(1), Endian::little).u16();
  const bool valid =
      xor8(bytes.first(header_size)) == 0xFF && length >= least_length && length <= most_length;
  return valid ? header_size + length : FrameFormat::not_a_frame;
}

bool frame_intact(ByteView frame) {
  const ByteView covered = frame.subspan(header_size, frame.size() - header_size - crc_size);
  return crc16_ccitt_false(covered) == ByteReader(frame.last(crc_size), Endian::little).u16();
}

}  // namespace nur

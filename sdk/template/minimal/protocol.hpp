// The framing and codes of a small example protocol: all that driver and emulator share.
//
//   AA | payload length | code | payload | 8-bit sum of length, code and payload | 55
//
// Numbers travel high byte first. A reply has the code of its request, and the reader answers
// requests in order.
#pragma once

#include <rfidhal/kit/checksum.hpp>
#include <rfidhal/kit/framer.hpp>

namespace protocol {

enum Code : std::uint8_t {
  identify = 0x01,  // Reply: the model, as text
  scan = 0x02,      // One round. The reader sends a `tag_read` for each tag, then an empty reply
  tag_read = 0x80   // Signal strength (0 to 255, with no unit), PC, EPC
};

inline constexpr std::uint8_t start_byte = 0xAA;
inline constexpr std::uint8_t end_byte = 0x55;
inline constexpr std::size_t overhead = 5;
inline constexpr std::size_t max_payload = 65;

inline rfh::ByteWriter payload() {
  return rfh::ByteWriter(rfh::Endian::big);
}

inline rfh::Bytes frame(Code code, rfh::ByteView data = {}) {
  const rfh::Bytes body = payload().u8(data.size()).u8(code).bytes(data).take();
  return payload().u8(start_byte).bytes(body).u8(rfh::sum8(body)).u8(end_byte).take();
}

// The parts of an intact frame. Reading past the payload's end throws RFH_E_PROTOCOL.
struct Frame {
  explicit Frame(rfh::ByteView bytes) : data(bytes, rfh::Endian::big) {
    data.skip(1);
    const std::uint8_t length = data.u8();
    code = data.u8();
    data = data.block(length);
  }

  std::uint8_t code = 0;
  rfh::ByteReader data;
};

// A test for whether a frame is the reply to this request.
inline auto reply_to(Code request) {
  return [request](rfh::ByteView bytes) { return Frame(bytes).code == request; };
}

// The whole length of the frame that begins with these bytes. There is at least one byte.
inline std::size_t frame_length(rfh::ByteView bytes) {
  if (bytes[0] != start_byte) {
    return rfh::FrameFormat::not_a_frame;
  }
  if (bytes.size() < 2) {
    return rfh::FrameFormat::need_more;
  }
  return bytes[1] <= max_payload ? bytes[1] + overhead : rfh::FrameFormat::not_a_frame;
}

// An 8-bit sum lets 1 in 256 random frames pass, so check whatever else the protocol fixes too.
inline bool is_intact(rfh::ByteView bytes) {
  rfh::ByteReader in(bytes, rfh::Endian::big);
  in.skip(1);
  const rfh::ByteView body = in.bytes(in.remaining() - 2);
  return in.u8() == rfh::sum8(body) && in.u8() == end_byte;
}

// With these two functions the kit finds frames in a stream, also after damage.
inline constexpr rfh::FrameFormat framing = {.length = frame_length, .intact = is_intact};

}  // namespace protocol

#include "framing.hpp"

#include <rfidhal/kit/checksum.hpp>
#include <rfidhal/support/error.hpp>

namespace rfh::rfe {
namespace {

constexpr std::uint8_t command_marker = 0x01;
constexpr std::uint8_t length_marker = 0x02;
constexpr std::uint8_t payload_marker = 0x03;
constexpr std::size_t length_at = 7;
constexpr std::size_t empty_frame = 10;

}  // namespace

void require_fit(ByteView payload) {
  if (payload.size() > max_payload) {
    fail(RFH_E_RANGE, "a request holds at most ", max_payload, " bytes, not ", payload.size());
  }
}

Bytes make_frame(std::uint16_t code, ByteView payload) {
  require_fit(payload);
  ByteWriter out = writer();
  out.text("RFE").u8(command_marker).u16(code).u8(length_marker).u8(payload.size());
  if (!payload.empty()) {
    out.u8(payload_marker).bytes(payload);
  }
  out.u8(checksum_marker);
  return out.u8(xor8(out)).take();
}

std::size_t frame_length(ByteView bytes) {
  const auto may_be = [&](std::size_t at, std::uint8_t marker) {
    return at >= bytes.size() || bytes[at] == marker;
  };
  if (!may_be(0, 'R') || !may_be(1, 'F') || !may_be(2, 'E') || !may_be(3, command_marker) ||
      !may_be(length_at - 1, length_marker)) {
    return FrameFormat::not_a_frame;
  }
  if (bytes.size() <= length_at) {
    return FrameFormat::need_more;
  }
  const std::size_t payload = bytes[length_at];
  const std::size_t length = payload == 0 ? empty_frame : empty_frame + 1 + payload;
  const bool marked = payload == 0 || may_be(length_at + 1, payload_marker);
  return marked && may_be(length - 2, checksum_marker) ? length : FrameFormat::not_a_frame;
}

bool checksum_holds(ByteView frame) {
  return xor8(frame) == 0;
}

}  // namespace rfh::rfe

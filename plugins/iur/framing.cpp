#include "framing.hpp"

#include <rfidhal/kit/checksum.hpp>
#include <rfidhal/support/error.hpp>

namespace rfh::iur {
namespace {

constexpr std::size_t header_bytes = 5;
constexpr std::size_t crc_bytes = 2;
// The length field allows 65,535, but the reader's buffers have 512 bytes.
constexpr std::size_t longest_frame = 8192;
constexpr std::size_t longest_line = 1024;

// The replies that a running inventory waits for are short, so most damage to their length shows.
std::size_t longest_reply_to(std::uint8_t command) {
  const bool is_short = command == code::rf_output || command == code::clear_buffer ||
                        command == code::get_input || command == code::get_timer;
  if (command == code::read_buffer || command == code::host_command) {
    return UINT16_MAX;  // Up to 255 records, on a reader with a larger buffer.
  }
  return is_short ? 16 : longest_frame;
}

std::size_t frame_length(ByteView bytes, bool is_reply) {
  if (bytes.front() != stx) {
    return FrameFormat::not_a_frame;
  }
  if (bytes.size() < header_bytes) {
    return FrameFormat::need_more;
  }
  ByteReader header(bytes.subspan(1), Endian::big);
  const std::size_t length = header.u16();
  header.skip(1);  // COM-ADR
  const std::size_t longest = is_reply ? longest_reply_to(header.u8()) : longest_frame;
  const std::size_t shortest = header_bytes + (is_reply ? 1 : 0) + crc_bytes;
  return length >= shortest && length <= longest ? length : FrameFormat::not_a_frame;
}

void build(Bytes& frame, std::initializer_list<std::uint8_t> header, ByteView data) {
  const std::size_t length = 3 + header.size() + data.size() + crc_bytes;
  if (length > longest_frame) {
    fail(RFH_E_RANGE, "a frame has at most ", longest_frame, " bytes, not ", length);
  }
  frame.assign({stx, static_cast<std::uint8_t>(length >> 8U), static_cast<std::uint8_t>(length)});
  frame.insert(frame.end(), header);
  frame.insert(frame.end(), data.begin(), data.end());
  const std::uint16_t crc = crc16_mcrf4xx(frame);
  frame.insert(frame.end(), {static_cast<std::uint8_t>(crc), static_cast<std::uint8_t>(crc >> 8U)});
}

// From COM-ADR up to the CRC.
ByteReader body_of(ByteView frame) {
  ByteReader body(frame.first(frame.size() - crc_bytes), Endian::big);
  body.skip(3);  // STX, ALENGTH
  return body;
}

}  // namespace

std::size_t request_length(ByteView bytes) {
  return frame_length(bytes, false);
}

std::size_t reply_length(ByteView bytes) {
  return frame_length(bytes, true);
}

// A CRC with no final XOR that is sent low byte first leaves zero when it is summed too.
bool crc_holds(ByteView frame) {
  return crc16_mcrf4xx(frame) == 0;
}

std::size_t reply_or_line_length(ByteView bytes) {
  if (!is_line(bytes)) {
    return reply_length(bytes);
  }
  std::size_t length = 0;
  for (const std::uint8_t byte : bytes) {
    ++length;
    if (byte == '\r' || byte == '\n') {
      return length;
    }
    if ((byte < ' ' && byte != '\t') || byte > '~' || length == longest_line) {
      return FrameFormat::not_a_frame;
    }
  }
  return FrameFormat::need_more;
}

bool is_line_or_crc_holds(ByteView frame) {
  return is_line(frame) || crc_holds(frame);
}

void build_request(Bytes& frame, std::uint8_t command, ByteView data) {
  build(frame, {any_address, command}, data);
}

Bytes build_reply(std::uint8_t address, const Reply& reply) {
  Bytes frame;
  build(frame, {address, reply.command, reply.status}, reply.data);
  return frame;
}

Request open_request(ByteView frame) {
  ByteReader body = body_of(frame);
  return {.address = body.u8(), .command = body.u8(), .data = body.rest()};
}

Reply open_reply(ByteView frame) {
  ByteReader body = body_of(frame);
  body.skip(1);  // COM-ADR: a request to 0xFF is answered from the reader's own.
  return {.command = body.u8(), .status = body.u8(), .data = body.rest()};
}

}  // namespace rfh::iur

// The framing and codes of a small example protocol.
//
//   A5 | payload length | sequence | code | payload | CRC-16/CCITT-FALSE of all before it
//
// Numbers travel high byte first. A request's code is a Command. Its reply repeats the sequence
// number, and has a Status as its code. Sequence 0 marks a read: RSSI in dBm, PC, EPC.
#pragma once

#include <algorithm>
#include <rfidhal/kit/checksum.hpp>
#include <rfidhal/kit/framer.hpp>
#include <rfidhal/support/error.hpp>

namespace protocol {

// A target is: EPC length, EPC, access password (4).
enum Command : std::uint8_t {
  hello = 1,     // Ends a stream.             Reply: firmware major and minor, model
  ping,          //                            Reply: 1 if there was a hello since the reboot
  scan,          //                            Reply: after one read of each tag
  stream,        // 1 to start, 0 to stop
  power,         // dBm, or nothing to ask     Reply: dBm
  read_memory,   // target, bank, word (4), words          Reply: data
  write_memory,  // target, bank, word (4), data           Reply, also on failure: words written
  lock_memory,   // target, Gen2's mask (2) and action (2)
  kill_tag       // target, kill password (4)
};

enum Status : std::uint8_t {
  ok,
  no_tag,
  several_tags,
  wrong_password,
  locked,
  overrun,
  low_power,
  refused
};

// What each Status means to rfidhal, in the same order.
inline constexpr std::pair<rfh_status, const char*> statuses[] = {
    {RFH_OK, ""},
    {RFH_E_NO_TAG, "the tag did not answer"},
    {RFH_E_AMBIGUOUS, "several tags have this EPC"},
    {RFH_E_PASSWORD, "the password is wrong"},
    {RFH_E_LOCKED, "that memory is locked"},
    {RFH_E_OVERRUN, "the tag has no such memory"},
    {RFH_E_LOW_POWER, "the tag has too little power (move it closer)"},
    {RFH_E_READER, "the reader refused the request"}};

inline constexpr std::uint8_t start_byte = 0xA5;
inline constexpr std::size_t overhead = 6;

inline rfh::ByteWriter payload() {
  return rfh::ByteWriter(rfh::Endian::big);
}

inline rfh::Bytes frame(std::uint8_t sequence, std::uint8_t code, rfh::ByteView data) {
  rfh::ByteWriter out = payload();
  out.u8(start_byte).u8(data.size()).u8(sequence).u8(code).bytes(data);
  return out.u16(rfh::crc16_ccitt_false(out)).take();
}

// The parts of an intact frame. Reading past the payload's end throws RFH_E_PROTOCOL.
struct Frame {
  explicit Frame(rfh::ByteView bytes) : data(bytes, rfh::Endian::big) {
    data.skip(1);
    const std::uint8_t length = data.u8();
    sequence = data.u8();
    code = data.u8();
    data = data.block(length);
  }

  std::uint8_t sequence = 0;
  std::uint8_t code = 0;
  rfh::ByteReader data;
};

// Numbers the requests, and recognises the reply to the last one.
struct Sequence {
  rfh::Bytes next_request(Command command, rfh::ByteView data) {
    sequence = static_cast<std::uint8_t>(sequence % 255 + 1);
    return frame(sequence, command, data);
  }
  bool operator()(rfh::ByteView bytes) const { return Frame(bytes).sequence == sequence; }

  std::uint8_t sequence = 0;
};

// A reply's payload. Throws if its status is a failure.
inline rfh::ByteReader data_or_throw(rfh::ByteView bytes) {
  Frame reply(bytes);
  if (reply.code != ok) {
    const auto& [status, cause] = statuses[std::min<std::size_t>(reply.code, refused)];
    throw rfh::Error(status, cause, reply.code,
                     reply.data.empty() ? std::nullopt : std::optional(reply.data.u8()));
  }
  return reply.data;
}

// With these two functions the kit finds frames in a stream, also after damage.
inline constexpr rfh::FrameFormat framing = {
    .length =
        [](rfh::ByteView bytes) {
          if (bytes[0] != start_byte) {
            return rfh::FrameFormat::not_a_frame;
          }
          return bytes.size() < 2 ? rfh::FrameFormat::need_more : bytes[1] + overhead;
        },
    // This CRC, taken over its own two bytes as well, is zero.
    .intact = [](rfh::ByteView bytes) { return rfh::crc16_ccitt_false(bytes) == 0; }};

}  // namespace protocol

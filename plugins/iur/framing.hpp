// The "advanced protocol frame" of section 4.2: STX, length, address, command, data and CRC.
#pragma once

#include <rfidhal/kit/framer.hpp>

namespace rfh::iur {

inline constexpr std::uint8_t stx = 0x02;
inline constexpr std::uint8_t any_address = 0xFF;

// The control bytes.
namespace code {
inline constexpr std::uint8_t read_buffer = 0x22;
inline constexpr std::uint8_t buffer_info = 0x31;
inline constexpr std::uint8_t clear_buffer = 0x32;
inline constexpr std::uint8_t initialize_buffer = 0x33;
inline constexpr std::uint8_t force_notify = 0x34;
inline constexpr std::uint8_t detect_baud = 0x52;
inline constexpr std::uint8_t rf_controller_reset = 0x63;
inline constexpr std::uint8_t system_reset = 0x64;
inline constexpr std::uint8_t reader_info = 0x66;
inline constexpr std::uint8_t rf_reset = 0x69;
inline constexpr std::uint8_t rf_output = 0x6A;
inline constexpr std::uint8_t diagnostic = 0x6E;
inline constexpr std::uint8_t set_output = 0x72;
inline constexpr std::uint8_t get_input = 0x74;
inline constexpr std::uint8_t read_config = 0x80;
inline constexpr std::uint8_t write_config = 0x81;
inline constexpr std::uint8_t reset_config = 0x83;
inline constexpr std::uint8_t set_timer = 0x85;
inline constexpr std::uint8_t get_timer = 0x86;
inline constexpr std::uint8_t set_date = 0x87;
inline constexpr std::uint8_t get_date = 0x88;
inline constexpr std::uint8_t lock_region = 0x8D;
inline constexpr std::uint8_t login = 0xA0;
inline constexpr std::uint8_t write_aes_key = 0xA3;
inline constexpr std::uint8_t write_access_key = 0xAD;
inline constexpr std::uint8_t host_command = 0xB0;
inline constexpr std::uint8_t epc_command = 0xB3;
}  // namespace code

struct Request {
  std::uint8_t address;
  std::uint8_t command;
  ByteView data;
};

struct Reply {
  std::uint8_t command;
  std::uint8_t status;
  ByteView data;

  [[nodiscard]] ByteReader reader() const { return {data, Endian::big}; }
};

std::size_t request_length(ByteView bytes);
std::size_t reply_length(ByteView bytes);
bool crc_holds(ByteView frame);

// In scan mode, lines of text lie between the replies. They have no checksum.
std::size_t reply_or_line_length(ByteView bytes);
bool is_line_or_crc_holds(ByteView frame);
inline bool is_line(ByteView frame) {
  return frame.front() != stx;
}

inline constexpr FrameFormat request_format{request_length, crc_holds};
inline constexpr FrameFormat reply_format{reply_length, crc_holds};
inline constexpr FrameFormat scan_format{reply_or_line_length, is_line_or_crc_holds};

// Replaces the contents of `frame`, so that polling allocates nothing.
void build_request(Bytes& frame, std::uint8_t command, ByteView data);
Bytes build_reply(std::uint8_t address, const Reply& reply);

Request open_request(ByteView frame);
Reply open_reply(ByteView frame);

}  // namespace rfh::iur

// The reader's command codes and status bytes, and what they mean to an application.
#pragma once

#include <rfidhal/support/error.hpp>

#include "framing.hpp"

namespace nur {

// The commands that code sends. Those that only a table sends have their number in its row.
namespace op {
enum Code : std::uint8_t {
  ping = 0x01,
  acknowledge = 0x02,
  reset = 0x03,
  mode = 0x04,
  clear_id_buffer = 0x05,
  id_buffer = 0x06,
  meta_buffer = 0x07,
  reader_info = 0x09,
  capabilities = 0x0B,
  stop_all = 0x0E,
  configure_gpio = 0x0F,  // Manual 5.15 says 0x0E.
  get_gpio = 0x10,
  set_gpio = 0x11,
  sensors = 0x12,
  factory_reset = 0x13,
  get_ethernet = 0x15,
  set_ethernet = 0x16,
  set_title = 0x17,
  get_title = 0x18,
  baud = 0x20,
  setup = 0x22,
  store_setup = 0x28,
  hop_table = 0x29,
  extended_hop_table = 0x2A,
  scan_single = 0x30,
  inventory = 0x31,
  inventory_select = 0x32,
  read = 0x33,
  write = 0x34,
  block_write = 0x35,
  lock = 0x36,
  kill = 0x37,
  stream = 0x39,
  extended_inventory = 0x3B,  // Manual 12 says 0x3A, which is reset to target.
  custom_write = 0x3D,
  inventory_read = 0x41,
  sized_block_write = 0x42,
  carrier = 0x62,
  tune = 0x66
};
}  // namespace op

namespace notification {
enum Code : std::uint8_t { boot = 0x80, io_change = 0x81, stream = 0x82, extended_stream = 0x88 };
}  // namespace notification

namespace status {
enum Code : std::uint8_t {
  ok = 0x00,
  invalid_command = 0x01,
  invalid_parameter = 0x05,
  bad_crc = 0x0B,
  send_again = 0x11,
  buffer_full = 0x1F,
  no_tag = 0x20,
  select_failed = 0x22,
  access_failed = 0x24,
  partial_write = 0x41,
  tag_error = 0x42,
  bad_antenna = 0x61
};
}  // namespace status

const char* status_text(std::uint8_t code);

// What a reply to `command` says with a status other than ok. `detail` may be empty.
Error refusal(std::uint8_t command, std::uint8_t code, ByteReader detail);

// Whether the reader did not take the request, singulated no tag, or got the tag's refusal. After
// any other error a change may have been made.
bool is_clear_refusal(std::uint8_t code);
// Whether it tells of one exchange with a tag, and not of the reader.
bool is_radio_error(std::uint8_t code);

}  // namespace nur

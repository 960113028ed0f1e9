#include "status.hpp"

#include <algorithm>
#include <rfidhal/kit/gen2.hpp>
#include <rfidhal/support/hex.hpp>

namespace rfh::iur {
namespace {

struct StatusRow {
  std::uint8_t code;
  rfh_status status;
  const char* text;
};

constexpr StatusRow status_rows[] = {
    {0x01, RFH_E_NO_TAG, "the tag did not answer"},
    {0x02, RFH_E_TAG, "the tag's answer had a wrong CRC"},
    {0x03, RFH_E_TAG, "the tag did not confirm: it is too far away, or the air is noisy"},
    {0x04, RFH_E_OVERRUN, "the tag has no such memory"},
    {0x05, RFH_E_TAG, "this kind of tag does not take that command"},
    {0x08, RFH_E_PASSWORD, "the tag did not accept the password or key"},
    {0x0F, RFH_E_READER, "the reader is busy, as after a reset (try again)"},
    {0x10, RFH_E_READER, "the reader's EEPROM failed (see iur.hardware_faults)"},
    {0x11, RFH_E_READER, "the reader refuses that value, or its region forbids it"},
    {0x13, RFH_E_LOGIN, "the reader's configuration is protected (add password=HEX to the URI)"},
    {0x14, RFH_E_LOGIN, "the reader has another password"},
    {0x15, RFH_E_READER, "that configuration block cannot be read"},
    {0x16, RFH_E_READER, "that configuration block cannot be written"},
    {0x17, RFH_E_READER, "the reader's firmware wants an activation code from its maker"},
    {0x18, RFH_E_READER, "the reader's firmware does not fit it (see iur.firmware_fault)"},
    {0x80, RFH_E_UNSUPPORTED, "the reader does not know that command"},
    {0x81, RFH_E_READER, "the reader expects a request of another length"},
    {0x82, RFH_E_READER, "the reader does not take that command in its mode (see iur.mode)"},
    {0x83, RFH_E_TAG, "the exchange with the tag broke off, or passed iur.time_limit_ms"},
    {0x84, RFH_E_READER, "RF warning: check the antennas and their cables (see iur.rf_warnings)"},
    {0x92, RFH_E_READER, "the reader's buffer is empty"},
    {0x93, RFH_E_READER, "the reader's buffer overflowed"},
    {0x94, RFH_E_READER, "the reader has more data than one reply holds"},
    {0xF1, RFH_E_READER, "the reader's RF hardware is faulty (see iur.hardware_faults)"}};

}  // namespace

Error error_of(const Reply& reply) {
  const std::string place =
      cat(" (status ", hex_number(reply.status), " to command ", hex_number(reply.command), ")");
  if (reply.status == status::tag_error) {
    const std::uint8_t cause = reply.data.empty() ? 0 : reply.data.front();
    return {gen2::tag_error_status(cause), gen2::tag_error_text(cause) + place, reply.status};
  }
  for (const StatusRow& row : status_rows) {
    if (row.code == reply.status) {
      return {row.status, row.text + place, reply.status};
    }
  }
  return {RFH_E_READER, "the reader refused for a reason that its manual lacks" + place,
          reply.status};
}

// 0x01 is also an exchange that broke off (annex C), and 0x03 can follow a kill that worked.
bool is_clear_refusal(std::uint8_t status_byte) {
  constexpr std::uint8_t refusals[] = {0x04, 0x05, 0x08, 0x11, 0x13, 0x17,
                                       0x18, 0x80, 0x81, 0x82, 0x95};
  return std::ranges::count(refusals, status_byte) != 0;
}

ByteReader require_ok(const Reply& reply) {
  if (reply.status != status::ok) {
    throw error_of(reply);
  }
  return reply.reader();
}

}  // namespace rfh::iur

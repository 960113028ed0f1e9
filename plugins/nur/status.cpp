#include "status.hpp"

#include <rfidhal/kit/gen2.hpp>
#include <rfidhal/support/hex.hpp>

namespace nur {
namespace {

// What a status says of a change to a tag.
enum ChangeOutcome : std::uint8_t { refused, unknown };

struct StatusRow {
  std::uint8_t code;
  rfh_status status;
  ChangeOutcome change_outcome;
  const char* text;
  const char* advice = nullptr;
};

constexpr const char* move_closer_advice = "move the tag closer, or raise power_dbm";

// Manual 9.21, 9.24 and 18, and the vendor's public headers.
constexpr StatusRow status_rows[] = {
    {0x01, RFH_E_UNSUPPORTED, refused, "this model or firmware does not have the command"},
    {0x02, RFH_E_READER, refused, "the request has the wrong length"},
    {0x03, RFH_E_READER, refused, "a parameter is out of range"},
    {0x04, RFH_E_READER, refused, "the request arrived incomplete", "check the cable"},
    {0x05, RFH_E_READER, refused, "a parameter is invalid"},
    {0x06, RFH_E_READER, unknown, "writing its permanent memory failed"},
    {0x0B, RFH_E_READER, refused, "the request arrived damaged", "check the cable"},
    {0x0D, RFH_E_READER, refused, "it is not ready", "try again"},
    {0x0E, RFH_E_READER, refused, "it has no application firmware"},
    {0x10, RFH_E_READER, unknown, "a general error"},
    {0x11, RFH_E_READER, refused, "it did not take the request, and asks for it again"},
    {0x1F, RFH_E_READER, unknown, "its tag buffer is full"},
    {0x20, RFH_E_NO_TAG, unknown, "no tag answered"},
    {0x21, RFH_E_TAG, unknown, "the tag's answer was garbled on the air"},
    {0x22, RFH_E_NO_TAG, refused, "the tag did not answer", move_closer_advice},
    {0x23, RFH_E_READER, refused, "the request names no tag"},
    {0x24, RFH_E_PASSWORD, refused, "the tag did not accept the password"},
    {0x30, RFH_E_TAG, unknown, "the tag did not answer the read"},
    {0x31, RFH_E_TAG, unknown, "the tag was read only in part"},
    {0x40, RFH_E_TAG, unknown, "the tag did not confirm the change"},
    {0x41, RFH_E_TAG, unknown, "the tag was written only in part"},
    {0x42, RFH_E_TAG, refused, "the tag answered with an error"},
    {0x50, RFH_E_TAG, unknown, "the tag did not carry out the chip's own command"},
    {0x60, RFH_E_READER, unknown, "its hardware failed"},
    {0x61, RFH_E_READER, unknown, "an antenna is missing or badly matched",
     "check its cable, and the setting antennas"},
    {0x62, RFH_E_READER, unknown, "its supply voltage is too low", "check its power supply"},
    {0x63, RFH_E_READER, unknown, "it is too hot", "let it cool, or set nur.power_save"}};

StatusRow status_row(std::uint8_t code) {
  for (const StatusRow& row : status_rows) {
    if (row.code == code) {
      return row;
    }
  }
  return {code, RFH_E_READER, unknown, "an error that the manual does not list"};
}

bool counts_words(std::uint8_t command) {
  return command == op::write || command == op::block_write || command == op::sized_block_write ||
         command == op::custom_write;
}

}  // namespace

const char* status_text(std::uint8_t code) {
  return status_row(code).text;
}

Error refusal(std::uint8_t command, std::uint8_t code, ByteReader detail) {
  rfh_status status = status_row(code).status;
  std::string text = status_text(code);
  if (code == status::tag_error && !detail.empty()) {
    const std::uint8_t from_tag = detail.u8();
    status = gen2::tag_error_status(from_tag);
    text = gen2::tag_error_text(from_tag);
  }
  if (status == RFH_E_READER || status == RFH_E_UNSUPPORTED) {
    const bool clear = is_clear_refusal(code);
    text = cat(clear ? "the reader refused command " : "the reader failed in command ",
               hex_number(command), ": ", text);
  }
  if (const char* const advice = status_row(code).advice) {
    text += cat(" (", advice, ")");
  }
  std::optional<std::uint32_t> words_written;
  if (code == status::invalid_parameter && !detail.empty()) {
    text += cat(" (detail ", hex_number(detail.u8()), ")");
  } else if ((code == status::tag_error || code == status::partial_write) &&
             counts_words(command) && !detail.empty()) {
    words_written = detail.u8();
  }
  return {status, text, code, words_written};
}

bool is_clear_refusal(std::uint8_t code) {
  return status_row(code).change_outcome == refused;
}

bool is_radio_error(std::uint8_t code) {
  return status_row(code).status == RFH_E_TAG || code == status::select_failed;
}

}  // namespace nur

#include "status.hpp"

#include <rfidhal/kit/gen2.hpp>
#include <rfidhal/support/hex.hpp>

namespace nur {
namespace {

struct Meaning {
  std::uint8_t code;
  rfh_status status;
  const char* text;
};

// Manual 9.21, 9.24 and 18, and the vendor's public headers.
constexpr Meaning meanings[] = {
    {0x01, RFH_E_UNSUPPORTED, "this model or firmware does not have the command"},
    {0x02, RFH_E_READER, "the request has the wrong length"},
    {0x03, RFH_E_READER, "a parameter is out of range"},
    {0x04, RFH_E_READER, "the request arrived incomplete"},
    {0x05, RFH_E_READER, "a parameter is invalid"},
    {0x06, RFH_E_READER, "writing its permanent memory failed"},
    {0x0B, RFH_E_READER, "the request arrived damaged (check the cable)"},
    {0x0D, RFH_E_READER, "it is not ready"},
    {0x0E, RFH_E_READER, "it has no application firmware"},
    {0x10, RFH_E_READER, "a general error"},
    {0x11, RFH_E_READER, "it did not take the request, and asks for it again"},
    {0x1F, RFH_E_READER, "its tag buffer is full"},
    {0x20, RFH_E_NO_TAG, "no tag answered"},
    {0x21, RFH_E_TAG, "the tag's answer was garbled on the air"},
    {0x22, RFH_E_NO_TAG, "the tag did not answer"},
    {0x23, RFH_E_READER, "the request names no tag"},
    {0x24, RFH_E_PASSWORD, "the tag did not accept the password"},
    {0x30, RFH_E_TAG, "the tag did not answer the read"},
    {0x31, RFH_E_TAG, "the tag was read only in part"},
    {0x40, RFH_E_TAG, "the tag did not confirm the change"},
    {0x41, RFH_E_TAG, "the tag was written only in part"},
    {0x42, RFH_E_TAG, "the tag answered with an error"},
    {0x50, RFH_E_TAG, "the tag did not carry out the chip's own command"},
    {0x60, RFH_E_READER, "its hardware failed"},
    {0x61, RFH_E_READER, "an antenna is missing or badly matched"},
    {0x62, RFH_E_READER, "its supply voltage is too low"},
    {0x63, RFH_E_READER, "it is too hot"}};

Meaning meaning_of(std::uint8_t code) {
  for (const Meaning& meaning : meanings) {
    if (meaning.code == code) {
      return meaning;
    }
  }
  return {code, RFH_E_READER, "an error that the manual does not list"};
}

bool counts_words(std::uint8_t command) {
  return command == op::write || command == op::block_write || command == op::sized_block_write ||
         command == op::custom_write;
}

}  // namespace

const char* status_text(std::uint8_t code) {
  return meaning_of(code).text;
}

Error refusal(std::uint8_t command, std::uint8_t code, ByteReader detail) {
  rfh_status status = meaning_of(code).status;
  std::string text = status_text(code);
  if (code == status::tag_error && !detail.empty()) {
    const std::uint8_t from_tag = detail.u8();
    status = gen2::tag_error_status(from_tag);
    text = gen2::tag_error_text(from_tag);
  }
  if (status == RFH_E_READER || status == RFH_E_UNSUPPORTED) {
    text = cat("the reader refused command ", hex_number(command), ": ", text);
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

void check_written(ByteReader reply, std::size_t words) {
  if (const std::uint8_t written = reply.u8(); written < words) {
    throw Error(RFH_E_TAG, status_text(status::partial_write), std::nullopt, written);
  }
}

}  // namespace nur

#include "status.hpp"

#include <algorithm>
#include <rfidhal/support/hex.hpp>

#include "framing.hpp"

namespace rfh::rfe {
namespace {

struct ReturnCode {
  std::uint8_t code;
  rfh_status status;
  const char* cause;
};

constexpr ReturnCode return_codes[] = {
    {0x50, RFH_E_UNSUPPORTED, "this reader does not support it"},
    {0x51, RFH_E_READER, "the reader reports an unknown error"},
    {0x52, RFH_E_READER, "the reader could not execute it"},
    {0x53, RFH_E_READER, "the reader could not write the value"},
    {0x54, RFH_E_READER, "the reader wants another number of parameters"},
    {0x55, RFH_E_READER, "the reader refuses a parameter"},
    {0xA0, RFH_E_NO_TAG, "the tag did not answer"},
    {0xA1, RFH_E_OVERRUN, "the tag has no such memory (check the bank and the address)"},
    {0xA2, RFH_E_LOCKED, "that memory of the tag is locked (give its access password)"},
    {0xA3, RFH_E_LOW_POWER, "the tag has too little power (raise the power, or move it closer)"},
    {0xA4, RFH_E_PASSWORD, "the password is wrong"}};

const ReturnCode* find_return_code(std::uint8_t code) {
  const auto* const found = std::ranges::find(return_codes, code, &ReturnCode::code);
  return found != std::end(return_codes) ? found : nullptr;
}

// Replies of these sizes have no return code. With any other size they start with one, as some
// firmware's antenna count does.
constexpr std::pair<Code, std::size_t> bare_replies[] = {
    {code::serial_number, 4},     {code::reader_type, 4},         {code::hardware_revision, 4},
    {code::software_revision, 4}, {code::bootloader_revision, 4}, {code::current_system, 1},
    {code::current_state, 1},     {code::status_register, 8},     {code::antenna_count, 1},
    {code::get_tag_mode, 1},      {code::gpio_caps, 12},          {code::get_gpio_direction, 4},
    {code::get_gpio, 4},          {code::active_notifications, 8}};

bool is_bare(Code code, ByteView reply) {
  if (reply.size() == 1 && find_return_code(reply[0]) != nullptr) {
    return false;
  }
  return code == code::tag_functions ||
         std::ranges::count(bare_replies, std::pair(code, reply.size())) > 0;
}

}  // namespace

std::string command_name(Code code) {
  return cat("command ", hex_number(code, 4).substr(2).insert(2, "-"));
}

Error refusal(Code code, std::uint8_t return_code) {
  const ReturnCode* const known = find_return_code(return_code);
  return {known != nullptr ? known->status : RFH_E_READER,
          cat(known != nullptr ? known->cause : "the reader refuses", " (return code ",
              hex_number(return_code), " to ", command_name(code), ")"),
          return_code};
}

std::optional<Error> if_supported(FunctionRef<void()> body) {
  try {
    body();
  } catch (const Error& error) {
    if (!error.vendor_code) {
      throw;
    }
    return error;
  }
  return std::nullopt;
}

std::optional<std::uint8_t> pending_id(Code code, ByteView reply) {
  const bool pending = is_tag_function(code) && reply.size() == 2 && reply[0] == status::pending;
  return pending ? std::optional(reply[1]) : std::nullopt;
}

Bytes body_of(Code code, ByteView reply) {
  ByteReader in = reader(reply);
  if (!is_bare(code, reply)) {
    if (const std::uint8_t return_code = in.u8(); return_code != status::success) {
      throw refusal(code, return_code);
    }
  }
  return to_bytes(in.rest());
}

}  // namespace rfh::rfe

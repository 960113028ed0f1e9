// What the reader's error codes mean. It fails in three places: in a response's status, in an
// access report's flags, and in the end packet's status.
#pragma once

#include <rfidhal/support/error.hpp>

namespace rfh::mti {

struct AccessResult;

// Table 3.4.
enum ResponseStatus : std::uint8_t {
  status_ok = 0x00,
  invalid_parameter = 0xF0,
  module_failure = 0xFF
};

// The module's error of table 3.10 for a tag that did not take a password.
inline constexpr std::uint16_t invalid_password = 0x0004;

// Whether this error of appendix B is one of the antenna or its cable.
bool is_antenna_fault(std::uint32_t code);

// As in appendix B, or "unknown_0xNNNN".
std::string firmware_error_name(std::uint32_t code);

Error firmware_error(std::uint32_t code);
Error response_error(std::uint8_t command, std::uint8_t status);
Error access_error(const AccessResult& result);
// Whether this failure shows that the tag did not obey. Most of the module's errors do not: it also
// gives them when the tag obeys and its reply is lost.
bool is_clear_refusal(const AccessResult& result);

}  // namespace rfh::mti

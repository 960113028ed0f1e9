// The return codes of section 4, and which replies carry one.
#pragma once

#include <rfidhal/support/bytes.hpp>
#include <rfidhal/support/error.hpp>

#include "codes.hpp"

namespace rfh::rfe {

namespace status {
inline constexpr std::uint8_t success = 0x00;
inline constexpr std::uint8_t pending = 0x01;
inline constexpr std::uint8_t not_supported = 0x50;
inline constexpr std::uint8_t unknown_error = 0x51;
inline constexpr std::uint8_t not_executed = 0x52;
inline constexpr std::uint8_t wrong_count = 0x54;
inline constexpr std::uint8_t wrong_parameter = 0x55;
inline constexpr std::uint8_t tag_unreachable = 0xA0;
inline constexpr std::uint8_t overrun = 0xA1;
inline constexpr std::uint8_t locked = 0xA2;
inline constexpr std::uint8_t wrong_password = 0xA4;
}  // namespace status

// The reader did not take the request, so nothing went on the air.
constexpr bool is_rejection(std::uint8_t return_code) {
  return return_code == status::not_supported || return_code == status::wrong_count ||
         return_code == status::wrong_parameter;
}
// It tried, and does not say how far it got.
constexpr bool is_failure_to_execute(std::uint8_t return_code) {
  return return_code == status::unknown_error || return_code == status::not_executed;
}
constexpr bool is_tag_error(std::uint8_t return_code) {
  return return_code >= status::overrun && return_code <= status::wrong_password;
}

// The reader's refusal, if `body` meets one. Any other failure passes.
std::optional<Error> if_supported(FunctionRef<void()> body);

// "command 50-03", as the manual writes it.
std::string command_name(Code code);

Error refusal(Code code, std::uint8_t return_code);

// The id under which the result will come, if this reply says that it is pending.
std::optional<std::uint8_t> pending_id(Code code, ByteView reply);

// What a reply holds after its return code. Throws if that is not success.
Bytes body_of(Code code, ByteView reply);

}  // namespace rfh::rfe

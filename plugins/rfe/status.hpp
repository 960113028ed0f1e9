// The return codes of section 4, and which replies carry one.
#pragma once

#include <rfidhal/support/bytes.hpp>
#include <rfidhal/support/error.hpp>

#include "codes.hpp"

namespace rfh::rfe {

namespace status {
inline constexpr std::uint8_t success = 0x00;
inline constexpr std::uint8_t pending = 0x01;
inline constexpr std::uint8_t wrong_parameter = 0x55;
inline constexpr std::uint8_t tag_unreachable = 0xA0;
}  // namespace status

// "command 50-03", as the manual writes it.
std::string command_name(Code code);

Error refusal(Code code, std::uint8_t return_code);

// The id under which the result will come, if this reply says that it is pending.
std::optional<std::uint8_t> pending_id(Code code, ByteView reply);

// What a reply holds after its return code. Throws if that is not success.
Bytes body_of(Code code, ByteView reply);

}  // namespace rfh::rfe

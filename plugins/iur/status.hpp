// The status bytes of annex C.
#pragma once

#include <rfidhal/support/error.hpp>

#include "framing.hpp"

namespace rfh::iur {

// Those that the driver acts on.
namespace status {
inline constexpr std::uint8_t ok = 0x00;
inline constexpr std::uint8_t no_transponder = 0x01;
inline constexpr std::uint8_t data_false = 0x02;
inline constexpr std::uint8_t write_error = 0x03;
inline constexpr std::uint8_t authent_error = 0x08;
inline constexpr std::uint8_t busy =
    0x0F;  // Not in the manual: related readers say it after a reset.
inline constexpr std::uint8_t login_request = 0x13;
inline constexpr std::uint8_t not_available = 0x82;
inline constexpr std::uint8_t rf_error = 0x83;
inline constexpr std::uint8_t rf_warning = 0x84;
inline constexpr std::uint8_t sync_error = 0x85;
inline constexpr std::uint8_t no_valid_data = 0x92;
inline constexpr std::uint8_t buffer_overflow = 0x93;
inline constexpr std::uint8_t more_data = 0x94;
inline constexpr std::uint8_t tag_error = 0x95;
}  // namespace status

// What a status other than OK means. Its vendor's code is the status byte.
Error error_of(const Reply& reply);

// Whether this answer to a change proves that the tag or the reader refused it.
bool is_clear_refusal(std::uint8_t status_byte);

// The data of a reply with the status OK. Throws for any other.
ByteReader require_ok(const Reply& reply);

}  // namespace rfh::iur

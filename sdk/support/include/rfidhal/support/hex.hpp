#pragma once

#include <rfidhal/support/bytes.hpp>
#include <string>

namespace rfh {

// Upper case, with no separators.
std::string to_hex(ByteView bytes);

// "0x2A", with at least `digits` digits.
std::string hex_number(std::uint64_t number, std::size_t digits = 2);

// Hex as people paste it: either case; white space, colons, dashes, commas and 0x between bytes; #
// starts a comment. Throws RFH_E_ARGUMENT with the place, but never the text, which may be secret.
Bytes parse_hex(std::string_view text);

}  // namespace rfh

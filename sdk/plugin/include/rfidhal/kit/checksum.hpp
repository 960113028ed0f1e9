// The checksums that readers use, by their names in the CRC catalogue.
#pragma once

#include <rfidhal/support/bytes.hpp>

namespace rfh {

// Polynomial 0x1021, start 0xFFFF. "123456789" gives 0x29B1.
std::uint16_t crc16_ccitt_false(ByteView bytes);

// The same, inverted: Gen2's own CRC. "123456789" gives 0xD64E.
std::uint16_t crc16_genibus(ByteView bytes);

// Reflected polynomial 0x8408, start 0xFFFF. "123456789" gives 0x6F91.
std::uint16_t crc16_mcrf4xx(ByteView bytes);

std::uint8_t xor8(ByteView bytes);

}  // namespace rfh

// The checksums that readers use. The CRCs have their names from the CRC catalogue.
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

// The low 8 bits of the sum of the bytes. "123456789" gives 0xDD.
std::uint8_t sum8(ByteView bytes);

// The two's complement of `sum8`. The bytes and this checksum add up to zero, so a whole frame is
// intact if its `sum8` is 0. "123456789" gives 0x23.
std::uint8_t sum8_twos_complement(ByteView bytes);

// The low 16 bits of the sum of the bytes (not of 16-bit words). "123456789" gives 0x01DD.
std::uint16_t sum16(ByteView bytes);

}  // namespace rfh

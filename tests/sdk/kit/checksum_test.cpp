// The additive checksums, on published examples of protocols that use them.
#include <rfidhal/kit/checksum.hpp>

#include "harness.hpp"

namespace rfh::test {
namespace {

TEST_CASE("sum8 gives the checksum of M100 frames, which leaves out their first byte") {
  for (const char* hex :
       {"BB 00 22 00 00 22 7E", "BB 00 27 00 03 22 FF FF 4A 7E",
        "BB 02 22 00 11 C9 34 00 30 75 1F EB 70 5C 59 04 E3 D5 0D 70 3A 76 EF 7E"}) {
    const Bytes frame = bytes(hex);
    CHECK(sum8(ByteView(frame).subspan(1, frame.size() - 3)) == frame[frame.size() - 2]);
  }
}

TEST_CASE("the two's complement gives the last byte of R2000 modules' frames and of Intel HEX") {
  for (const char* hex :
       {"A0 04 01 89 01 D1", "A0 04 01 74 10 D7",
        "A0 13 01 89 8C 30 00 30 08 33 B2 DD D9 01 40 00 00 00 01 37 BB", "03 0030 00 02337A 1E"}) {
    const Bytes frame = bytes(hex);
    CHECK(sum8_twos_complement(ByteView(frame).first(frame.size() - 1)) == frame.back());
    CHECK(sum8(frame) == 0);
  }
}

TEST_CASE("the sums wrap around, and are zero for no bytes") {
  CHECK(sum16(as_bytes("123456789")) == 9 * '5');
  CHECK(sum16(Bytes(257, 0xFF)) == 0xFFFF);
  CHECK(sum16(Bytes(258, 0xFF)) == 0x00FE);
  CHECK(sum8({}) == 0);
  CHECK(sum8_twos_complement({}) == 0);
}

}  // namespace
}  // namespace rfh::test

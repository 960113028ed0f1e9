#include <random>
#include <rfidhal/kit/checksum.hpp>
#include <rfidhal/kit/framer.hpp>

#include "harness.hpp"

namespace rfh::test {
namespace {

// AA, the payload's length, the payload, and a CRC.
constexpr FrameFormat toy_format = {
    .length = [](ByteView start) -> std::size_t {
      if (start[0] != 0xAA) {
        return FrameFormat::not_a_frame;
      }
      return start.size() < 2 ? FrameFormat::need_more : start[1] + std::size_t{4};
    },
    .intact = [](ByteView frame) { return crc16_ccitt_false(frame) == 0; }};

Bytes toy_frame(ByteView payload) {
  ByteWriter out(Endian::big);
  out.u8(0xAA).u8(payload.size()).bytes(payload);
  return out.u16(crc16_ccitt_false(out)).take();
}

std::vector<Bytes> frames_from(Framer& framer, ByteView more, Millis now) {
  framer.add(more, now);
  std::vector<Bytes> frames;
  while (const auto frame = framer.next()) {
    frames.push_back(to_bytes(*frame));
  }
  return frames;
}

TEST_CASE("the checksums give the CRC catalogue's check values") {
  const ByteView digits = as_bytes("123456789");
  CHECK(crc16_ccitt_false(digits) == 0x29B1);
  CHECK(crc16_genibus(digits) == 0xD64E);
  CHECK(crc16_mcrf4xx(digits) == 0x6F91);
  CHECK(xor8(digits) == 0x31);
}

TEST_CASE("the sliced checksums equal bit-by-bit ones at every length") {
  std::mt19937 random(1);
  Bytes data;
  unsigned forward = 0xFFFF;
  unsigned reflected = 0xFFFF;
  unsigned sum = 0;
  while (data.size() < 300) {
    REQUIRE(crc16_ccitt_false(data) == forward);
    REQUIRE(crc16_mcrf4xx(data) == reflected);
    REQUIRE(xor8(data) == sum);
    const unsigned byte = data.emplace_back(static_cast<std::uint8_t>(random()));
    forward ^= byte << 8U;
    reflected ^= byte;
    sum ^= byte;
    for (int bit = 0; bit < 8; ++bit) {
      forward = (forward << 1U ^ ((forward & 0x8000U) != 0 ? 0x1021U : 0)) & 0xFFFFU;
      reflected = reflected >> 1U ^ ((reflected & 1U) != 0 ? 0x8408U : 0);
    }
  }
}

TEST_CASE("any chunking gives the same frames") {
  std::mt19937 random(2);
  std::vector<Bytes> sent;
  ByteWriter stream(Endian::big);
  for (int i = 0; i < 300; ++i) {
    Bytes payload(random() % 200);
    std::ranges::generate(payload, [&] { return static_cast<std::uint8_t>(random()); });
    stream.bytes(sent.emplace_back(toy_frame(payload)));
  }
  for (const std::size_t largest : {1, 2, 7, 100, 20'000}) {
    Framer framer(toy_format);
    std::vector<Bytes> found;
    for (ByteView rest = stream; !rest.empty();) {
      const std::size_t size = std::min(1 + random() % largest, rest.size());
      std::ranges::copy(frames_from(framer, rest.first(size), 0ms), std::back_inserter(found));
      rest = rest.subspan(size);
    }
    CHECK(found == sent);
  }
}

TEST_CASE("a damaged length neither stalls the stream nor swallows the frames behind it") {
  const Bytes good = toy_frame(bytes("0102"));
  Bytes damaged = good;
  damaged[1] = 0xF2;
  Framer framer(toy_format);
  CHECK(frames_from(framer, damaged, 0ms).empty());
  CHECK(frames_from(framer, good, 1ms).empty());
  REQUIRE(framer.retry_at() == 1ms + Framer::patience);
  CHECK(frames_from(framer, {}, 1ms + Framer::patience) == std::vector<Bytes>{good});
  CHECK(framer.take_counts().bytes_skipped == damaged.size());
}

TEST_CASE("a slow frame that holds what looks like a frame arrives whole") {
  Bytes payload = toy_frame(bytes("BAD0"));
  payload.resize(40);
  const Bytes outer = toy_frame(payload);
  Framer framer(toy_format);
  std::vector<Bytes> found;
  for (std::size_t at = 0; at < outer.size(); ++at) {
    REQUIRE(found.empty());
    found = frames_from(framer, {&outer[at], 1}, Millis(20 * at));
  }
  CHECK(found == std::vector<Bytes>{outer});
}

}  // namespace
}  // namespace rfh::test

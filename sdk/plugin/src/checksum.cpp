#include <array>
#include <numeric>
#include <rfidhal/kit/checksum.hpp>

namespace rfh {
namespace {

// Slicing by 16: table N holds the CRC of a byte with N zero bytes after it, so the look-ups for 16
// bytes do not wait for each other. The checksum is most of a decoder's time otherwise.
constexpr std::size_t slice = 16;
using Tables = std::array<std::array<std::uint16_t, 256>, slice>;

template <bool reflected>
constexpr std::uint16_t step(const Tables& tables, std::uint16_t crc, std::uint8_t byte) {
  return reflected ? static_cast<std::uint16_t>(crc >> 8U ^ tables[0][(crc ^ byte) & 0xFFU])
                   : static_cast<std::uint16_t>(crc << 8U ^ tables[0][crc >> 8U ^ byte]);
}

template <bool reflected>
constexpr Tables make_tables() {
  Tables tables{};
  for (unsigned byte = 0; byte < 256; ++byte) {
    unsigned crc = reflected ? byte : byte << 8U;
    for (int bit = 0; bit < 8; ++bit) {
      crc = reflected ? crc >> 1U ^ (crc & 1U) * 0x8408U : crc << 1U ^ (crc >> 15U & 1U) * 0x1021U;
    }
    tables[0][byte] = static_cast<std::uint16_t>(crc);
  }
  for (std::size_t zeros = 1; zeros < slice; ++zeros) {
    for (unsigned byte = 0; byte < 256; ++byte) {
      tables[zeros][byte] = step<reflected>(tables, tables[zeros - 1][byte], 0);
    }
  }
  return tables;
}

template <bool reflected>
std::uint16_t crc16(ByteView bytes) {
  static constexpr Tables tables = make_tables<reflected>();
  std::uint16_t crc = 0xFFFF;
  for (; bytes.size() >= slice; bytes = bytes.subspan(slice)) {
    std::uint16_t later = 0;
#pragma GCC unroll 16
    for (std::size_t i = 2; i < slice; ++i) {
      later ^= tables[slice - 1 - i][bytes[i]];
    }
    const unsigned first = reflected ? crc & 0xFFU : crc >> 8U;
    const unsigned second = reflected ? crc >> 8U : crc & 0xFFU;
    crc = later ^ tables[slice - 1][bytes[0] ^ first] ^ tables[slice - 2][bytes[1] ^ second];
  }
  for (const std::uint8_t byte : bytes) {
    crc = step<reflected>(tables, crc, byte);
  }
  return crc;
}

}  // namespace

std::uint16_t crc16_ccitt_false(ByteView bytes) {
  return crc16<false>(bytes);
}

std::uint16_t crc16_genibus(ByteView bytes) {
  return static_cast<std::uint16_t>(~crc16<false>(bytes));
}

std::uint16_t crc16_mcrf4xx(ByteView bytes) {
  return crc16<true>(bytes);
}

std::uint8_t xor8(ByteView bytes) {
  std::uint8_t sum = 0;
  for (const std::uint8_t byte : bytes) {
    sum ^= byte;
  }
  return sum;
}

std::uint8_t sum8(ByteView bytes) {
  return static_cast<std::uint8_t>(sum16(bytes));
}

std::uint8_t sum8_twos_complement(ByteView bytes) {
  return static_cast<std::uint8_t>(0U - sum8(bytes));
}

std::uint16_t sum16(ByteView bytes) {
  return static_cast<std::uint16_t>(std::accumulate(bytes.begin(), bytes.end(), 0U));
}

}  // namespace rfh

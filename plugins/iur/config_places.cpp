#include "config_places.hpp"

namespace rfh::iur {
namespace {

std::size_t size_of(BitField place) {
  return (place.shift + place.bits + 7U) / 8U;
}

std::uint64_t bytes_at(ByteView block, BitField place) {
  ByteReader in(block, Endian::big);
  in.skip(place.byte);
  return in.unsigned_of(size_of(place), Endian::big);
}

std::uint64_t bits_of(BitField place) {
  return ((std::uint64_t{1} << place.bits) - 1) << place.shift;
}

}  // namespace

std::uint64_t value_at(ByteView block, BitField place) {
  return (bytes_at(block, place) & bits_of(place)) >> place.shift;
}

void put_at(std::span<std::uint8_t> block, BitField place, std::uint64_t value) {
  std::uint64_t bytes =
      (bytes_at(block, place) & ~bits_of(place)) | (value << place.shift & bits_of(place));
  for (std::size_t index = size_of(place); index-- > 0; bytes >>= 8U) {
    block[place.byte + index] = static_cast<std::uint8_t>(bytes);
  }
}

std::uint32_t antennas_in(ByteView block) {
  const std::uint64_t chosen = value_at(block, cfg::multiplex_antennas);
  return value_at(block, cfg::multiplex) != 0 && chosen != 0 ? static_cast<std::uint32_t>(chosen)
                                                             : 1;
}

}  // namespace rfh::iur

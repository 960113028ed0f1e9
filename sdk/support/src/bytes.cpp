#include <algorithm>
#include <rfidhal/support/bytes.hpp>
#include <rfidhal/support/error.hpp>

namespace rfh {

ByteView as_bytes(std::string_view text) {
  return {reinterpret_cast<const std::uint8_t*>(text.data()), text.size()};
}

std::string_view as_text(ByteView bytes) {
  return {reinterpret_cast<const char*>(bytes.data()), bytes.size()};
}

bool equal(ByteView left, ByteView right) {
  return std::equal(left.begin(), left.end(), right.begin(), right.end());
}

bool bits_match(ByteView bytes, std::size_t first_bit, ByteView mask, std::size_t bits) {
  if (bits > mask.size() * 8 || first_bit > bytes.size() * 8 ||
      bits > bytes.size() * 8 - first_bit) {
    return false;
  }
  const std::size_t whole = first_bit % 8 == 0 ? bits / 8 : 0;
  if (!equal(bytes.subspan(first_bit / 8, whole), mask.first(whole))) {
    return false;
  }
  const auto bit = [](ByteView in, std::size_t at) { return (in[at / 8] >> (7 - at % 8)) & 1; };
  for (std::size_t at = whole * 8; at < bits; ++at) {
    if (bit(bytes, first_bit + at) != bit(mask, at)) {
      return false;
    }
  }
  return true;
}

void ByteReader::fail_short(std::size_t wanted, std::size_t left) {
  fail(RFH_E_PROTOCOL, "a frame is too short: its next field has ", wanted, " bytes, but ", left,
       " are left");
}

ByteWriter& ByteWriter::unsigned_of(std::size_t size, std::uint64_t value, Endian order) {
  if (size < 8 && value >> (8 * size) != 0) {
    fail(RFH_E_RANGE, value, " is too large for this reader, which takes at most ",
         (std::uint64_t{1} << (8 * size)) - 1, " there");
  }
  if (bytes_.capacity() == 0) {
    bytes_.reserve(64);  // Most frames fit, and growing from nothing would allocate seven times.
  }
  for (std::size_t i = 0; i < size; ++i) {
    const std::size_t byte = order == Endian::little ? i : size - 1 - i;
    bytes_.push_back(static_cast<std::uint8_t>(value >> (8 * byte)));
  }
  return *this;
}

ByteWriter& ByteWriter::signed_of(std::size_t size, std::int64_t value) {
  const std::int64_t half = std::int64_t{1} << (8 * size - 1);
  if (value < -half || value >= half) {
    fail(RFH_E_RANGE, value, " does not fit this reader, which takes ", -half, " to ", half - 1,
         " there");
  }
  return unsigned_of(size, static_cast<std::uint64_t>(value & (2 * half - 1)), order_);
}

ByteWriter& ByteWriter::bytes(ByteView data) {
  bytes_.insert(bytes_.end(), data.begin(), data.end());
  return *this;
}

ByteWriter& ByteWriter::zeros(std::size_t count) {
  bytes_.resize(bytes_.size() + count);
  return *this;
}

}  // namespace rfh

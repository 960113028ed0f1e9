// Bytes, and bounds-checked access to them in wire order.
#pragma once

#include <cstdint>
#include <span>
#include <string_view>
#include <vector>

namespace rfh {

using Bytes = std::vector<std::uint8_t>;
using ByteView = std::span<const std::uint8_t>;

enum class Endian : std::uint8_t { big, little };

inline Bytes to_bytes(ByteView view) {
  return {view.begin(), view.end()};
}
ByteView as_bytes(std::string_view text);
std::string_view as_text(ByteView bytes);
bool equal(ByteView left, ByteView right);

// Whether `bytes`, from bit `first_bit` on, equal the first `bits` bits of `mask`. Bit 0 is the
// highest bit of the first byte. False if either is too short.
bool bits_match(ByteView bytes, std::size_t first_bit, ByteView mask, std::size_t bits);

// Reading past the end throws RFH_E_PROTOCOL.
class ByteReader {
 public:
  ByteReader(ByteView bytes, Endian order) : rest_(bytes), order_(order) {}

  ByteView bytes(std::size_t count) {
    if (count > rest_.size()) {
      fail_short(count, rest_.size());
    }
    const ByteView taken = rest_.first(count);
    rest_ = rest_.subspan(count);
    return taken;
  }
  std::uint64_t unsigned_of(std::size_t size, Endian order) {
    const ByteView taken = bytes(size);
    std::uint64_t value = 0;
#pragma GCC unroll 8
    for (std::size_t i = 0; i < size; ++i) {
      value = value << 8U | taken[order == Endian::big ? i : size - 1 - i];
    }
    return value;
  }
  std::uint8_t u8() { return bytes(1)[0]; }
  std::uint16_t u16() { return u16(order_); }
  std::uint16_t u16(Endian order) { return static_cast<std::uint16_t>(unsigned_of(2, order)); }
  std::uint32_t u24() { return static_cast<std::uint32_t>(unsigned_of(3, order_)); }
  std::uint32_t u32() { return u32(order_); }
  std::uint32_t u32(Endian order) { return static_cast<std::uint32_t>(unsigned_of(4, order)); }
  std::uint64_t u64() { return unsigned_of(8, order_); }
  std::int8_t i8() { return static_cast<std::int8_t>(u8()); }
  std::int16_t i16() { return static_cast<std::int16_t>(u16()); }
  std::int32_t i32() { return static_cast<std::int32_t>(u32()); }
  std::string_view text(std::size_t count) { return as_text(bytes(count)); }
  void skip(std::size_t count) { bytes(count); }
  ByteView rest() { return bytes(rest_.size()); }

  // A reader of the next `count` bytes alone, for a block with a length of its own.
  ByteReader block(std::size_t count) { return {bytes(count), order_}; }

  [[nodiscard]] std::size_t remaining() const { return rest_.size(); }
  [[nodiscard]] bool empty() const { return rest_.empty(); }
  [[nodiscard]] Endian order() const { return order_; }

 private:
  [[noreturn]] static void fail_short(std::size_t wanted, std::size_t left);

  ByteView rest_;
  Endian order_;
};

// A number that does not fit its field throws RFH_E_RANGE: nothing is cut off in silence.
class ByteWriter {
 public:
  explicit ByteWriter(Endian order) : order_(order) {}

  ByteWriter& unsigned_of(std::size_t size, std::uint64_t value, Endian order);
  ByteWriter& signed_of(std::size_t size, std::int64_t value);
  ByteWriter& u8(std::uint64_t value) { return unsigned_of(1, value, order_); }
  ByteWriter& u16(std::uint64_t value) { return unsigned_of(2, value, order_); }
  ByteWriter& u16(std::uint64_t value, Endian order) { return unsigned_of(2, value, order); }
  ByteWriter& u24(std::uint64_t value) { return unsigned_of(3, value, order_); }
  ByteWriter& u32(std::uint64_t value) { return unsigned_of(4, value, order_); }
  ByteWriter& u32(std::uint64_t value, Endian order) { return unsigned_of(4, value, order); }
  ByteWriter& u64(std::uint64_t value) { return unsigned_of(8, value, order_); }
  ByteWriter& i8(std::int64_t value) { return signed_of(1, value); }
  ByteWriter& i16(std::int64_t value) { return signed_of(2, value); }
  ByteWriter& i32(std::int64_t value) { return signed_of(4, value); }
  ByteWriter& bytes(ByteView data);
  ByteWriter& text(std::string_view data) { return bytes(as_bytes(data)); }
  ByteWriter& zeros(std::size_t count);

  [[nodiscard]] ByteView view() const { return bytes_; }
  operator ByteView() const { return bytes_; }
  [[nodiscard]] std::size_t size() const { return bytes_.size(); }
  [[nodiscard]] Endian order() const { return order_; }
  Bytes take() { return std::move(bytes_); }

 private:
  Bytes bytes_;
  Endian order_;
};

}  // namespace rfh

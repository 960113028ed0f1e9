// A row of a manual's table, stated once: it encodes, decodes and describes one named value.
//
//   constexpr Field layout[] = {
//       u8("antenna").offset(1).range(1, 4),        // 0 on the wire is antenna 1
//       u16("power_dbm").scale(0.1).range(0, 27).unit("dBm"),
//       flag("beep").fallback("false"), constant_bits(0, 5), bits("mode", 2).choices("0=off 1=on"),
//       hex("epc").counted(1).range(2, 62).words()};
#pragma once

#include <optional>
#include <rfidhal/support/value.hpp>

namespace rfh {

struct Field;

// Fields in wire order, borrowed from a braced list or an array.
struct Fields {
  constexpr Fields() = default;
  constexpr Fields(std::initializer_list<Field> list);
  template <std::size_t N>
  constexpr Fields(const Field (&array)[N]) : first(array), count(N) {}
  constexpr Fields(std::span<const Field> span);

  [[nodiscard]] constexpr const Field* begin() const { return first; }
  [[nodiscard]] constexpr const Field* end() const;

  const Field* first = nullptr;
  std::size_t count = 0;
};

struct Field {
  enum class Kind : std::uint8_t {
    number,
    boolean,
    choice,
    flags,
    numbers,
    hex_number,
    hex,
    text,
    list,
    object,
    constant
  };

  const char* name = "";
  const char* summary = "";
  const char* unit_name = "";
  const char* names = "";              // Of choices or flags.
  const char* default_json = nullptr;  // Filled in when the caller gives nothing.
  Fields inner{};                      // Of a list or an object.
  double min = 0;
  double max = 0;
  double factor = 1;
  double shift = 0;
  std::uint64_t constant_value = 0;
  std::uint16_t width_bits = 0;
  std::uint16_t fixed_size = 0;
  Kind kind = Kind::number;
  std::uint8_t count_bytes = 0;
  std::uint8_t count_unit = 1;
  std::uint8_t step = 1;
  bool has_range = false;
  bool is_signed = false;
  bool is_optional = false;
  bool is_secret = false;
  bool is_swapped = false;

  template <class T>
  [[nodiscard]] constexpr Field with(T Field::*member, T value) const {
    Field changed = *this;
    changed.*member = value;
    return changed;
  }

  [[nodiscard]] constexpr Field about(const char* text) const {
    return with(&Field::summary, text);
  }
  [[nodiscard]] constexpr Field named(const char* text) const { return with(&Field::name, text); }
  [[nodiscard]] constexpr Field unit(const char* text) const {
    return with(&Field::unit_name, text);
  }
  // Of the value as users see it; for hex, text and lists, of the length; for `numbers`, of each.
  [[nodiscard]] constexpr Field range(double lowest, double highest) const {
    return with(&Field::min, lowest).with(&Field::max, highest).with(&Field::has_range, true);
  }
  // value = wire x scale + offset. A value between two steps rounds down.
  [[nodiscard]] constexpr Field scale(double by) const { return with(&Field::factor, by); }
  [[nodiscard]] constexpr Field offset(double by) const { return with(&Field::shift, by); }
  // "0=off 1=on 0x10=auto"; "off on" counts from 0. Names that are numbers are JSON numbers. An
  // unlisted wire value decodes to the text "unknown_0xNN".
  [[nodiscard]] constexpr Field choices(const char* list) const {
    return with(&Field::kind, Kind::choice).with(&Field::names, list);
  }
  // A list of the names whose bits are set: "0=first 5=sixth".
  [[nodiscard]] constexpr Field flags(const char* list) const {
    return with(&Field::kind, Kind::flags).with(&Field::names, list);
  }
  // A mask as a list of numbers, with bit 0 as 1: antennas and pins.
  [[nodiscard]] constexpr Field numbers() const { return with(&Field::kind, Kind::numbers); }
  [[nodiscard]] constexpr Field as_bool() const { return with(&Field::kind, Kind::boolean); }
  // A number on the wire that people write as hex digits.
  [[nodiscard]] constexpr Field as_hex() const { return with(&Field::kind, Kind::hex_number); }
  // In the byte order opposite to the protocol's.
  [[nodiscard]] constexpr Field swapped() const { return with(&Field::is_swapped, true); }

  // Hex, text and lists take the rest of the frame, unless they have a fixed size (text, and hex
  // with a range, are padded with zeros) or follow a count of `bytes` bytes, in units of `per`.
  [[nodiscard]] constexpr Field size(std::uint16_t fixed) const {
    return with(&Field::fixed_size, fixed);
  }
  [[nodiscard]] constexpr Field counted(std::uint8_t bytes, std::uint8_t per = 1) const {
    return with(&Field::count_bytes, bytes).with(&Field::count_unit, per).with(&Field::step, per);
  }
  // Hex in whole 16-bit words.
  [[nodiscard]] constexpr Field words() const { return with(&Field::step, std::uint8_t{2}); }

  [[nodiscard]] constexpr Field fallback(const char* json) const {
    return with(&Field::default_json, json);
  }
  // Left out of a request when not given, and of a result when the frame ends before it.
  [[nodiscard]] constexpr Field optional() const { return with(&Field::is_optional, true); }
  // Never shown in messages, logs or saved configurations.
  [[nodiscard]] constexpr Field secret() const { return with(&Field::is_secret, true); }
};

constexpr Fields::Fields(std::initializer_list<Field> list)
    : Fields(std::span(list.begin(), list.size())) {}
constexpr Fields::Fields(std::span<const Field> span) : first(span.data()), count(span.size()) {}
constexpr const Field* Fields::end() const {
  return first + count;
}

// The functions that make fields; `using namespace rfh::fields` where the tables stand.
namespace fields {

// Fields that are not whole bytes pack from the highest bit down, as manuals draw them.
constexpr Field bits(const char* name, std::uint16_t width) {
  return {.name = name, .width_bits = width};
}
constexpr Field signed_bits(const char* name, std::uint16_t width) {
  return {.name = name, .width_bits = width, .is_signed = true};
}
constexpr Field u8(const char* name) {
  return bits(name, 8);
}
constexpr Field u16(const char* name) {
  return bits(name, 16);
}
constexpr Field u24(const char* name) {
  return bits(name, 24);
}
constexpr Field u32(const char* name) {
  return bits(name, 32);
}
constexpr Field u64(const char* name) {
  return bits(name, 64);
}
constexpr Field i8(const char* name) {
  return signed_bits(name, 8);
}
constexpr Field i16(const char* name) {
  return signed_bits(name, 16);
}
constexpr Field i32(const char* name) {
  return signed_bits(name, 32);
}
constexpr Field flag(const char* name) {
  return bits(name, 1).as_bool();
}  // One bit.
constexpr Field boolean(const char* name) {
  return u8(name).as_bool();
}  // One byte.
constexpr Field password(const char* name) {
  return u32(name).as_hex().secret();
}
// A number with a fraction that code of your own encodes.
constexpr Field real(const char* name) {
  return {.name = name};
}
constexpr Field hex(const char* name) {
  return {.name = name, .kind = Field::Kind::hex};
}
constexpr Field text(const char* name) {
  return {.name = name, .kind = Field::Kind::text};
}

// A list of objects with these fields; of plain values, if there is one field and it has no name.
// `item` is a named constexpr array, because a braced list would not outlive the row.
template <std::size_t N>
constexpr Field list(const char* name, const Field (&item)[N]) {
  return {.name = name, .inner = item, .kind = Field::Kind::list};
}
template <std::size_t N>
constexpr Field object(const char* name, const Field (&members)[N]) {
  return {.name = name, .inner = members, .kind = Field::Kind::object};
}

// Sent as they are, skipped when read, and not described.
constexpr Field constant_bits(std::uint64_t value, std::uint16_t width) {
  return {.constant_value = value, .width_bits = width, .kind = Field::Kind::constant};
}
constexpr Field constant(std::uint64_t value, std::uint16_t bytes = 1) {
  return constant_bits(value, static_cast<std::uint16_t>(8 * bytes));
}
constexpr Field padding(std::uint16_t bytes) {
  return constant(0, bytes);
}

}  // namespace fields

// `object` has a member for each field, or the field has a fallback.
void encode(Fields layout, const Value& object, ByteWriter& out);
// Bytes after the last field stay in `in`: newer firmware appends fields.
Value decode(Fields layout, ByteReader& in);

// One field alone.
void encode_one(const Field& field, const Value& value, ByteWriter& out);
Value decode_one(const Field& field, ByteReader& in);

// One field that is a number on the wire, for values that sit at a place in a register.
std::uint64_t to_wire(const Field& field, const Value& value);
Value from_wire(const Field& field, std::uint64_t wire);

// As in docs/descriptions.md.
Value describe(const Field& field);
Value describe(Fields layout);

// Masks of antennas or pins, and their lists of numbers from 1.
Value numbers_in(std::uint64_t mask);
std::uint32_t mask_of(const Value& numbers);

}  // namespace rfh

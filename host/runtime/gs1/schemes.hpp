// The binary EPC schemes of the GS1 EPC Tag Data Standard (TDS), section 14.6, as one table that
// feeds the encoder and the decoder.
#pragma once

#include <array>
#include <cstdint>
#include <string_view>

namespace rfh::runtime::gs1 {

// How a field's text in a URI maps to bits.
enum class Coding : std::uint8_t {
  integer,       // Decimal with no leading zero, of at most `length` digits.
  digits,        // Exactly `length` digits.
  digit_string,  // Up to `length` digits whose leading zeros count: a 1 is put before them.
  text,          // Up to `length` characters of 7 bits, then zeros.
  cage,          // A CAGE code or DoDAAC in 6 characters; one of 5 has a space before it.
  cpi_part,      // This and the next two: up to `length` characters of 6 bits, then a zero one.
  adi_part,
  adi_serial,
  reserved,  // Zeros, which are not in the URI.
};

struct Field {
  std::string_view name;
  Coding coding = Coding::reserved;
  unsigned bits = 0;
  unsigned length = 0;
};

// Where `partitioned`, the company prefix comes first, and takes its bits and its length out of
// those of `fields[0]`. The partition number before it says how many.
struct Scheme {
  std::string_view name;
  std::uint8_t header;
  unsigned filter_bits;
  bool partitioned;
  std::array<Field, 4> fields;  // Those that are not needed have no name.

  // "sgtin" of "sgtin-96".
  [[nodiscard]] constexpr std::string_view family() const { return name.substr(0, name.find('-')); }
};

inline constexpr unsigned header_bits = 8;
inline constexpr unsigned partition_bits = 3;

inline constexpr std::array<Field, 7> company_prefix_by_partition = {{
    {"company prefix", Coding::digits, 40, 12},
    {"company prefix", Coding::digits, 37, 11},
    {"company prefix", Coding::digits, 34, 10},
    {"company prefix", Coding::digits, 30, 9},
    {"company prefix", Coding::digits, 27, 8},
    {"company prefix", Coding::digits, 24, 7},
    {"company prefix", Coding::digits, 20, 6},
}};

namespace table {

using enum Coding;

inline constexpr unsigned any = 19;  // Digits: only the bits limit the number.

inline constexpr Field item{"item reference", digits, 44, 13};
inline constexpr Field location{"location reference", digits, 41, 12};
inline constexpr Field asset{"asset type", digits, 44, 12};
inline constexpr Field service{"service reference", digits, 58, 17};
inline constexpr Field document{"document type", digits, 41, 12};
inline constexpr Field piece{"piece", digits, 7, 2};
inline constexpr Field total{"total", digits, 7, 2};
inline constexpr Field unused{"reserved bits", reserved, 24, 0};

// Within a family, the shorter scheme comes first.
// clang-format off
inline constexpr std::array<Scheme, 21> schemes = {{
  {"sgtin-96",  0x30, 3, true,  {{item, {"serial", integer, 38, any}}}},
  {"sgtin-198", 0x36, 3, true,  {{item, {"serial", text, 140, 20}}}},
  {"sscc-96",   0x31, 3, true,  {{{"serial reference", digits, 58, 17}, unused}}},
  {"sgln-96",   0x32, 3, true,  {{location, {"extension", integer, 41, any}}}},
  {"sgln-195",  0x39, 3, true,  {{location, {"extension", text, 140, 20}}}},
  {"grai-96",   0x33, 3, true,  {{asset, {"serial", integer, 38, any}}}},
  {"grai-170",  0x37, 3, true,  {{asset, {"serial", text, 112, 16}}}},
  {"giai-96",   0x34, 3, true,  {{{"asset reference", integer, 82, 25}}}},
  {"giai-202",  0x38, 3, true,  {{{"asset reference", text, 188, 30}}}},
  {"gsrn-96",   0x2D, 3, true,  {{service, unused}}},
  {"gsrnp-96",  0x2E, 3, true,  {{service, unused}}},
  {"gdti-96",   0x2C, 3, true,  {{document, {"serial", integer, 41, any}}}},
  {"gdti-174",  0x3E, 3, true,  {{document, {"serial", text, 119, 17}}}},
  {"cpi-96",    0x3C, 3, true,  {{{"part reference", integer, 51, 15},
                                  {"serial", integer, 31, any}}}},
  {"cpi-var",   0x3D, 3, true,  {{{"part reference", cpi_part, 0, 30},
                                  {"serial", integer, 40, 12}}}},
  {"sgcn-96",   0x3F, 3, true,  {{{"coupon reference", digits, 41, 12},
                                  {"serial", digit_string, 41, 12}}}},
  {"itip-110",  0x40, 3, true,  {{item, piece, total, {"serial", integer, 38, any}}}},
  {"itip-212",  0x41, 3, true,  {{item, piece, total, {"serial", text, 140, 20}}}},
  {"gid-96",    0x35, 0, false, {{{"manager number", integer, 28, any},
                                  {"object class", integer, 24, any},
                                  {"serial", integer, 36, any}}}},
  {"usdod-96",  0x2F, 4, false, {{{"CAGE code or DoDAAC", cage, 48, 6},
                                  {"serial", integer, 36, any}}}},
  {"adi-var",   0x3B, 6, false, {{{"CAGE code or DoDAAC", cage, 36, 6},
                                  {"part number", adi_part, 0, 32},
                                  {"serial", adi_serial, 0, 30}}}},
}};
// clang-format on

}  // namespace table

using table::schemes;

}  // namespace rfh::runtime::gs1

// The module setup (manual 6.2): a word of flags, then one field for each flag that is set.
#pragma once

#include <array>
#include <rfidhal/kit/common.hpp>

#include "framing.hpp"

namespace nur {

// Manual 6.3, and four more from the vendor's headers.
inline constexpr Field region_field = common::region(
    "eu us china malaysia brazil australia new_zealand japan_250mw japan korea "
    "india russia vietnam singapore thailand philippines morocco peru israel "
    "hong_kong 0xFE=custom");

class Setup {
 public:
  // The flag bits of the fields that code uses.
  enum Bit : std::uint8_t {
    tx_level = 2,
    q = 5,
    session = 6,
    rounds = 7,
    antenna_mask = 8,
    selected_antenna = 11,
    operation_flags = 12,
    target = 13,
    epc_bytes = 14,
    read_rssi = 15,
    inventory_rssi = 17,
    antenna_levels = 23,
    wide_antenna_mask = 25,
    wide_antenna_levels = 27,
    rf_profile = 29,
    sleep_time = 30,
    field_count = 31
  };
  // In `selected_antenna`: each enabled one in turn. In the antennas' levels: follow `tx_level`.
  static constexpr std::uint8_t automatic = 0xFF;

  // The operation flag that makes a stream report rounds without tags.
  static constexpr std::uint32_t empty_rounds = 1U << 1U;

  static Setup parse(ByteReader in);
  [[nodiscard]] Bytes encode() const;
  [[nodiscard]] std::uint32_t flags() const;
  // In the fields with these flags.
  [[nodiscard]] bool agrees_with(const Setup& other, std::uint32_t compared) const;

  // The fields that `other` does not hold with the same value.
  [[nodiscard]] Setup without(const Setup& other) const;

  [[nodiscard]] bool holds_all_up_to(unsigned bit) const {
    return (~flags() & ((2U << bit) - 1)) == 0;
  }
  [[nodiscard]] bool has(unsigned bit) const { return !fields_.at(bit).empty(); }
  // These throw RFH_E_UNSUPPORTED for a field that is not there.
  [[nodiscard]] const Bytes& bytes(unsigned bit) const;
  [[nodiscard]] std::uint32_t number(unsigned bit) const;

  Setup& set(unsigned bit, Bytes value);
  Setup& set(unsigned bit, std::uint32_t value);

  bool operator==(const Setup&) const = default;

 private:
  std::array<Bytes, field_count> fields_;
};

}  // namespace nur

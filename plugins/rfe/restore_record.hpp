// The user's values of the settings that a search replaces, kept in the reader's RAM. If the
// program is killed, the next open finds the record and restores the settings.
//
// The record is stored in the sleep time of the power saving parameter. That time has no effect
// while power saving is off.
#pragma once

#include <optional>

#include "framing.hpp"

namespace rfh::rfe {

struct RestoreRecord {
  static constexpr std::uint8_t signature = 0xF1;

  static std::optional<RestoreRecord> parse(ByteView power_save) {
    ByteReader in = reader(power_save);
    if (power_save.size() != 3 || in.u8() != 0 || in.u8() != signature) {
      return std::nullopt;
    }
    const unsigned bits = in.u8();
    return RestoreRecord{bits >> 7U, bits >> 5U & 3U, bits >> 3U & 3U, bits & 7U};
  }

  [[nodiscard]] bool fits() const { return session < 4 && behavior < 4 && mode < 8; }
  [[nodiscard]] Bytes encoded() const {
    const unsigned bits = power_save_on << 7U | session << 5U | behavior << 3U | mode;
    return writer().u8(0).u8(signature).u8(bits).take();
  }

  unsigned power_save_on;
  unsigned session;
  unsigned behavior;
  unsigned mode;
};

}  // namespace rfh::rfe

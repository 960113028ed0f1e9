// The parameters of the commands that both the settings and the operations use, in wire order.
//
// Each is made from what the getter returned, and keeps every byte of it: a change of one member
// must not reset another, or one that newer firmware has added.
#pragma once

#include "channel.hpp"

namespace rfh::mti {

// Of logical port 0.
struct PortConfiguration {
  static PortConfiguration from(ByteView returned);
  [[nodiscard]] Request request() const;

  std::uint16_t power_tenth_dbm;
  std::uint16_t dwell_ms;
  std::uint16_t cycles;
  std::uint8_t physical_port;
};

struct QueryGroup {
  static constexpr std::uint8_t all = 0;
  static constexpr std::uint8_t asserted = 3;

  static QueryGroup from(ByteView returned);
  [[nodiscard]] Request request() const;

  std::uint8_t selected;
  std::uint8_t session = 0;
  std::uint8_t target = 0;
  std::uint32_t reserved = 0;
};

enum Algorithm : std::uint8_t { fixed_q, dynamic_q };
inline constexpr std::uint8_t greatest_q = 15;

// Table 4.4. `retries` are further rounds on the same target, for the tags that are still unread.
struct FixedQ {
  static FixedQ from(ByteView returned);
  [[nodiscard]] Request request() const;
  bool operator==(const FixedQ&) const = default;

  std::uint8_t q;
  std::uint8_t retries = 0;
  std::uint8_t toggle_target = 0;
  std::uint8_t repeat_until_no_tags = 0;
  std::uint16_t reserved = 0;
};

// For a tag that collides or misses a round.
inline constexpr std::uint8_t further_rounds = 3;
// With no retry, toggle or repeat, a tag answers at most once, so two answers are two tags.
inline constexpr FixedQ round_to_read{.q = 3};
inline constexpr FixedQ round_to_search{.q = 5};
inline constexpr FixedQ rounds_to_change{.q = 2, .retries = further_rounds};
// For a stream that reads memory: 128 slots serve a few hundred tags.
inline constexpr std::uint8_t least_stream_q = 7;

// Table 4.5.
struct DynamicQ {
  static DynamicQ from(ByteView returned);
  [[nodiscard]] Request request() const;
  bool operator==(const DynamicQ&) const = default;

  std::uint8_t start_q;
  std::uint8_t min_q;
  std::uint8_t max_q;
  std::uint8_t retries;
  std::uint8_t toggle_target;
  std::uint8_t threshold_multiplier;
};

Request operation_mode(bool continuous);
Request use_algorithm(Algorithm algorithm);
Request access_password(std::uint32_t password);

// One stored value: the command that sets it, and above that the parameters that say which of
// several it is.
using SettingKey = std::uint32_t;
constexpr SettingKey key_of(Op setter, std::uint8_t index = 0) {
  return SettingKey{index} << 8U | setter;
}
SettingKey key_of(const Request& setting);
// The parameters that follow those of the place.
Bytes value_of(const Request& setting);
Request request_to_set(SettingKey key, ByteView value);
Request request_to_get(SettingKey key);

}  // namespace rfh::mti

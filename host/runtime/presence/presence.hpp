// Turns raw reads into arrived, moved and departed. It has no clock, thread or lock of its own.
#pragma once

#include <rfidhal/rfidhal.h>

#include <bitset>
#include <chrono>
#include <memory>
#include <optional>
#include <rfidhal/support/function_ref.hpp>

#include "runtime/presence/reader_clock.hpp"

namespace rfh::runtime {

// 0 for a read that names no antenna.
inline std::uint8_t antenna_of(const rfh_tag& read) {
  return (read.fields & RFH_TAG_HAS_ANTENNA) != 0 ? read.antenna : 0;
}

class Presence {
 public:
  // On a steady clock, from any origin.
  using Time = presence::Time;
  using Activity = presence::Activity;
  // By their numbers. The bit 0 is for reads that name no antenna.
  using Antennas = std::bitset<256>;

  struct Options {
    std::chrono::milliseconds depart_after{2000};
    std::chrono::milliseconds move_after{500};
    std::uint32_t move_margin_db = 6;
  };

  // The fields of the rfh_event of that kind. Its times are on the clock of the reads' `time_us`.
  struct Change {
    std::uint32_t kind = 0;
    std::uint64_t reader = 0;
    std::uint64_t count = 0;
    std::int64_t first_seen_us = 0;
    std::int64_t last_seen_us = 0;
    std::int64_t peak_time_us = 0;
    std::uint64_t first_reader = 0;
    std::uint64_t from_reader = 0;
    std::int16_t peak_rssi_tenth_dbm = 0;
    std::uint8_t first_antenna = 0;
    std::uint8_t from_antenna = 0;
    rfh_tag tag{};
  };
  using Report = FunctionRef<void(const Change&)>;

  explicit Presence(const Options& options);
  ~Presence();

  // `tag.time_us` never runs backwards.
  void observe(std::uint64_t reader, const rfh_tag& tag, Time now, Report report);

  // Reports the departures that are due.
  void advance(Time now, Report report);
  // No departure is due before this.
  [[nodiscard]] std::optional<Time> next_due() const;

  // A reader is stopped at first.
  void set_activity(std::uint64_t reader, Activity activity, Time now);
  // Evidence that the reader is alive, and that all it has reported has been observed.
  void confirm(std::uint64_t reader, Time now);
  // A round has ended, and its reads will come one by one. The next `confirm` follows the last.
  void await_rest_of_round(std::uint64_t reader, Time now);
  // The inventory has failed, so the time since the last evidence never counts.
  void discard_unconfirmed(std::uint64_t reader, Time now);
  // Pauses the reader. Afterwards it has the whole of `depart_after` to read its tags again.
  void begin_outage(std::uint64_t reader, Time now);
  // No tag departs from these antennas. One that is no longer among them has the whole of
  // `depart_after` to read its tags again. A stopped reader has none, and forgets them.
  void set_failed_antennas(std::uint64_t reader, const Antennas& failed, Time now);
  // Whether some tag is waiting for this reader's evidence, or will be.
  [[nodiscard]] bool holds_tags(std::uint64_t reader) const;

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace rfh::runtime

// Turns raw reads into arrived, moved and departed. It has no clock, thread or lock of its own.
#pragma once

#include <rfidhal/rfidhal.h>

#include <chrono>
#include <memory>
#include <optional>
#include <rfidhal/support/function_ref.hpp>

namespace rfh::runtime {

class Presence {
 public:
  // On a steady clock, from any origin.
  using Time = std::chrono::microseconds;

  struct Options {
    std::chrono::milliseconds depart_after{2000};
    std::chrono::milliseconds move_after{500};
    std::uint32_t move_margin_db = 6;
  };

  // The fields of the rfh_event of that kind.
  struct Change {
    std::uint32_t kind = 0;
    std::uint64_t reader = 0;
    std::uint64_t count = 0;
    std::int64_t first_seen_us = 0;
    std::int64_t last_seen_us = 0;
    std::uint64_t from_reader = 0;
    std::int16_t peak_rssi_tenth_dbm = 0;
    std::uint8_t from_antenna = 0;
    rfh_tag tag{};
  };
  using Report = FunctionRef<void(const Change&)>;

  explicit Presence(const Options& options);
  ~Presence();

  void observe(std::uint64_t reader, const rfh_tag& tag, Time now, Report report);

  // Reports the departures that are due.
  void advance(Time now, Report report);
  // No departure is due before this.
  [[nodiscard]] std::optional<Time> next_due() const;

  // A reader is paused while its link is down, or a call has interrupted its inventory. Its tags
  // do not depart meanwhile. After a long pause it has the whole `depart_after` to read them again;
  // a short pause only stops its clock.
  void set_paused(std::uint64_t reader, bool paused, Time now);

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace rfh::runtime

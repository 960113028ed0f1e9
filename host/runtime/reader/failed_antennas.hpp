// Which of a reader's antennas cannot look for tags, going by its driver's notices and reads.
#pragma once

#include <rfidhal/rfidhal.h>

#include "platform/clock.hpp"
#include "runtime/presence/presence.hpp"

namespace rfh::runtime {

// The antenna 0 is one that a notice or a read does not name.
class FailedAntennas {
 public:
  using Antennas = Presence::Antennas;

  [[nodiscard]] bool any() const { return failed_.any(); }
  // `selected` is a mask as in rfh_inventory_options, where 0 leaves out none.
  [[nodiscard]] Antennas among(std::uint32_t selected) const {
    Antennas found = selected != 0 ? failed_ & (Antennas(selected) << 1).set(0) : failed_;
    // A read that names no antenna may have come from a failed one.
    return found.set(0, found[0] && (unnamed_ || found.count() > 1));
  }

  void fail(std::uint8_t antenna, Instant now) {
    failed_at_ = now;
    if (antenna == 0) {
      unnamed_ = true;
      failed_.set();
    } else {
      named_.set(antenna);
      failed_.set(antenna).set(0);
    }
  }

  void work(std::uint8_t antenna) {
    if (antenna == 0) {
      unnamed_ = false;
      failed_ &= Antennas(named_).set(0);
    } else {
      named_.reset(antenna);
      failed_.reset(antenna);
    }
    failed_.set(0, failed_[0] && (unnamed_ || named_.any()));
  }

  // Whether this read shows that a failed antenna works.
  bool take(const rfh_tag& read, Instant now) {
    const std::uint8_t antenna = antenna_of(read);
    if (!failed_[antenna] || now - failed_at_ < time_for_earlier_reads) {
      return false;
    }
    antenna != 0 ? work(antenna) : void(failed_.reset(0));
    return true;
  }

 private:
  // Reads from before the failure may follow its notice, out of a round or the reader's buffer.
  static constexpr milliseconds time_for_earlier_reads = 500ms;

  Antennas failed_;
  Antennas named_;
  bool unnamed_ = false;
  Instant failed_at_{};
};

}  // namespace rfh::runtime

// Notices that a link may have lost bytes without going down, and says when to read the inputs
// whose reports may have been among them. It has no clock of its own.
#pragma once

#include <cstdint>

#include "platform/clock.hpp"

namespace rfh::runtime {

class LossWatch {
 public:
  struct Link {
    std::uint64_t frames = 0;
    std::uint64_t damage = 0;  // Any count that rises when bytes or reports are lost.
    bool inventory = false;
    bool streaming = false;  // So a read of the inputs would interrupt a round.
  };

  // For each piece of the work between calls.
  void follow(const Link& link, Instant now) {
    due_ = due_ || link.damage != link_.damage;
    if (link.frames != link_.frames) {
      if (now - heard_at_ >= least_silence) {
        fell_silent_ = fell_silent_ || (link_.inventory && steady_for() >= least_silence);
        steady_since_ = now;
      }
      heard_at_ = now;
    }
    // The silence may also have been an empty field or a long round. Then tags have just come, and
    // must be read first.
    due_ = due_ || (fell_silent_ && (!link.streaming || steady_for() >= time_to_read_tags));
    link_ = link;
  }

  // After `follow`, for a probe that the reader answered without reporting a tag.
  void probe_answered(Clock::duration took) {
    // Only its inputs can tell that an idle reader was cut off between two probes.
    due_ = due_ || !link_.inventory || fell_silent_ || took >= slow_answer;
  }

  void suspect() { due_ = true; }

  // The inputs are about to be read, which makes up for all that `follow` has seen.
  void begin_read() { due_ = fell_silent_ = false; }
  // The same for a read that was due. The next one keeps its distance.
  void begin_due_read(Instant now) {
    begin_read();
    read_at_ = now;
  }

  [[nodiscard]] Instant next_read() const {
    if (!due_) {
      return never;
    }
    return read_at_ == never ? Instant()
                             : read_at_ + (link_.inventory ? interval_in_inventory : idle_interval);
  }

 private:
  static constexpr milliseconds least_silence = 500ms;
  static constexpr milliseconds time_to_read_tags = 2s;
  // The driver has probably had to ask again.
  static constexpr milliseconds slow_answer = 450ms;
  static constexpr milliseconds interval_in_inventory = 5s;
  static constexpr milliseconds idle_interval = 1s;

  [[nodiscard]] Clock::duration steady_for() const { return heard_at_ - steady_since_; }

  Link link_;
  Instant heard_at_{};
  Instant steady_since_{};
  Instant read_at_ = never;
  bool fell_silent_ = false;  // After steady traffic.
  bool due_ = false;
};

}  // namespace rfh::runtime

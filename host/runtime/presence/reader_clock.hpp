// How long one reader has looked for tags, and how much of that time there is evidence for.
#pragma once

#include <algorithm>
#include <chrono>
#include <cstdint>
#include <optional>
#include <utility>
#include <vector>

namespace rfh::runtime::presence {

using Time = std::chrono::microseconds;

enum class Activity : std::uint8_t {
  stopped,  // No inventory is wanted. Time counts without evidence, so that the tags depart.
  looking,  // Time counts as far as it is confirmed.
  paused    // An inventory is wanted, but does not run. The clock stands still.
};

// Each `now` is on the steady clock. Results are on this clock, unless a comment says otherwise.
class ReaderClock {
 public:
  explicit ReaderClock(Time depart_after) : depart_after_(depart_after) {}

  [[nodiscard]] Activity activity() const { return activity_; }
  [[nodiscard]] Time at(Time now) const {
    return (activity_ == Activity::paused ? paused_at_ : now) - lost_;
  }
  // A read from before the last outage counts as made at its end.
  [[nodiscard]] Time since_outage(Time seen) const { return std::max(seen, outage_); }
  // On the steady clock: for how long the reader has read no tag at all.
  [[nodiscard]] Time without_reads(Time now) const { return now - last_read_at_; }

  // `gap` is the time since that antenna's previous read of the tag.
  void count_read(Time now, Time gap) {
    last_read_at_ = now;
    last_read_ = at(now);
    longest_gap_ = std::max(longest_gap_, gap);
  }
  // Something has been stamped with this time, so the clock must not be turned back past it.
  void keep(Time now) { last_read_ = at(now); }
  void forget_gaps() { longest_gap_ = {}; }

  void set_activity(Activity activity, Time now) {
    if (activity == activity_) {
      return;
    }
    if (activity_ == Activity::stopped) {
      confirmed(now);
      heard_ = at(now);
    } else if (activity == Activity::stopped) {
      turn_back(heard_, now);
      round_end_.reset();
    }
    if (activity_ == Activity::paused) {
      lost_ += now - paused_at_;
    }
    activity_ = activity;
    paused_at_ = now;
    if (activity == Activity::looking) {
      resumed_ = at(now);
    }
  }

  // The next evidence confirms no more than the time until now.
  void await_rest_of_round(Time now) { round_end_ = round_end_.value_or(at(now)); }

  void confirm(Time now) {
    if (activity_ == Activity::stopped) {
      return;
    }
    const Time until = std::max(confirmed(now), std::exchange(round_end_, {}).value_or(at(now)));
    const Silence ended{.length = at(now) - heard_, .end = at(now), .confirms = until};
    heard_ = ended.end;
    if (!silences_.empty() && counts_from(ended) <= counts_from(silences_.back())) {
      silences_.back().confirms = ended.confirms;
    } else {
      silences_.push_back(ended);
    }
  }

  // An inventory that fails right after its start has not looked, whatever the reader has sent.
  void discard_unconfirmed(Time now) {
    if (activity_ != Activity::stopped) {
      turn_back(at(now) - resumed_ < least_grace ? std::min(heard_, resumed_) : heard_, now);
    }
  }

  void begin_outage(Time now) {
    if (activity_ != Activity::stopped) {
      set_activity(Activity::paused, now);
      outage_ = heard_ = confirmed_ = at(now);
      silences_.clear();
    }
  }

  // The time up to which the reader has looked, and has reported what it saw.
  Time confirmed(Time now) {
    auto next = silences_.begin();
    for (; next != silences_.end() && counts_from(*next) <= at(now); ++next) {
      confirmed_ = next->confirms;
    }
    silences_.erase(silences_.begin(), next);
    if (activity_ == Activity::stopped && silences_.empty()) {
      confirmed_ = at(now);
    }
    return confirmed_;
  }

  // On the steady clock: `confirmed` does not reach `time` before this. Empty if it takes more
  // evidence, or the end of a pause.
  [[nodiscard]] std::optional<Time> when_confirmed(Time time, Time now) const {
    if (activity_ == Activity::paused) {
      return std::nullopt;
    }
    if (time <= confirmed_) {
      return now;
    }
    if (time <= heard_ && !silences_.empty()) {
      return counts_from(silences_.front()) + lost_;
    }
    if (activity_ == Activity::looking) {
      return std::nullopt;
    }
    return (silences_.empty() ? time : std::max(time, counts_from(silences_.front()))) + lost_;
  }

 private:
  static constexpr Time least_grace = std::chrono::milliseconds(250);

  // The time between two pieces of evidence.
  struct Silence {
    Time length;
    Time end;
    Time confirms;  // The time that its evidence proves, or that of shorter ones behind it.
  };

  // A silence may have been an empty field. It may also have been a loose cable, a slow round or a
  // reader that the probe had to start again, and then the reads are just about to come. So it
  // counts only after a grace: the time in which this reader gets round to every tag.
  [[nodiscard]] Time counts_from(const Silence& silence) const {
    return silence.end +
           std::min({silence.length, depart_after_, std::max(least_grace, 2 * longest_gap_)});
  }

  void turn_back(Time time, Time now) {
    time = std::max({time, last_read_, outage_});
    lost_ += at(now) - time;
    heard_ = std::min(heard_, time);
    confirmed_ = std::min(confirmed_, time);
    resumed_ = std::min(resumed_, time);
    if (round_end_) {
      round_end_ = std::min(*round_end_, time);
    }
    std::erase_if(silences_, [&](const Silence& silence) { return silence.end > time; });
    for (Silence& silence : silences_) {
      silence.confirms = std::min(silence.confirms, time);
    }
  }

  Time depart_after_;
  Activity activity_ = Activity::stopped;
  Time lost_{};          // How far this clock is behind the steady one.
  Time paused_at_{};     // On the steady clock.
  Time last_read_at_{};  // On the steady clock.
  Time last_read_ = Time::min();
  Time longest_gap_{};
  Time resumed_{};
  Time outage_ = Time::min();
  Time heard_{};  // The latest evidence.
  Time confirmed_ = Time::min();
  std::optional<Time> round_end_;  // Of a round whose reads are still to come.
  // Those in their grace, oldest first. Each is longer than all behind it together, so they are
  // few.
  std::vector<Silence> silences_;
};

}  // namespace rfh::runtime::presence

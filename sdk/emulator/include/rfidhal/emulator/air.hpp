// The air between a reader and its tags: ideal, or with the chances of the real one.
#pragma once

#include <random>
#include <rfidhal/kit/field.hpp>
#include <rfidhal/kit/framer.hpp>

namespace rfh::emulator {

// URI options of every emulator, and the arguments of the action `air`. The defaults are in `Air`.
inline constexpr Field air_options[] = {
    fields::u8("air")
        .choices("ideal real")
        .optional()
        .about("With real, rounds take time, and tags collide, fade and miss commands"),
    fields::u32("seed").optional().about("For the air's random choices"),
    fields::real("fade_db").range(0, 20).unit("dB").optional().about(
        "On real air: the standard deviation of a tag's level; 2 if none"),
    fields::real("capture_db")
        .range(0, 120)
        .unit("dB")
        .optional()
        .about("On real air: the lead with which a tag is heard in a collision; 6 if none"),
    fields::real("miss_select")
        .range(0, 1)
        .optional()
        .about("On real air: the chance that a tag misses a Select; 0.02 if none"),
    fields::real("miss_round")
        .range(0, 1)
        .optional()
        .about("On real air: the chance that a tag misses a round; 0.05 if none"),
    fields::real("lose_confirmation")
        .range(0, 1)
        .optional()
        .about("On real air: the chance that a tag's answer to a change is lost; 0.02 if none"),
    fields::u8("access_tries")
        .range(1, 100)
        .optional()
        .about("On real air: the rounds that firmware spends on finding a tag for an access; 4 if "
               "none"),
    fields::u32("persistence_ms")
        .range(1, 3'600'000)
        .unit("ms")
        .optional()
        .about("On real air: how long SL and sessions 2 and 3 outlast the power; 10000 if none"),
    fields::u32("round_ms")
        .range(0, 60'000)
        .unit("ms")
        .optional()
        .about("On real air: the time that a round takes beyond its slots; 0 if none"),
    fields::u32("dead_antennas")
        .numbers()
        .optional()
        .about("On either air: the antenna ports with nothing plugged in")};

// On ideal air nothing is left to chance, whatever the parameters are.
class Air {
 public:
  // Sets those of `air_options` that are given, which must have been checked.
  void configure(const Value& options);
  [[nodiscard]] bool real() const { return real_; }
  // Such an antenna powers no tag. What the reader says of it is up to its emulator.
  [[nodiscard]] bool dead(unsigned antenna) const {
    return (dead_antennas_ >> ((antenna - 1) % 32) & 1U) != 0;
  }

  bool misses_select() { return happens(miss_select_); }
  bool misses_round() { return happens(miss_round_); }
  bool loses_confirmation() { return happens(lose_confirmation_); }
  // What to add to a tag's level for one round.
  double fade_db();
  // One of 2^q slots.
  std::uint32_t slot(unsigned q);
  // Whether a tag at this level is read despite the next strongest in its slot.
  [[nodiscard]] bool captures(double strongest_dbm, double second_dbm) const;

  [[nodiscard]] unsigned access_tries() const { return real_ ? access_tries_ : 1; }
  [[nodiscard]] Micros round_overhead() const { return real_ ? round_overhead_ : Micros{0}; }
  // How long session 1 holds B, and how long the other flags but session 0 outlast the power. Each
  // tag has its own times, by its `spread` from 0 to 1.
  [[nodiscard]] Micros session_1_persistence(double spread) const;
  [[nodiscard]] Micros persistence(double spread) const;

 private:
  double uniform();
  bool happens(double chance) { return real_ && uniform() < chance; }

  bool real_ = false;
  std::uint32_t dead_antennas_ = 0;
  double fade_db_ = 2;
  double capture_db_ = 6;
  double miss_select_ = 0.02;
  double miss_round_ = 0.05;
  double lose_confirmation_ = 0.02;
  unsigned access_tries_ = 4;
  Micros persistence_ = Millis{10'000};
  Micros round_overhead_{};
  std::mt19937_64 random_{1};
};

}  // namespace rfh::emulator

// Random histories of reads, silences, pauses, failures, outages and dead antennas, against a model
// that keeps every read and adds up each reader's time step by step.
#include <map>
#include <random>

#include "runner.hpp"

namespace rfh::test {
namespace {

constexpr milliseconds model_step = 10ms;
constexpr Presence::Options model_options = {.depart_after = 400ms, .move_after = 50ms};

using Antenna = std::pair<std::uint64_t, std::uint8_t>;  // With its reader.

// Since one antenna last read one tag.
struct Unseen {
  milliseconds proven{};      // Its reader is known to have looked for this long, or was stopped.
  milliseconds unproven{};    // It has looked since its last evidence.
  milliseconds steady{};      // It has given evidence at every step, or was stopped.
  milliseconds first_read{};  // Of this visit, on the test's clock.
  bool held = false;          // The antenna has failed, so no time counts.
};

struct Visit {
  std::vector<std::pair<std::uint64_t, rfh_tag>> reads;
  std::map<Antenna, Unseen> antennas;
  std::optional<Antenna> home;
};

class Model {
 public:
  void read(std::uint64_t reader, rfh_tag tag, milliseconds now) {
    tag.time_us = Presence::Time(now).count();
    Visit& visit = visits[rfidhal::Tag(tag).epc_hex()];
    visit.reads.emplace_back(reader, tag);
    Unseen& unseen =
        visit.antennas.try_emplace({reader, tag.antenna}, Unseen{.first_read = now}).first->second;
    unseen = {.first_read = unseen.first_read};
    // A read shows that its reader was looking.
    each(reader, [](Unseen& other) { other.proven += std::exchange(other.unproven, {}); });
  }

  void each(std::uint64_t reader, FunctionRef<void(Unseen&)> change) {
    for (auto& [epc, visit] : visits) {
      for (auto& [antenna, unseen] : visit.antennas) {
        if (antenna.first == reader && !unseen.held) {
          change(unseen);
        }
      }
    }
  }

  // Either way, the antenna has the whole of `depart_after` ahead of it.
  void set_held(const Antenna& antenna, bool held) {
    for (auto& [epc, visit] : visits) {
      if (const auto found = visit.antennas.find(antenna); found != visit.antennas.end()) {
        Unseen& unseen = found->second;
        const bool ended = unseen.proven >= model_options.depart_after;
        unseen = {
            .proven = ended ? unseen.proven : 0ms, .first_read = unseen.first_read, .held = held};
      }
    }
  }

  void check(const Presence::Change& change, milliseconds now) {
    const std::string epc = rfidhal::Tag(change.tag).epc_hex();
    REQUIRE(visits.contains(epc));
    Visit& visit = visits[epc];
    check_fields(change, visit);
    const Antenna here(change.reader, change.tag.antenna);
    REQUIRE(visit.home.has_value() == (change.kind != RFH_EVENT_ARRIVED));
    if (change.kind == RFH_EVENT_MOVED) {
      REQUIRE(visit.home == Antenna(change.from_reader, change.from_antenna));
      REQUIRE(visit.home != here);
      const bool kept_reading = now - visit.antennas[here].first_read >= model_options.move_after;
      REQUIRE((kept_reading || visit.antennas[*visit.home].proven >= model_options.depart_after));
      ++moves;
    }
    if (change.kind == RFH_EVENT_DEPARTED) {
      REQUIRE(visit.antennas[here].proven >= model_options.depart_after);
      REQUIRE(visit.antennas[*visit.home].proven >= model_options.depart_after);
      visits.erase(epc);
      ++departures;
    } else {
      visit.home = here;
    }
  }

  // A silence before the steady evidence may add a grace of at most `depart_after`.
  void check_none_is_missing() const {
    for (const auto& [epc, visit] : visits) {
      REQUIRE(visit.home);
      REQUIRE(std::ranges::any_of(visit.antennas, [](const auto& antenna) {
        return antenna.second.steady <= model_options.depart_after + 2 * model_step;
      }));
    }
  }

  std::map<std::string, Visit> visits;
  int moves = 0;
  int departures = 0;

 private:
  static void check_fields(const Presence::Change& change, const Visit& visit) {
    const auto& [first_reader, first] = visit.reads.front();
    const auto& [latest_reader, latest] = visit.reads.back();
    const rfh_tag& peak = std::ranges::max_element(visit.reads, {}, [](const auto& read) {
                            return read.second.rssi_tenth_dbm;
                          })->second;
    REQUIRE(change.count == visit.reads.size());
    REQUIRE(change.first_reader == first_reader);
    REQUIRE(change.first_antenna == first.antenna);
    REQUIRE(change.first_seen_us == first.time_us);
    REQUIRE(change.peak_rssi_tenth_dbm == peak.rssi_tenth_dbm);
    REQUIRE(change.peak_time_us == peak.time_us);
    REQUIRE(change.reader == latest_reader);
    REQUIRE(change.tag.antenna == latest.antenna);
    REQUIRE(change.tag.rssi_tenth_dbm == latest.rssi_tenth_dbm);
    REQUIRE(change.tag.time_us == latest.time_us);
    REQUIRE(change.last_seen_us == latest.time_us);
  }
};

// Three readers of two antennas, and six tags that wander among them and beyond.
class Site {
 public:
  explicit Site(unsigned seed) : random_(seed) {}

  void step() {
    for (std::uint64_t reader = 1; reader <= readers; ++reader) {
      if (one_in(60)) {
        enter(reader, one_in(2) ? State::healthy : static_cast<State>(random_() % 6));
      }
      if (states_[reader] == State::healthy && one_in(100)) {
        set_failed(reader, one_in(2) ? 0 : 2 * (random_() % 4));
        runner.confirm(reader);
        model.each(reader, [](Unseen& each) { each.proven += std::exchange(each.unproven, {}); });
      }
    }
    for (std::size_t tag = 0; tag < places_.size(); ++tag) {
      places_[tag] = one_in(80) ? random_() % (4 * readers) : places_[tag];
      if (one_in(2)) {
        read(tag, places_[tag] + (one_in(4) ? 1 : 0));
      }
      if (one_in(200)) {
        read(tag, random_() % (2 * readers));  // A stray.
      }
    }
    pass_time();
  }

  void stop_all() {
    for (std::uint64_t reader = 1; reader <= readers; ++reader) {
      enter(reader, State::stopped);
    }
    for (milliseconds left = 2 * model_options.depart_after; left > 0ms; left -= model_step) {
      pass_time();
    }
  }

  Model model;
  PresenceRunner runner{model_options};

 private:
  enum class State : std::uint8_t { stopped, healthy, silent, paused, failed, down };
  static constexpr std::uint64_t readers = 3;

  bool one_in(unsigned count) { return random_() % count == 0; }

  void set_failed(std::uint64_t reader, const Presence::Antennas& failed) {
    for (std::uint8_t antenna = 1; antenna <= 2; ++antenna) {
      if (failed[antenna] != failed_[reader][antenna]) {
        model.set_held({reader, antenna}, failed[antenna]);
      }
    }
    failed_[reader] = failed;
    runner.set_failed_antennas(reader, failed);
  }

  void enter(std::uint64_t reader, State state) {
    states_[reader] = state;
    const bool looks = state == State::healthy || state == State::silent;
    runner.set_activity(reader, state == State::stopped ? Activity::stopped
                                : looks                 ? Activity::looking
                                                        : Activity::paused);
    if (state == State::failed) {
      runner.discard_unconfirmed(reader);
    } else if (state == State::down) {
      runner.begin_outage(reader);
    } else if (state == State::stopped) {
      set_failed(reader, {});
    }
    model.each(reader, [&](Unseen& unseen) {
      if (state == State::failed || state == State::down || state == State::stopped) {
        unseen.unproven = {};
      }
      // What was proven before the outage may already have ended that antenna's sighting.
      if (state == State::down && unseen.proven < model_options.depart_after) {
        unseen.proven = {};
      }
      if (state != State::paused && state != State::healthy) {
        unseen.steady = {};
      }
    });
  }

  void read(std::size_t tag, std::uint64_t place) {
    const std::uint64_t reader = 1 + place / 2;
    if (reader <= readers && states_[reader] == State::healthy && !failed_[reader][1 + place % 2]) {
      const rfh_tag read =
          read_of(cat(1000 + tag), {reader, static_cast<std::uint8_t>(1 + place % 2),
                                    -40 - static_cast<int>(random_() % 20)});
      model.read(reader, read, runner.now());
      runner.read(reader, read);
      runner.confirm(reader);
      check_changes();
    }
  }

  void pass_time() {
    for (std::uint64_t reader = 1; reader <= readers; ++reader) {
      const State state = states_[reader];
      model.each(reader, [&](Unseen& unseen) {
        if (state == State::silent) {
          unseen.unproven += model_step;
        } else if (state == State::stopped) {
          unseen.proven += model_step;
          unseen.steady += model_step;
        }
      });
    }
    runner.wait(model_step);
    check_changes();
    for (std::uint64_t reader = 1; reader <= readers; ++reader) {
      if (states_[reader] == State::healthy) {
        runner.confirm(reader);
        model.each(reader, [](Unseen& unseen) {
          unseen.proven += model_step + std::exchange(unseen.unproven, {});
          unseen.steady += model_step;
        });
      }
    }
    model.check_none_is_missing();
  }

  void check_changes() {
    for (const Presence::Change& change : std::exchange(runner.changes, {})) {
      model.check(change, runner.now());
    }
  }

  std::mt19937 random_;
  std::array<State, readers + 1> states_{};
  std::array<Presence::Antennas, readers + 1> failed_{};
  std::array<std::uint64_t, 6> places_{};  // From 0: the antennas, and then out of range.
};

TEST_CASE("every event agrees with a model, through outages, pauses, failures and stray reads") {
  for (unsigned seed = 1; seed <= 20; ++seed) {
    CAPTURE(seed);
    Site site(seed);
    for (int step = 0; step < 10'000; ++step) {
      site.step();
    }
    site.stop_all();
    CHECK(site.model.visits.empty());
    CHECK(site.runner.idle());
    CHECK(site.model.moves > 50);
    CHECK(site.model.departures > 50);
  }
}

}  // namespace
}  // namespace rfh::test

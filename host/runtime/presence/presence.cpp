// A tag is present while any antenna has a sighting of it that is not outdated. Each reader keeps
// its sightings in the order of their last read, so a read and a departure take constant time.
#include "runtime/presence/presence.hpp"

#include <algorithm>
#include <memory>
#include <queue>
#include <unordered_map>
#include <utility>

#include "runtime/presence/tags.hpp"

namespace rfh::runtime {
namespace presence {

struct SightingList {
  Sighting* oldest = nullptr;
  Sighting* newest = nullptr;

  void append(Sighting& sighting) {
    sighting.older = newest;
    sighting.newer = nullptr;
    (newest != nullptr ? newest->newer : oldest) = &sighting;
    newest = &sighting;
  }

  void unlink(const Sighting& sighting) {
    (sighting.older != nullptr ? sighting.older->newer : oldest) = sighting.newer;
    (sighting.newer != nullptr ? sighting.newer->older : newest) = sighting.older;
  }
};

// One reader's sightings, which age by its clock.
struct ReaderSightings {
  ReaderSightings(std::uint64_t reader, Time depart_after) : id(reader), clock(depart_after) {}

  std::uint64_t id;
  SightingList ageing;
  SightingList held;  // Those of the failed antennas, in no order.
  Presence::Antennas failed;
  bool scheduled = false;
  ReaderClock clock;

  [[nodiscard]] bool empty() const { return ageing.oldest == nullptr && held.oldest == nullptr; }

  void append(Sighting& sighting, Time now) {
    sighting.seen_by = this;
    std::construct_at(&sighting.seen, clock.at(now));
    sighting.outdated = false;
    link(sighting);
  }

  void unlink(Sighting& sighting) {
    list_of(sighting).unlink(sighting);
    sighting.seen_by = nullptr;
  }

  void set_failed(const Presence::Antennas& antennas, Time now) {
    if (std::exchange(failed, antennas) == antennas) {
      return;
    }
    for (SightingList* list : {&ageing, &held}) {
      for (Sighting* next = list->oldest; next != nullptr;) {
        Sighting& sighting = *std::exchange(next, next->newer);
        if (sighting.held == failed[sighting.antenna]) {
          continue;
        }
        if (sighting.held) {
          sighting.seen = clock.at(now);
          clock.keep(now);
        }
        list->unlink(sighting);
        link(sighting);
      }
    }
  }

 private:
  SightingList& list_of(const Sighting& sighting) { return sighting.held ? held : ageing; }

  void link(Sighting& sighting) {
    sighting.held = failed[sighting.antenna];
    list_of(sighting).append(sighting);
  }
};

namespace {

// A home that is silent for this many of the tag's longest gaps has lost it, ...
constexpr int gaps_until_lost = 3;
// ... and at the latest after this many times `move_after`.
constexpr int longest_silence_factor = 8;
// A home that is paused, down or failed keeps its tags for this many times `move_after`.
constexpr int longest_pause_factor = 4;
// A read counts for one part in so many of an antenna's strength, which evens out fading.
constexpr int smoothing = 4;

Time silence(const Sighting& sighting, Time now) {
  const ReaderClock& clock = sighting.seen_by->clock;
  return clock.at(now) - clock.since_outage(sighting.seen);
}

std::uint64_t reader_of(const Sighting& sighting) {
  return sighting.seen_by != nullptr ? sighting.seen_by->id : sighting.former_reader;
}

bool is_paused(const Sighting& sighting) {
  return sighting.held || sighting.seen_by->clock.activity() == Activity::paused;
}

void measure(Sighting& sighting, const rfh_tag& read) {
  Scale scale = Scale::dbm;
  int strength = read.rssi_tenth_dbm;
  if ((read.fields & RFH_TAG_HAS_RSSI) == 0) {
    if ((read.fields & RFH_TAG_HAS_RSSI_IQ) == 0) {
      return;
    }
    scale = Scale::uncalibrated;
    strength = 10 * std::max(read.rssi_i_db, read.rssi_q_db);
  }
  if (sighting.scale == scale) {
    // Rounding away from the old value lets a steady signal be reached exactly.
    const int step = strength - sighting.strength_tenth_db;
    strength -= step * (smoothing - 1) / smoothing;
  }
  sighting.scale = scale;
  sighting.strength_tenth_db = static_cast<std::int16_t>(strength);
}

// By how much `left` is stronger; 0 if the two cannot be compared.
std::int64_t advantage_tenth_db(const Sighting& left, const Sighting& right) {
  const bool comparable = left.scale == right.scale &&
                          (left.scale == Scale::dbm ||
                           (left.scale == Scale::uncalibrated && left.seen_by == right.seen_by));
  return comparable ? left.strength_tenth_db - right.strength_tenth_db : 0;
}

void end_lead(Sighting& sighting) {
  sighting.lead = Sighting::no_lead;
  sighting.stronger = false;
}

void forget(Sighting& sighting) {
  ReaderSightings& seen_by = *sighting.seen_by;
  seen_by.unlink(sighting);
  if (seen_by.empty()) {
    seen_by.clock.forget_gaps();
  }
  sighting.former_reader = seen_by.id;
}

void set_tid(rfh_tag& read, ByteView tid) {
  read.fields |= RFH_TAG_HAS_DATA | RFH_TAG_HAS_DATA_BANK;
  read.data_bank = RFH_BANK_TID;
  read.data_size = static_cast<std::uint8_t>(tid.size());
  std::copy(tid.begin(), tid.end(), read.data);
}

// A TID stays with its tag, also through reads that lack it.
void store_with_tid(Tag& tag, const rfh_tag& read) {
  if (const ByteView known_tid = tag.read.tid(); known_tid.size() > tid_of(read).size()) {
    rfh_tag completed = read;
    set_tid(completed, known_tid);
    tag.read.store(completed);
  } else {
    tag.read.store(read);
  }
}

void count_read(Tag& tag, std::uint64_t reader, const rfh_tag& read) {
  if (++tag.count == 1) {
    tag.first_seen_us = read.time_us;
    tag.first_reader = reader;
    tag.first_antenna = antenna_of(read);
  }
  if ((read.fields & RFH_TAG_HAS_RSSI) != 0 &&
      (read.rssi_tenth_dbm > tag.peak_rssi_tenth_dbm || tag.peak_rssi_tenth_dbm == INT16_MIN)) {
    tag.peak_rssi_tenth_dbm = read.rssi_tenth_dbm;
    tag.peak_time_us = read.time_us;
  }
  store_with_tid(tag, read);
}

Presence::Change change_of(std::uint32_t kind, const Tag& tag) {
  Presence::Change change{.kind = kind,
                          .reader = reader_of(tag.sightings[tag.latest]),
                          .count = tag.count,
                          .first_seen_us = tag.first_seen_us,
                          .first_reader = tag.first_reader,
                          .first_antenna = tag.first_antenna,
                          .tag = tag.read.load()};
  change.last_seen_us = change.tag.time_us;
  if ((change.tag.fields & RFH_TAG_HAS_RSSI) != 0) {
    change.peak_rssi_tenth_dbm = tag.peak_rssi_tenth_dbm;
    change.peak_time_us = tag.peak_time_us;
  }
  return change;
}

}  // namespace
}  // namespace presence

using namespace presence;

struct Presence::State {
  using Alarm = std::pair<Time, std::uint64_t>;

  Options options;
  std::unordered_map<std::uint64_t, ReaderSightings> readers;
  // At most one for each reader, and never later than its first departure.
  std::priority_queue<Alarm, std::vector<Alarm>, std::greater<>> alarms;
  Tags tags;

  ReaderSightings& sightings_of(std::uint64_t reader) {
    return readers.try_emplace(reader, reader, options.depart_after).first->second;
  }

  // On its reader's clock.
  [[nodiscard]] Time expiry(const Sighting& sighting) const {
    return sighting.seen_by->clock.since_outage(sighting.seen) + options.depart_after;
  }

  void schedule(ReaderSightings& seen_by, Time now) {
    if (seen_by.scheduled || seen_by.ageing.oldest == nullptr) {
      return;
    }
    if (const std::optional<Time> due =
            seen_by.clock.when_confirmed(expiry(*seen_by.ageing.oldest), now)) {
      alarms.emplace(*due, seen_by.id);
      seen_by.scheduled = true;
    }
  }

  void schedule_or_drop(ReaderSightings& seen_by, Time now) {
    schedule(seen_by, now);
    if (!seen_by.scheduled && seen_by.clock.activity() == Activity::stopped) {
      readers.erase(std::uint64_t{seen_by.id});
    }
  }

  void change_clock(std::uint64_t reader, Time now, FunctionRef<void(ReaderClock&)> change) {
    ReaderSightings& seen_by = sightings_of(reader);
    change(seen_by.clock);
    schedule_or_drop(seen_by, now);
  }

  [[nodiscard]] bool is_stronger(const Sighting& left, const Sighting& right) const {
    const std::int64_t advantage = advantage_tenth_db(left, right);
    return advantage > 0 && advantage >= 10 * std::int64_t{options.move_margin_db};
  }

  // Longer than this tag's reads usually pause: antennas take turns, and weak tags are missed.
  [[nodiscard]] bool is_silent(const Tag& tag, const Sighting& sighting, Time now) const {
    const ShortSpan allowed_silence =
        std::clamp<ShortSpan>(gaps_until_lost * tag.longest_gap, options.move_after,
                              longest_silence_factor * options.move_after);
    // A reader's clock stands still while it cannot read, which must not hold the tag for ever.
    const Time allowed_pause =
        std::min(options.depart_after, longest_pause_factor * options.move_after);
    const ShortSpan allowed_without_looking = std::max<ShortSpan>(allowed_silence, allowed_pause);
    return silence(sighting, now) >= (sighting.held ? allowed_without_looking : allowed_silence) ||
           sighting.seen_by->clock.without_reads(now) >= allowed_without_looking;
  }

  [[nodiscard]] bool is_worse(const Tag& tag, const Sighting& left, const Sighting& right,
                              Time now) const {
    const bool silent = is_silent(tag, left, now);
    if (silent != is_silent(tag, right, now)) {
      return silent;
    }
    const std::int64_t advantage = advantage_tenth_db(left, right);
    return advantage != 0 ? advantage < 0 : left.lead <= right.lead;
  }

  // A free slot, made so at the cost of the worst rival if need be.
  Sighting& make_room(Tag& tag, Time now) const {
    std::uint8_t worst = tag.home == 0 ? 1 : 0;
    for (Sighting& sighting : tag.sightings) {
      if (sighting.seen_by == nullptr && sighting.slot != tag.home) {
        return sighting;
      }
    }
    for (const Sighting& sighting : tag.sightings) {
      if (sighting.slot != tag.home && is_worse(tag, sighting, tag.sightings[worst], now)) {
        worst = sighting.slot;
      }
    }
    forget(tag.sightings[worst]);
    return tag.sightings[worst];
  }

  struct Renewed {
    Sighting& sighting;
    Time gap;  // Since that antenna's previous read.
  };

  Renewed renew(Tag& tag, ReaderSightings& seen_by, const rfh_tag& read, Time now) {
    Sighting* own = nullptr;
    for (Sighting& sighting : tag.sightings) {
      if (sighting.seen_by == &seen_by && sighting.antenna == antenna_of(read)) {
        own = &sighting;
      }
    }
    Time gap{};
    if (own != nullptr) {
      gap = silence(*own, now);
      if (gap <= longest_silence_factor * options.move_after) {
        tag.longest_gap = std::max<ShortSpan>(tag.longest_gap, gap);
      }
      seen_by.unlink(*own);
    } else {
      Sighting& home = tag.sightings[tag.home];
      const bool at_home =
          tag.count == 1 || (reader_of(home) == seen_by.id && home.antenna == antenna_of(read));
      own = at_home ? &home : &make_room(tag, now);
      own->antenna = antenna_of(read);
      own->scale = Scale::none;
      end_lead(*own);
    }
    seen_by.append(*own, now);
    tag.latest = own->slot;
    seen_by.clock.count_read(now, gap);
    measure(*own, read);
    schedule(seen_by, now);
    return {*own, gap};
  }

  // A read at home ends every lead but that of an antenna that is stronger, and keeps up.
  void keep_at_home(Tag& tag, const Renewed& home, Time now) const {
    const Time allowed = std::max<Time>(options.move_after, 2 * home.gap);
    for (Sighting& rival : tag.sightings) {
      if (rival.seen_by != nullptr &&
          (!is_stronger(rival, home.sighting) || silence(rival, now) > allowed)) {
        end_lead(rival);
      }
    }
  }

  // After a read at home. An antenna that had lost the tag by then has no say in its departure, or
  // a reader that is down would hold every tag that has gone on from it.
  void outdate_rivals(Tag& tag, Time now) const {
    for (Sighting& rival : tag.sightings) {
      if (rival.seen_by != nullptr && rival.slot != tag.home && !rival.outdated) {
        rival.outdated = is_silent(tag, rival, now);
      }
    }
  }

  // Whether a read elsewhere takes the tag from its home.
  bool should_move(Tag& tag, const Renewed& read, Time now) const {
    Sighting& rival = read.sighting;
    if (const Sighting& home = tag.sightings[tag.home]; home.seen_by != nullptr) {
      const bool stronger = is_stronger(rival, home);
      const bool alone = is_silent(tag, home, now);
      // A home that is not looking cannot end a lead, so stray reads would add up to one.
      const bool stray = read.gap >= options.depart_after && is_paused(home);
      const bool begins =
          rival.lead == Sighting::no_lead || stray || (stronger && !rival.stronger && !alone);
      rival.lead = begins ? ShortSpan() : rival.lead + ShortSpan(read.gap);
      rival.stronger = stronger;
      if (rival.lead < options.move_after || !(stronger || alone)) {
        return false;
      }
    }
    // It would only pass the tag on to a third antenna that is stronger still.
    return std::none_of(tag.sightings.begin(), tag.sightings.end(), [&](const Sighting& third) {
      return third.seen_by != nullptr && third.slot != tag.home && is_stronger(third, rival) &&
             silence(third, now) < options.move_after && !is_paused(third);
    });
  }

  void expire(ReaderSightings& seen_by, Time now, Report report) {
    const Time confirmed = seen_by.clock.confirmed(now);
    const SightingList& ageing = seen_by.ageing;
    while (ageing.oldest != nullptr && !is_paused(*ageing.oldest) &&
           expiry(*ageing.oldest) <= confirmed) {
      Tag& tag = Tag::of(*ageing.oldest);
      forget(*ageing.oldest);
      if (std::all_of(tag.sightings.begin(), tag.sightings.end(), [](const Sighting& other) {
            return other.seen_by == nullptr || other.outdated;
          })) {
        for (Sighting& other : tag.sightings) {
          if (other.seen_by != nullptr) {
            forget(other);
          }
        }
        const Change change = change_of(RFH_EVENT_DEPARTED, tag);
        tags.remove(tag);
        report(change);
      }
    }
  }
};

Presence::Presence(const Options& options) : state_(std::make_unique<State>()) {
  state_->options = options;
}

Presence::~Presence() = default;

void Presence::observe(std::uint64_t reader, const rfh_tag& tag, Time now, Report report) {
  ReaderSightings& seen_by = state_->sightings_of(reader);
  Tag& known = state_->tags.find_or_add(tag);
  count_read(known, reader, tag);
  const State::Renewed read = state_->renew(known, seen_by, tag, now);

  if (known.count == 1) {
    report(change_of(RFH_EVENT_ARRIVED, known));
  } else if (known.home == read.sighting.slot) {
    state_->keep_at_home(known, read, now);
    state_->outdate_rivals(known, now);
  } else if (state_->should_move(known, read, now)) {
    Change change = change_of(RFH_EVENT_MOVED, known);
    change.from_reader = reader_of(known.sightings[known.home]);
    change.from_antenna = known.sightings[known.home].antenna;
    known.home = read.sighting.slot;
    std::for_each(known.sightings.begin(), known.sightings.end(), end_lead);
    state_->outdate_rivals(known, now);
    report(change);
  }
}

void Presence::advance(Time now, Report report) {
  while (!state_->alarms.empty() && state_->alarms.top().first <= now) {
    ReaderSightings& seen_by = state_->readers.at(state_->alarms.top().second);
    state_->expire(seen_by, now, report);
    state_->alarms.pop();
    seen_by.scheduled = false;
    state_->schedule_or_drop(seen_by, now);
  }
}

std::optional<Presence::Time> Presence::next_due() const {
  if (state_->alarms.empty()) {
    return std::nullopt;
  }
  return state_->alarms.top().first;
}

void Presence::set_activity(std::uint64_t reader, Activity activity, Time now) {
  ReaderSightings& seen_by = state_->sightings_of(reader);
  seen_by.clock.set_activity(activity, now);
  if (activity == Activity::stopped) {
    seen_by.set_failed({}, now);
  }
  state_->schedule_or_drop(seen_by, now);
}

void Presence::confirm(std::uint64_t reader, Time now) {
  state_->change_clock(reader, now, [&](ReaderClock& clock) { clock.confirm(now); });
}

void Presence::await_rest_of_round(std::uint64_t reader, Time now) {
  state_->change_clock(reader, now, [&](ReaderClock& clock) { clock.await_rest_of_round(now); });
}

void Presence::discard_unconfirmed(std::uint64_t reader, Time now) {
  state_->change_clock(reader, now, [&](ReaderClock& clock) { clock.discard_unconfirmed(now); });
}

void Presence::begin_outage(std::uint64_t reader, Time now) {
  state_->change_clock(reader, now, [&](ReaderClock& clock) { clock.begin_outage(now); });
}

void Presence::set_failed_antennas(std::uint64_t reader, const Antennas& failed, Time now) {
  ReaderSightings& seen_by = state_->sightings_of(reader);
  if (seen_by.clock.activity() != Activity::stopped) {
    seen_by.set_failed(failed, now);
  }
  state_->schedule_or_drop(seen_by, now);
}

bool Presence::holds_tags(std::uint64_t reader) const {
  const auto found = state_->readers.find(reader);
  return found != state_->readers.end() && !found->second.empty();
}

}  // namespace rfh::runtime

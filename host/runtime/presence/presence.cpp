// A tag is present while any antenna has a sighting of it. Each reader keeps its sightings in the
// order of their last read, so a read and a departure take constant time.
#include "runtime/presence/presence.hpp"

#include <algorithm>
#include <queue>
#include <unordered_map>

#include "runtime/presence/tags.hpp"

namespace rfh::runtime {
namespace presence {

// One reader's sightings. Its clock stands still while it is paused, so its sightings do not age
// then.
struct ReaderSightings {
  std::uint64_t id = 0;
  Sighting* oldest = nullptr;
  Sighting* newest = nullptr;
  std::optional<Time> paused_since;
  Time paused_total{};
  Time fresh_start = Time::min();  // On its clock: the end of its last long pause.
  bool scheduled = false;

  [[nodiscard]] Time clock(Time now) const { return paused_since.value_or(now) - paused_total; }

  void append(Sighting& sighting, Time now) {
    sighting.seen_by = this;
    sighting.seen = clock(now);
    sighting.older = newest;
    sighting.newer = nullptr;
    (newest != nullptr ? newest->newer : oldest) = &sighting;
    newest = &sighting;
  }

  void unlink(Sighting& sighting) {
    (sighting.older != nullptr ? sighting.older->newer : oldest) = sighting.newer;
    (sighting.newer != nullptr ? sighting.newer->older : newest) = sighting.older;
    sighting.seen_by = nullptr;
  }
};

namespace {

// A home that is silent for this many of the tag's longest gaps has lost it, ...
constexpr int gaps_until_lost = 3;
// ... and at the latest after this many times `move_after`.
constexpr int longest_silence_factor = 8;
// A read counts for one part in so many of an antenna's strength, which evens out fading.
constexpr int smoothing = 4;

std::uint8_t antenna_of(const rfh_tag& read) {
  return (read.fields & RFH_TAG_HAS_ANTENNA) != 0 ? read.antenna : 0;
}

Time silence(const Sighting& sighting, Time now) {
  const ReaderSightings& seen_by = *sighting.seen_by;
  return seen_by.clock(now) - std::max(sighting.seen, seen_by.fresh_start);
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

void forget(Tag& tag, Sighting& sighting) {
  sighting.seen_by->unlink(sighting);
  if (tag.home == sighting.slot) {
    tag.home = Tag::no_slot;
  }
}

void set_tid(rfh_tag& read, ByteView tid) {
  read.fields |= RFH_TAG_HAS_DATA | RFH_TAG_HAS_DATA_BANK;
  read.data_bank = RFH_BANK_TID;
  read.data_size = static_cast<std::uint8_t>(tid.size());
  std::copy(tid.begin(), tid.end(), read.data);
}

// A TID stays with its tag, also through reads that lack it.
void store_with_tid(Tag& tag, rfh_tag read, ByteView known_tid) {
  if (known_tid.size() > tid_of(read).size()) {
    set_tid(read, known_tid);
  }
  tag.read.store(read);
}

void count_read(Tag& tag, const rfh_tag& read) {
  if (++tag.count == 1) {
    tag.first_seen_us = read.time_us;
  }
  tag.last_seen_us = std::max(tag.last_seen_us, read.time_us);
  if ((read.fields & RFH_TAG_HAS_RSSI) != 0) {
    tag.peak_rssi_tenth_dbm = std::max(tag.peak_rssi_tenth_dbm, read.rssi_tenth_dbm);
  }
}

Presence::Change change_of(std::uint32_t kind, const Tag& tag) {
  Presence::Change change{.kind = kind,
                          .reader = tag.reader,
                          .count = tag.count,
                          .first_seen_us = tag.first_seen_us,
                          .last_seen_us = tag.last_seen_us,
                          .tag = tag.read.load()};
  if ((change.tag.fields & RFH_TAG_HAS_RSSI) != 0) {
    change.peak_rssi_tenth_dbm = tag.peak_rssi_tenth_dbm;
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
    ReaderSightings& seen_by = readers[reader];
    seen_by.id = reader;
    return seen_by;
  }

  void schedule(ReaderSightings& seen_by, Time now) {
    if (!seen_by.scheduled && !seen_by.paused_since && seen_by.oldest != nullptr) {
      alarms.emplace(now + options.depart_after - silence(*seen_by.oldest, now), seen_by.id);
      seen_by.scheduled = true;
    }
  }

  void schedule_or_drop(ReaderSightings& seen_by, Time now) {
    schedule(seen_by, now);
    if (!seen_by.scheduled && !seen_by.paused_since) {
      readers.erase(std::uint64_t{seen_by.id});
    }
  }

  [[nodiscard]] bool long_paused(const ReaderSightings& seen_by, Time now) const {
    return seen_by.paused_since && now - *seen_by.paused_since >= options.depart_after;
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
    return silence(sighting, now) >= allowed_silence;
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
      if (sighting.seen_by == nullptr) {
        return sighting;
      }
    }
    for (const Sighting& sighting : tag.sightings) {
      if (sighting.slot != tag.home && is_worse(tag, sighting, tag.sightings[worst], now)) {
        worst = sighting.slot;
      }
    }
    forget(tag, tag.sightings[worst]);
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
      } else if (sighting.seen_by != nullptr && long_paused(*sighting.seen_by, now)) {
        forget(tag, sighting);  // It need not hold a tag that has been seen elsewhere since.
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
      own = &make_room(tag, now);
      own->antenna = antenna_of(read);
      own->scale = Scale::none;
      end_lead(*own);
    }
    seen_by.append(*own, now);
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

  // Whether a read elsewhere takes the tag from its home.
  bool should_move(Tag& tag, const Renewed& read, Time now) const {
    Sighting& rival = read.sighting;
    if (tag.home != Tag::no_slot) {
      const Sighting& home = tag.sightings[tag.home];
      const bool stronger = is_stronger(rival, home);
      const bool alone = is_silent(tag, home, now);
      const bool begins =
          rival.lead == Sighting::no_lead || (stronger && !rival.stronger && !alone);
      rival.lead = begins ? ShortSpan() : rival.lead + ShortSpan(read.gap);
      rival.stronger = stronger;
      if (rival.lead < options.move_after || !(stronger || alone)) {
        return false;
      }
    }
    // It would only pass the tag on to a third antenna that is stronger still.
    return std::none_of(tag.sightings.begin(), tag.sightings.end(), [&](const Sighting& third) {
      return third.seen_by != nullptr && third.slot != tag.home && is_stronger(third, rival) &&
             silence(third, now) < options.move_after && !third.seen_by->paused_since;
    });
  }

  void expire(ReaderSightings& seen_by, Time now, Report report) {
    while (!seen_by.paused_since && seen_by.oldest != nullptr &&
           silence(*seen_by.oldest, now) >= options.depart_after) {
      Tag& tag = Tag::of(*seen_by.oldest);
      forget(tag, *seen_by.oldest);
      if (std::all_of(tag.sightings.begin(), tag.sightings.end(),
                      [](const Sighting& other) { return other.seen_by == nullptr; })) {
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
  count_read(known, tag);
  const State::Renewed read = state_->renew(known, seen_by, tag, now);

  if (known.count == 1) {
    known.reader = reader;
    known.home = read.sighting.slot;
    report(change_of(RFH_EVENT_ARRIVED, known));
    return;
  }
  if (known.home == Tag::no_slot && known.reader == reader &&
      antenna_of(known.read.load()) == antenna_of(tag)) {
    known.home = read.sighting.slot;  // It is back before any other antenna took it.
  }

  if (known.home == read.sighting.slot) {
    state_->keep_at_home(known, read, now);
    store_with_tid(known, tag, known.read.tid());
  } else if (state_->should_move(known, read, now)) {
    const std::uint64_t from_reader = known.reader;
    const std::uint8_t from_antenna = antenna_of(known.read.load());
    known.reader = reader;
    known.home = read.sighting.slot;
    std::for_each(known.sightings.begin(), known.sightings.end(), end_lead);
    store_with_tid(known, tag, known.read.tid());
    Change change = change_of(RFH_EVENT_MOVED, known);
    change.from_reader = from_reader;
    change.from_antenna = from_antenna;
    report(change);
  } else if (tid_of(tag).size() > known.read.tid().size()) {
    store_with_tid(known, known.read.load(), tid_of(tag));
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

// A short pause only stops the reader's clock. If it gave the tags their whole time again, a reader
// whose pins are polled ten times a second would never see one depart.
void Presence::set_paused(std::uint64_t reader, bool paused, Time now) {
  ReaderSightings& seen_by = state_->sightings_of(reader);
  if (paused && !seen_by.paused_since) {
    seen_by.paused_since = now;
  } else if (!paused && seen_by.paused_since) {
    if (state_->long_paused(seen_by, now)) {
      seen_by.fresh_start = seen_by.clock(now);
    }
    seen_by.paused_total += now - *seen_by.paused_since;
    seen_by.paused_since.reset();
  }
  state_->schedule_or_drop(seen_by, now);
}

}  // namespace rfh::runtime

// Presence on a clock that the test turns.
#pragma once

#include "harness.hpp"
#include "runtime/presence/presence.hpp"

namespace rfh::test {

using runtime::Presence;
using Activity = Presence::Activity;
using std::chrono::milliseconds;

struct Place {
  std::uint64_t reader;
  std::uint8_t antenna;
  int rssi_dbm = -50;  // 0: the reader reports none.
};

inline rfh_tag read_of(std::string_view epc, const Place& place, std::string_view tid = "") {
  auto tag = RFH_INIT(rfh_tag);
  const auto put = [](std::string_view hex, std::uint8_t* target) {
    const Bytes all = bytes(hex);
    std::copy(all.begin(), all.end(), target);
    return static_cast<std::uint8_t>(all.size());
  };
  tag.fields = RFH_TAG_HAS_ANTENNA | (place.rssi_dbm != 0 ? RFH_TAG_HAS_RSSI : 0) |
               (tid.empty() ? 0 : RFH_TAG_HAS_DATA | RFH_TAG_HAS_DATA_BANK);
  tag.antenna = place.antenna;
  tag.rssi_tenth_dbm = static_cast<std::int16_t>(10 * place.rssi_dbm);
  tag.epc_size = put(epc, tag.epc);
  tag.data_size = put(tid, tag.data);
  tag.data_bank = tid.empty() ? 0 : RFH_BANK_TID;
  return tag;
}

// Drives presence as a queue does: it advances only when `next_due` says so. A reader is stopped
// until the test says otherwise, so its time counts without evidence.
class PresenceRunner {
 public:
  explicit PresenceRunner(const Presence::Options& options = {}) : presence_(options) {}

  void read(std::uint64_t reader, rfh_tag tag) {
    tag.time_us = Presence::Time(now_).count();
    presence_.observe(reader, tag, now_, [this](const Presence::Change& each) { note(each); });
  }
  void read(const Place& place, std::string_view epc = "AAAA", std::string_view tid = "") {
    read(place.reader, read_of(epc, place, tid));
  }
  void wait(milliseconds span) {
    const milliseconds end = now_ + span;
    for (auto due = presence_.next_due(); due && *due <= end; due = presence_.next_due()) {
      now_ = std::max(now_, std::chrono::ceil<milliseconds>(*due));
      presence_.advance(now_, [this](const Presence::Change& each) { note(each); });
    }
    now_ = end;
  }
  // Each of the places reads the tag every 100 ms.
  void hold(std::initializer_list<Place> places, milliseconds span) {
    for (; span > 0ms; span -= 100ms) {
      for (const Place& place : places) {
        read(place);
      }
      wait(100ms);
    }
  }
  // The reader shows every 100 ms that it is looking.
  void look(std::uint64_t reader, milliseconds span) {
    for (; span > 0ms; span -= 100ms) {
      wait(100ms);
      confirm(reader);
    }
  }
  void set_activity(std::uint64_t reader, Activity activity) {
    presence_.set_activity(reader, activity, now_);
  }
  void confirm(std::uint64_t reader) { presence_.confirm(reader, now_); }
  void discard_unconfirmed(std::uint64_t reader) { presence_.discard_unconfirmed(reader, now_); }
  void begin_outage(std::uint64_t reader) { presence_.begin_outage(reader, now_); }
  void set_failed_antennas(std::uint64_t reader, const Presence::Antennas& failed) {
    presence_.set_failed_antennas(reader, failed, now_);
  }
  [[nodiscard]] milliseconds now() const { return now_; }
  [[nodiscard]] bool idle() const { return !presence_.next_due(); }

  // "arrived AAAA 1.2 @0": what, which tag, the reader and antenna, and the millisecond.
  std::string story() { return join(std::exchange(lines_, {}), ", "); }

  std::vector<Presence::Change> changes;

 private:
  void note(const Presence::Change& change) {
    constexpr const char* kinds[] = {"arrived ", "moved ", "departed "};
    changes.push_back(change);
    lines_.push_back(cat(kinds[change.kind - RFH_EVENT_ARRIVED], rfidhal::Tag(change.tag).epc_hex(),
                         " ", change.reader, ".", change.tag.antenna, " @", now_.count()));
  }

  Presence presence_;
  milliseconds now_{};
  Strings lines_;
};

}  // namespace rfh::test

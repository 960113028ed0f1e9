// Receives what one driver reports. It filters the reads, and passes them to the reader's queue or,
// during a single inventory, to a TagCollector. It also keeps the reader's counters, and tells
// the queue's presence what the reader is doing.
#pragma once

#include <atomic>

#include "runtime/loader/driver.hpp"
#include "runtime/queue/queue.hpp"
#include "runtime/reader/failed_antennas.hpp"
#include "runtime/reader/tag_collector.hpp"

namespace rfh::runtime {

// For the reader's thread, unless a comment says otherwise.
class EventSink final : public DriverSink {
 public:
  EventSink(std::shared_ptr<Queue> queue, std::uint64_t wanted_id);
  EventSink(const EventSink&) = delete;
  EventSink& operator=(const EventSink&) = delete;
  ~EventSink() override { detach(); }

  std::size_t take(std::span<const rfh_tag> tags, bool all) override;
  void event(const rfh_event& event) override;
  void count(std::uint32_t frames, std::uint32_t errors, std::uint32_t skipped) override;

  void accept_reads(const rfh_inventory_options& options);
  // While a collector is set, reads go to it and not to the queue.
  void collect_into(TagCollector* collector) { collector_ = collector; }
  void set_paused(bool paused);
  void watch_pins(std::uint32_t pins) { watched_ = pins; }
  // The pins for which a change was queued, and the level of each one's last change. Whoever reads
  // the pins may store what it found.
  struct PinLevels {
    std::uint32_t known = 0;
    std::uint32_t levels = 0;
    // The host has found their last change before the reader reported it, which it may still do.
    std::uint32_t found_first = 0;
  };
  PinLevels& reported_levels() { return reported_levels_; }
  // For the timing of probes. It is no evidence for presence.
  // Empty unless the queue has presence.
  [[nodiscard]] std::optional<milliseconds> depart_after() const { return queue_->depart_after(); }
  void mark_alive() { alive_at_ = Clock::now(); }
  [[nodiscard]] Instant alive_at() const { return alive_at_; }

  // Tells presence that the reader has looked until now, unless the queue has refused its reads.
  void confirm_looking();
  // The same, if a frame or a read has come since. The driver's call must have succeeded.
  void confirm_looking_if_heard();
  // See Presence.
  void await_rest_of_round();
  void discard_unconfirmed();
  void begin_outage();
  [[nodiscard]] bool holds_tags() const;
  // The setting `antennas`, as a mask. A failed antenna that is not in use holds no tag.
  void select_antennas(std::uint32_t antennas);
  // Before a connect, after which a driver reports its failed antennas anew.
  void forget_failed_antennas();
  // How often the driver has sent the notice `reads_lost`.
  [[nodiscard]] std::uint64_t losses_reported() const { return losses_reported_; }

  // From any thread. No read is queued after `refuse_reads`, and no event at all after `detach`.
  void refuse_reads();
  void detach();
  [[nodiscard]] bool accepts_reads() const { return accepts_reads_; }
  [[nodiscard]] std::uint64_t id() const { return id_; }
  [[nodiscard]] rfh_counters counters() const;

  std::atomic<bool> link_up = false;
  std::atomic<std::uint64_t> timeouts = 0;
  std::atomic<std::uint64_t> reconnects = 0;

 private:
  using PresenceCall = void (Presence::*)(std::uint64_t, Presence::Time);

  // With the mutex held.
  void tell_presence(PresenceCall call);
  void tell_activity();
  void tell_failed_antennas();
  void follow_antenna_notice(const rfh_event& notice);

  std::shared_ptr<Queue> queue_;
  std::uint64_t id_;
  mutable std::mutex mutex_;  // Held while anything is queued.
  bool detached_ = false;
  std::atomic<bool> accepts_reads_ = false;
  rfh_counters counters_{};
  rfh_inventory_options options_{};
  TagCollector* collector_ = nullptr;
  std::uint32_t watched_ = 0;
  PinLevels reported_levels_;
  FailedAntennas failed_antennas_;
  std::uint32_t selected_antennas_ = 0;  // 0 if the application has not set them.
  std::uint64_t losses_reported_ = 0;
  bool paused_ = false;
  bool heard_ = false;      // A frame or a read has come since presence was last told.
  bool held_back_ = false;  // The driver keeps reads for which the queue had no room.
  Instant alive_at_ = Clock::now();
};

}  // namespace rfh::runtime

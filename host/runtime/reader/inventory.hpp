// Single and continuous inventories. The host does whatever part of them the reader cannot.
#pragma once

#include <utility>

#include "runtime/reader/event_sink.hpp"
#include "runtime/reader/still_tags.hpp"
#include "runtime/reader/tag_access.hpp"

namespace rfh::runtime {

void check_inventory_options(const rfh_info& info, const rfh_inventory_options& options);

// A continuous inventory is wanted for as long as the sink accepts reads.
class Inventory {
 public:
  Inventory(Driver& driver, DriverLink& link, TagAccess& access, EventSink& sink,
            const rfh_info& info, unsigned confirm_rounds, const std::string& reader_name)
      : driver_(driver),
        link_(link),
        access_(access),
        sink_(sink),
        info_(info),
        confirm_rounds_(confirm_rounds),
        still_tags_(driver, link, sink, reader_name) {}

  // Repeats rounds until `confirm_rounds` in a row bring no new tag. If it has to end sooner, it
  // sends the notice `inventory_incomplete`.
  std::vector<rfh_tag> once(const rfh_inventory_options& options);
  // Whether the deadline ended the last `once` in the middle of a request. Asking clears it.
  bool take_cut_short() { return std::exchange(cut_short_, false); }
  void start(const rfh_inventory_options& options);
  void stop();
  // Until `work` resumes it.
  void pause(RecordKind mark = RecordKind::pause);
  // The link went down or the reader restarted, so it is no longer running anything.
  void mark_not_running();

  // Resumes or ends the inventory, or takes one step of a round that the host runs itself.
  void work();
  // Holds `work` back after a failure.
  void delay(Instant until) { resume_at_ = until; }
  [[nodiscard]] Instant next_work() const;
  [[nodiscard]] bool wanted() const { return sink_.accepts_reads(); }
  [[nodiscard]] bool streaming() const { return streaming_; }

 private:
  struct Round {
    std::vector<rfh_tag> tags;
    std::optional<std::string> incomplete;  // Why tags may be missing.
    bool unread = false;  // The tags still lack the memory that the options ask for.
  };

  enum class RoundKind : std::uint8_t {
    continuous,  // Of a continuous inventory. The deadline fails it.
    first,       // Of a single inventory. At the deadline its tags are kept, if it has any.
    further      // Of a single inventory. At the deadline its tags are kept.
  };

  [[nodiscard]] bool is_deadline(const Error& error) const;
  void resume();
  bool start_stream();
  void step_round();
  Round take_continuous_round();
  Round take_round(rfh_inventory_options options, RoundKind kind);
  Round take_all_rounds(const rfh_inventory_options& options);
  // Returns why it failed, unless the tag itself has refused.
  std::optional<std::string> read_memory(rfh_tag& tag, const rfh_inventory_options& options,
                                         unsigned tries);
  void report_incomplete(std::string_view reason);

  Driver& driver_;
  DriverLink& link_;
  TagAccess& access_;
  EventSink& sink_;
  const rfh_info& info_;
  unsigned confirm_rounds_;
  StillTags still_tags_;
  rfh_inventory_options options_{};
  bool streaming_ = false;  // The driver was started and not stopped, or may have been.
  bool in_rounds_ = false;
  bool first_round_due_ = false;  // Since the start or the last pause.
  bool cut_short_ = false;
  bool was_incomplete_ = false;  // In the last round.
  Instant resume_at_{};
  std::vector<rfh_tag> unread_;  // Of the current round.
};

}  // namespace rfh::runtime

// Where one reader's reports go: through its filter, to its queue or into one inventory's list.
#pragma once

#include <atomic>

#include "runtime/loader/driver.hpp"
#include "runtime/queue/queue.hpp"
#include "runtime/reader/tag_collector.hpp"

namespace rfh::host {

// For the reader's thread, unless it says otherwise.
class Outlet final : public Reports {
 public:
  Outlet(std::shared_ptr<Queue> queue, std::uint64_t wanted_id);
  Outlet(const Outlet&) = delete;
  Outlet& operator=(const Outlet&) = delete;
  ~Outlet() override { leave(); }

  std::size_t take(std::span<const rfh_tag> tags, bool all) override;
  void event(const rfh_event& event) override;
  void count(std::uint32_t frames, std::uint32_t errors, std::uint32_t skipped) override;

  void open_reads(const rfh_inventory_options& options);
  // While it is set, reads go there instead.
  void divert(Census* census) { census_ = census; }
  void set_blind(bool blind);
  void watch_pins(std::uint32_t pins) { watched_ = pins; }
  void sign_of_life() { heard_at_ = Clock::now(); }
  [[nodiscard]] Instant heard_at() const { return heard_at_; }

  // From any thread. No read is queued after `shut_reads`, and no event at all after `leave`.
  void shut_reads();
  void leave();
  [[nodiscard]] bool reads_open() const { return reads_open_; }
  [[nodiscard]] std::uint64_t id() const { return id_; }
  [[nodiscard]] rfh_counters counters() const;

  std::atomic<bool> link_up = false;
  std::atomic<std::uint64_t> timeouts = 0;
  std::atomic<std::uint64_t> reconnects = 0;

 private:
  std::shared_ptr<Queue> queue_;
  std::uint64_t id_;
  mutable std::mutex mutex_;  // Held while anything is queued.
  bool left_ = false;
  std::atomic<bool> reads_open_ = false;
  rfh_counters counters_{};
  rfh_inventory_options options_{};
  Census* census_ = nullptr;
  std::uint32_t watched_ = 0;
  bool blind_ = false;
  Instant heard_at_ = Clock::now();
};

}  // namespace rfh::host

// One open reader, as its own thread sees it: connecting, recovering, and the work between calls.
// Connecting and recovering are in reader_connection.cpp.
#pragma once

#include "runtime/reader/inventory.hpp"
#include "runtime/reader/pins.hpp"
#include "runtime/reader/reader_config.hpp"
#include "runtime/reader/settings.hpp"

namespace rfh::runtime {

// An Error as plain values. Copies of an Error share their text, which ThreadSanitizer takes for a
// race when they are on two threads.
struct Outage {
  rfh_status status = RFH_E_LINK;
  std::string message;
  std::optional<std::uint32_t> vendor_code;
};

// What other threads may ask at any time.
struct ReaderStatus {
  rfh_info info{};
  std::shared_ptr<const Description> description;
  Outage outage;  // The latest reason why the link was down.
};

class Reader {
 public:
  Reader(const ReaderConfig& config, std::string link_kind, DriverLink& link, EventSink& sink,
         Waiter& waiter);

  [[nodiscard]] ReaderStatus status() const;  // From any thread.

  void open();
  // Leaves the reader quiet, as far as time allows.
  void close();
  // Runs an application's call. Its failure may take the link down, or set `needs_resync`.
  void serve(FunctionRef<void()> call);
  // Does one piece of the work between calls. It returns as soon as a call is waiting.
  void work();
  // After a timeout or a garbled reply, `work` must run before the next call. It lets the driver
  // discard a late reply.
  [[nodiscard]] bool needs_resync() const { return needs_resync_; }

  Value get(const std::string& name, std::uint32_t flags);
  Value set(const Value& setting, const Value& value, std::uint32_t flags);
  Value call(const Value& command, const Value& arguments);

  Inventory& inventory() { return inventory_; }
  // Each pauses a running inventory.
  TagAccess& access();
  TagAccess& access_to_change();
  Pins& pins();

 private:
  void connect();
  void open_link();
  rfh_info identify();
  void require_same_reader(const rfh_info& found);
  void restore();
  void report_refusal(const Settings::Refusal& refusal);
  void reconnect();
  void reconnect_to_close();
  void refuse_change_in_old_replay() const;
  void restart();
  void go_down(const Error& cause);
  void stay_down(const Error& cause);
  void report_outage(const Error& cause);
  bool is_news(std::string_view message);
  void on_failure(const Error& error);
  void resynchronise();
  void probe();
  void pump(bool bytes_wait);
  void do_due_work();
  bool follow_replay();
  void watch_for_loss();
  void check_inputs();
  [[nodiscard]] Instant next_input_check() const;
  [[nodiscard]] bool can_probe() const;
  [[nodiscard]] Instant next_probe() const;
  void interrupt_looking();

  const ReaderConfig& config_;
  DriverLink& link_;
  EventSink& sink_;
  Waiter& waiter_;
  Driver driver_;
  rfh_info info_{};
  TagAccess access_{driver_, link_, info_};
  Inventory inventory_{driver_, link_, access_, sink_, info_, config_.confirm_rounds, config_.name};
  Pins pins_{driver_, link_, sink_};
  Settings settings_{driver_};
  bool identified_ = false;           // `info_` is that of a reader.
  bool has_untried_address_ = false;  // After the last failure to identify the reader.
  bool needs_resync_ = false;
  bool trusts_probe_ = false;  // No frame can be expected as the answer to a probe.
  Instant pump_at_{};
  Instant down_since_{};
  std::vector<std::string> told_in_outage_;
  Instant retry_at_ = never;
  milliseconds back_off_{};
  Instant refused_at_{};  // When the work between calls last failed.
  milliseconds pause_after_refusal_{};

  mutable std::mutex mutex_;
  ReaderStatus status_;
};

}  // namespace rfh::runtime

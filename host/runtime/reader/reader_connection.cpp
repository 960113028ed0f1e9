// The part of Reader that connects, recovers from an outage, and closes.
#include <algorithm>

#include "runtime/common/events.hpp"
#include "runtime/common/log.hpp"
#include "runtime/reader/failures.hpp"
#include "runtime/reader/reader.hpp"

namespace rfh::runtime {
namespace {

// Retries come quickly while the outage is young, which most are.
constexpr milliseconds first_retry = 20ms;
constexpr milliseconds quick_retry = 400ms;
constexpr milliseconds slow_retry = 1s;
constexpr milliseconds young_outage = 1min;
constexpr milliseconds time_to_reconnect = 30s;
constexpr std::size_t most_news_in_outage = 16;
constexpr milliseconds time_to_restart = 15s;
// A close this soon after the link was lost tries to reach the reader, for this long.
constexpr milliseconds fresh_outage = 2s;
constexpr milliseconds time_to_answer_at_close = 250ms;
constexpr milliseconds time_to_tidy_at_close = 1s;

}  // namespace

void Reader::connect() {
  link_.open();
  const std::uint64_t frames_before = sink_.counters().frames;
  try {
    info_ = driver_.connect();
  } catch (const Error& error) {
    throw error.status != RFH_E_TIMEOUT
        ? error
        : error.reworded(cat("the link is open, but the reader does not identify itself: ",
                             error.what(), " (is the reader on, and of this make?)"));
  }
  // Either the driver counts no frames, or the reader only reports and promises no keepalive.
  trusts_probe_ = sink_.counters().frames == frames_before &&
                  config_.driver_options["keepalive_s"].int_or(0) == 0;
  std::shared_ptr<const Description> description = driver_.describe();
  needs_resync_ = false;
  pump_at_ = {};
  sink_.mark_alive();
  const std::lock_guard lock(mutex_);
  status_.info = info_;
  status_.description = std::move(description);
}

void Reader::open() {
  connect();
  sink_.link_up = true;
  log(RFH_LOG_INFO, config_.name, cat("connected to ", info_.model));
}

// When a driver connects, it restores the settings that it had replaced for a call. This is its
// last chance to do so.
void Reader::reconnect_to_close() {
  const Instant start = Clock::now();
  waiter_.shorten(start + time_to_tidy_at_close);
  link_.mark(RecordKind::close);
  while (failure_of([&] {
           link_.open();
           driver_.connect();
           if (driver_.plugin.driver.disconnect != nullptr) {
             driver_.call("disconnect", driver_.plugin.driver.disconnect);
           }
         }) &&
         Clock::now() < start + time_to_answer_at_close) {
    link_.close();
    waiter_.sleep_until(Clock::now() + first_retry);
  }
}

void Reader::close() {
  bool just_lost =
      !sink_.link_up && down_since_ != Instant() && Clock::now() - down_since_ < fresh_outage;
  if (sink_.link_up) {
    const std::optional<Error> failure = failure_of([&] {
      if (needs_resync_) {
        resynchronise();
      }
      inventory_.stop();
      if (driver_.plugin.driver.disconnect != nullptr) {
        driver_.call("disconnect", driver_.plugin.driver.disconnect);
      }
    });
    if (failure) {
      log(RFH_LOG_WARNING, config_.name, cat("while closing: ", failure->what()));
      just_lost = failure->status == RFH_E_LINK;
    }
  }
  sink_.link_up = false;
  if (just_lost && config_.reconnect && link_.replay() == nullptr) {
    failure_of([&] { reconnect_to_close(); });
  }
  link_.close();
}

void Reader::report_refusal(const Settings::Refusal& refusal) {
  sink_.event(
      make_notice("restore_failed",
                  Value::object({{"setting", refusal.name}}).merge(error_details(refusal.error))));
}

// Throws if the reader would transmit otherwise than the application has set.
void Reader::restore() {
  const std::vector<Settings::Refusal> refusals = settings_.restore(*status().description);
  for (const Settings::Refusal& refusal : refusals) {
    if (Settings::governs_transmitter(refusal.name)) {
      if (is_news(refusal.name)) {
        report_refusal(refusal);
      }
      throw refusal.error.reworded(cat("the reader refuses its setting ", refusal.name,
                                       ", so it may not transmit: ", refusal.error.what(),
                                       " (to give up that setting, open the reader anew)"));
    }
  }
  pins_.restore();
  for (const Settings::Refusal& refusal : refusals) {
    log(RFH_LOG_ERROR, config_.name,
        cat("cannot restore ", refusal.name, ": ", refusal.error.what()));
    report_refusal(refusal);
  }
}

// Attempts to reconnect come several times a second, so each outage says a thing only once.
bool Reader::is_news(std::string_view message) {
  if (told_in_outage_.size() == most_news_in_outage ||
      std::ranges::count(told_in_outage_, message) > 0) {
    return false;
  }
  told_in_outage_.emplace_back(message);
  return true;
}

void Reader::go_down(const Error& cause) {
  link_.mark(RecordKind::link_down);
  link_.close();
  inventory_.mark_not_running();
  sink_.begin_outage();
  needs_resync_ = false;
  down_since_ = Clock::now();
  back_off_ = first_retry;
  retry_at_ = config_.reconnect ? down_since_ + back_off_ : never;
  {
    const std::lock_guard lock(mutex_);
    status_.outage = cause;
  }
  told_in_outage_ = {cause.what()};
  sink_.link_up = false;
  log(RFH_LOG_WARNING, config_.name, cat("the link is down: ", cause.what()));
  rfh_event event = make_event(RFH_EVENT_LINK_DOWN);
  event.status = cause.status;
  copy_text(event.text, printable(cause.what()));
  sink_.event(event);
  if (!config_.reconnect) {
    sink_.event(make_notice("gave_up", {}));
  }
}

// After an attempt to reconnect has failed.
void Reader::stay_down(const Error& cause) {
  link_.mark(RecordKind::link_down);
  link_.close();
  const bool young = Clock::now() - down_since_ < young_outage;
  back_off_ = std::min(2 * back_off_, young ? quick_retry : slow_retry);
  retry_at_ = Clock::now() + back_off_;
  if (link_.replay() != nullptr && link_.replay()->at_end()) {
    retry_at_ = never;  // The recording ended in this outage.
    sink_.event(make_notice("end_of_trace", {}));
  } else if (cause.status != RFH_E_CLOSED) {
    log(is_news(cause.what()) ? RFH_LOG_WARNING : RFH_LOG_DEBUG, config_.name,
        cat("still down: ", cause.what()));
    const std::lock_guard lock(mutex_);
    status_.outage = cause;
  }
}

void Reader::reconnect() {
  const std::optional<Error> failure = failure_of([&] {
    waiter_.set_deadline(Clock::now() + std::max(time_to_reconnect, config_.time_to_open));
    connect();
    restore();
  });
  if (failure) {
    stay_down(*failure);
    return;
  }
  ++sink_.reconnects;
  sink_.link_up = true;
  log(RFH_LOG_INFO, config_.name, "the link is up again");
  sink_.event(make_event(RFH_EVENT_LINK_UP));
}

// After a command that restarts the reader. That is no outage unless it stays away.
void Reader::restart() {
  settings_.forget();
  inventory_.mark_not_running();
  const Instant give_up = Clock::now() + time_to_restart;
  while (const std::optional<Error> failure = failure_of([&] {
           link_.close();
           waiter_.sleep_until(Clock::now() + 50ms);
           connect();
           restore();
         })) {
    if (Clock::now() > give_up || failure_of([&] { waiter_.check(); })) {
      go_down(*failure);
      return;
    }
  }
}

}  // namespace rfh::runtime

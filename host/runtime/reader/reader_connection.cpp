// The part of Reader that connects, recovers from an outage, and closes.
#include <algorithm>
#include <rfidhal/support/refusal.hpp>
#include <utility>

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
// An attempt that has waited this long for its link gives its step as the reason for the outage.
constexpr milliseconds slow_attempt = 2s;
constexpr std::size_t most_news_in_outage = 16;
constexpr milliseconds time_to_restart = 15s;
// A close this soon after the link was lost tries to reach the reader, for this long.
constexpr milliseconds fresh_outage = 2s;
constexpr milliseconds time_to_answer_at_close = 250ms;
constexpr milliseconds time_to_tidy_at_close = 1s;

std::string model_and_serial(const rfh_info& info) {
  return info.serial[0] == '\0' ? cat(info.model, " with no serial number")
                                : cat(info.model, " with the serial number ", info.serial);
}

}  // namespace

void Reader::open_link() {
  if (!identified_ || sink_.link_up) {
    link_.open();  // A call is waiting, and gets the step in its error.
    return;
  }
  link_.open([this, slow_at = Clock::now() + slow_attempt,
              reported = std::string()](const std::string& step) mutable {
    if (Clock::now() >= slow_at && std::exchange(reported, step) != step) {
      report_outage(Error(RFH_E_TIMEOUT, "no answer yet while " + step));
    }
  });
}

rfh_info Reader::identify() {
  try {
    return driver_.connect();
  } catch (const Error& error) {
    if (error.status != RFH_E_CANCELLED && error.status != RFH_E_CLOSED) {
      has_untried_address_ = link_.on_unidentified();
    }
    throw error.status != RFH_E_TIMEOUT
        ? error
        : error.reworded(cat("the link is open, but the reader does not identify itself: ",
                             error.what(), " (is the reader on, and of this make?)"));
  }
}

// Where the link is sure of its way, another reader is a replacement, and gets the settings.
void Reader::require_same_reader(const rfh_info& found) {
  const std::optional<std::string> doubt = identified_ ? link_.doubt() : std::nullopt;
  if (!doubt) {
    return;
  }
  if (model_and_serial(found) != model_and_serial(info_)) {
    const Error cause(RFH_E_LINK, cat("another reader answers, and ", *doubt, ": it is ",
                                      model_and_serial(found), ", not ", model_and_serial(info_)));
    link_.on_other_reader(cause);
    throw Error(cause);
  }
  if (found.serial[0] == '\0' && is_news(*doubt)) {
    log(RFH_LOG_WARNING, config_.name,
        cat("this may be another reader: it has no serial number, and ", *doubt));
  }
}

void Reader::connect() {
  has_untried_address_ = false;
  open_link();
  const std::uint64_t frames_before = sink_.counters().frames;
  const rfh_info found = identify();
  require_same_reader(found);
  link_.on_identified();
  info_ = found;
  identified_ = true;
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
  while (const std::optional<Error> failure = failure_of([&] { connect(); })) {
    if (!has_untried_address_ || is_refusal(failure->status) || waiter_.ending() != RFH_OK) {
      throw Error(*failure);
    }
    link_.mark(RecordKind::link_down);
    log(RFH_LOG_INFO, config_.name, cat("trying another address: ", failure->what()));
  }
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
           require_same_reader(driver_.connect());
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
    status_.outage = {cause.status, cause.what(), cause.vendor_code};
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

void Reader::report_outage(const Error& cause) {
  log(is_news(cause.what()) ? RFH_LOG_WARNING : RFH_LOG_DEBUG, config_.name,
      cat("still down: ", cause.what()));
  const std::lock_guard lock(mutex_);
  status_.outage = {cause.status, cause.what(), cause.vendor_code};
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
    report_outage(cause);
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
    if (Clock::now() > give_up || waiter_.ending() != RFH_OK) {
      go_down(*failure);
      return;
    }
  }
}

}  // namespace rfh::runtime

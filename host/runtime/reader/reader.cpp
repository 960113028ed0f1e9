#include "runtime/reader/reader.hpp"

#include <rfidhal/support/finally.hpp>
#include <rfidhal/support/refusal.hpp>
#include <rfidhal/support/sized.hpp>

#include "runtime/common/events.hpp"
#include "runtime/common/log.hpp"

namespace rfh::runtime {
namespace {

// A reader with no tags is silent too, so silence alone only leads to a probe.
constexpr milliseconds silence_in_inventory = 500ms;
// Where silence cannot be checked, presence is told this often that nothing has failed.
constexpr milliseconds unprobed_interval = 100ms;
// Retries come quickly while the outage is young, which most are.
constexpr milliseconds first_retry = 20ms;
constexpr milliseconds quick_retry = 400ms;
constexpr milliseconds slow_retry = 5s;
constexpr milliseconds young_outage = 1min;
constexpr milliseconds time_to_reconnect = 30s;
constexpr std::size_t most_news_in_outage = 16;
constexpr milliseconds time_to_restart = 15s;
constexpr milliseconds longest_pause_after_refusal = 1s;
// A close this soon after the link was lost tries to reach the reader, for this long.
constexpr milliseconds fresh_outage = 2s;
constexpr milliseconds time_to_answer_at_close = 250ms;
constexpr milliseconds time_to_tidy_at_close = 1s;

bool takes_link_down(rfh_status status) {
  return status == RFH_E_LINK || status == RFH_E_REBOOTED;
}

// Any exception as an Error.
std::optional<Error> failure_of(FunctionRef<void()> body) {
  auto error = sized<rfh_error>();
  return guard(&error, body) == RFH_OK ? std::nullopt : std::optional(Error(error));
}

Value error_details(const Error& error) {
  return Value::object({{"status", rfh_status_name(error.status)},
                        {"message", std::string_view(error.what()).substr(0, 250)}});
}

}  // namespace

Error with_unknown_outcome(const Error& error) {
  if (error.status == RFH_E_OUTCOME_UNKNOWN) {
    return error;
  }
  return {RFH_E_OUTCOME_UNKNOWN,
          cat(error.what(), "; the change may have been made, and was not sent again"),
          error.vendor_code, error.words_written};
}

Reader::Reader(const ReaderConfig& config, std::string link_kind, DriverLink& link, EventSink& sink,
               Waiter& waiter)
    : config_(config),
      link_(link),
      sink_(sink),
      waiter_(waiter),
      driver_(*config.plugin, config.driver_options, std::move(link_kind), config.name, link,
              sink) {}

ReaderStatus Reader::status() const {
  const std::lock_guard lock(mutex_);
  return status_;
}

// ---- The link ----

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

// After a failure, nothing says that the reader looked since its last evidence, or that it looks
// before the inventory is resumed.
void Reader::interrupt_looking() {
  sink_.discard_unconfirmed();
  sink_.set_paused(inventory_.wanted());
}

void Reader::on_failure(const Error& error) {
  sink_.timeouts += error.status == RFH_E_TIMEOUT ? 1 : 0;
  if (!sink_.link_up) {
    return;
  }
  if (takes_link_down(error.status)) {
    go_down(error);
  } else if (!is_refusal(error.status)) {
    interrupt_looking();
    needs_resync_ = true;
  }
}

// ---- Between calls ----

void Reader::resynchronise() {
  const rfh_driver_table& table = driver_.plugin.driver;
  link_.mark(RecordKind::settle);
  if (table.settle != nullptr || table.probe != nullptr) {
    driver_.call("settle", table.settle != nullptr ? table.settle : table.probe);
  }
  inventory_.pause();
  sink_.mark_alive();
  needs_resync_ = false;
}

void Reader::probe() {
  try {
    // A driver may send nothing, and a replay could not tell when.
    link_.mark_next_request(RecordKind::probe);
    const Finally unmark([&] { link_.mark_next_request(std::nullopt); });
    driver_.call("probe", driver_.plugin.driver.probe);
    if (inventory_.streaming()) {
      trusts_probe_ ? sink_.confirm_looking() : sink_.confirm_looking_if_heard();
    }
  } catch (const Error& error) {
    if (error.status == RFH_E_TIMEOUT) {
      ++sink_.timeouts;
      go_down(error.reworded(cat("the reader is silent: ", error.what())));
    } else if (!is_refusal(error.status)) {
      throw;
    }
    sink_.discard_unconfirmed();
  }
  sink_.mark_alive();
  pump_at_ = {};
}

bool Reader::can_probe() const {
  return driver_.plugin.driver.probe != nullptr && link_.replay() == nullptr;
}

Instant Reader::next_probe() const {
  if (!can_probe()) {
    return never;
  }
  if (config_.idle_probe == 0ms) {
    // Without a probe, the last tags could never depart from a reader that is then silent.
    return inventory_.streaming() && sink_.holds_tags() ? sink_.alive_at() + silence_in_inventory
                                                        : never;
  }
  return sink_.alive_at() + (inventory_.streaming()
                                 ? std::min(silence_in_inventory, config_.idle_probe)
                                 : config_.idle_probe);
}

void Reader::pump(bool bytes_wait) {
  std::uint32_t again_ms = RFH_FOREVER;
  pump_at_ = {};
  driver_.call("pump", driver_.plugin.driver.pump, &again_ms);
  pump_at_ = again_ms == RFH_FOREVER ? never : Clock::now() + milliseconds(again_ms);
  if (bytes_wait) {
    link_.discard_if_ignored();
  }
}

// Does what the host did at this point of the recording. False if there is nothing to do.
bool Reader::follow_replay() {
  ReplayLink* const replay = link_.replay();
  if (replay == nullptr) {
    return false;
  }
  if (replay->queue_is_filling()) {
    waiter_.idle_until(Clock::now() + 2ms);
    return true;
  }
  const std::optional<RecordKind> mark = replay->mark();
  if (!mark || (mark != RecordKind::probe && !inventory_.wanted())) {
    return false;
  }
  replay->pass_mark();
  if (mark == RecordKind::probe) {
    probe();
  } else if (mark == RecordKind::settle) {
    resynchronise();
  } else if (mark == RecordKind::pause) {
    inventory_.pause();
  } else {
    failure_of([&] { inventory_.stop(); });  // A trace that was cut off lacks the reply.
    inventory_.mark_not_running();
    sink_.event(make_notice("end_of_trace", {}));
  }
  return true;
}

void Reader::do_due_work() {
  if (follow_replay()) {
    return;
  }
  const Instant now = Clock::now();
  if (pins_.next_poll() <= now) {
    pins().poll();
    pump_at_ = {};
  }
  if (inventory_.next_work() <= now || (inventory_.streaming() && !inventory_.wanted())) {
    inventory_.work();
    if (!inventory_.streaming()) {
      // Work that is due at once is the rest of a round: its tags' memory, one by one.
      inventory_.next_work() == Instant() ? sink_.await_rest_of_round() : sink_.confirm_looking();
    }
    pump_at_ = {};
  }
  const bool unprobed = inventory_.streaming() && !can_probe();
  const Instant due = std::min({pump_at_, inventory_.next_work(), pins_.next_poll(), next_probe(),
                                unprobed && sink_.holds_tags() ? now + unprobed_interval : never});
  const bool bytes_wait = link_.await_bytes(due);
  if (bytes_wait || pump_at_ <= Clock::now()) {
    pump(bytes_wait);
  }
  if (inventory_.streaming()) {
    unprobed ? sink_.confirm_looking() : sink_.confirm_looking_if_heard();
  }
  if (!waiter_.call_waiting() && next_probe() <= Clock::now()) {
    probe();
  }
}

void Reader::work() {
  if (!sink_.link_up) {
    sink_.set_paused(inventory_.wanted());
    retry_at_ = std::max(retry_at_, driver_.restart_at());
    if (Clock::now() >= retry_at_) {
      reconnect();
    } else {
      failure_of([&] { waiter_.idle_until(retry_at_); });
    }
    return;
  }
  const bool resynchronising = needs_resync_;
  const std::optional<Error> failure =
      failure_of([&] { resynchronising ? resynchronise() : do_due_work(); });
  if (!failure) {
    return;
  }
  interrupt_looking();
  if (failure_of([&] { waiter_.check(); })) {
    needs_resync_ = true;  // It was the close that ended this.
  } else if (resynchronising) {
    sink_.timeouts += failure->status == RFH_E_TIMEOUT ? 1 : 0;
    go_down(*failure);
  } else if (failure->status == RFH_E_TIMEOUT || takes_link_down(failure->status)) {
    on_failure(*failure);
  } else {
    // One spoiled round costs a moment. What fails again and again waits longer each time.
    const bool again = Clock::now() - refused_at_ < pause_after_refusal_ + 500ms;
    pause_after_refusal_ =
        again ? std::min(2 * pause_after_refusal_, longest_pause_after_refusal) : first_retry;
    refused_at_ = Clock::now();
    log(RFH_LOG_ERROR, config_.name, failure->what());
    sink_.event(make_notice("error", error_details(*failure)));
    needs_resync_ = true;
    inventory_.delay(refused_at_ + pause_after_refusal_);
    failure_of([&] { waiter_.idle_until(refused_at_ + pause_after_refusal_); });
  }
}

// ---- Calls ----

void Reader::serve(FunctionRef<void()> call) {
  const Finally afterwards([&] {
    pump_at_ = {};
    needs_resync_ = inventory_.take_cut_short() || needs_resync_;
  });
  if (const std::optional<Error> failure = failure_of(call)) {
    on_failure(*failure);
    throw link_.change_sent() && !is_refusal(failure->status) ? with_unknown_outcome(*failure)
                                                              : *failure;
  }
}

TagAccess& Reader::access() {
  inventory_.pause();
  return access_;
}

void Reader::refuse_change_in_old_replay() const {
  if (config_.replays_older_driver) {
    fail(RFH_E_STATE, "this change cannot be replayed: an earlier driver recorded the trace, and ",
         "looked for the tag with other requests (leave the change out, or use rfidhal decode)");
  }
}

TagAccess& Reader::access_to_change() {
  refuse_change_in_old_replay();
  return access();
}

Pins& Reader::pins() {
  inventory_.pause();
  return pins_;
}

Value Reader::get(const std::string& name, std::uint32_t flags) {
  inventory_.pause();
  return settings_.get(name, flags);
}

Value Reader::set(const Value& setting, const Value& value, std::uint32_t flags) {
  inventory_.pause();
  return settings_.set(setting, value, flags);
}

Value Reader::call(const Value& command, const Value& arguments) {
  if (command["changes_tag"].is_true()) {
    refuse_change_in_old_replay();
  }
  if (!command["during_inventory"].is_true()) {
    inventory_.pause();
  }
  if (command["changes_tag"].is_true() || command["risk"].text_or("none") != "none") {
    link_.begin_change();
  }
  const PluginOutput output;
  driver_.call("run commands", driver_.plugin.catalog.call, command["name"].as_text().c_str(),
               arguments.dump().c_str(), output.get());
  const Value result = output.value();
  if (!result.is_object() && !result.is_null()) {
    fail(RFH_E_PLUGIN, "the command's result is no JSON object");
  }
  if (command["resets"].is_true()) {
    restart();
  }
  return Value::object().merge(result);
}

}  // namespace rfh::runtime

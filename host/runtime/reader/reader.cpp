#include "runtime/reader/reader.hpp"

#include <rfidhal/support/finally.hpp>
#include <rfidhal/support/sized.hpp>

#include "runtime/common/log.hpp"

namespace rfh::host {
namespace {

// A reader with no tags is silent too, so silence alone only leads to a question.
constexpr milliseconds silence_in_inventory = 500ms;
// Retries come quickly while the outage is young, which most are.
constexpr milliseconds first_retry = 20ms;
constexpr milliseconds quick_retry = 400ms;
constexpr milliseconds slow_retry = 5s;
constexpr milliseconds young_outage = 1min;
constexpr milliseconds time_to_reconnect = 30s;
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

Reader::Reader(const Plan& plan, std::string link, Line& line, Outlet& outlet, Patience& patience)
    : plan_(plan),
      line_(line),
      outlet_(outlet),
      patience_(patience),
      driver_(*plan.plugin, plan.driver_options, std::move(link), plan.name, line, outlet) {}

Status Reader::status() const {
  const std::lock_guard lock(mutex_);
  return status_;
}

// ---- The link ----

void Reader::connect() {
  line_.open();
  info_ = driver_.connect();
  std::shared_ptr<const Description> description = driver_.describe();
  unsettled_ = false;
  pump_at_ = {};
  outlet_.sign_of_life();
  const std::lock_guard lock(mutex_);
  status_.info = info_;
  status_.description = std::move(description);
}

void Reader::open() {
  connect();
  outlet_.link_up = true;
  log(RFH_LOG_INFO, plan_.name, cat("connected to ", info_.model));
}

// The driver puts back what it had borrowed when it connects, and no later reconnect will come.
void Reader::reconnect_to_close() {
  const Instant start = Clock::now();
  patience_.shorten(start + time_to_tidy_at_close);
  line_.mark(Step::close);
  while (failure_of([&] {
           line_.open();
           driver_.connect();
           if (driver_.plugin.driver.disconnect != nullptr) {
             driver_.call("disconnect", driver_.plugin.driver.disconnect);
           }
         }) &&
         Clock::now() < start + time_to_answer_at_close) {
    line_.close();
    patience_.sleep_until(Clock::now() + first_retry);
  }
}

void Reader::close() {
  bool just_lost =
      !outlet_.link_up && down_since_ != Instant() && Clock::now() - down_since_ < fresh_outage;
  if (outlet_.link_up) {
    const std::optional<Error> failure = failure_of([&] {
      if (unsettled_) {
        settle();
      }
      inventory_.stop();
      if (driver_.plugin.driver.disconnect != nullptr) {
        driver_.call("disconnect", driver_.plugin.driver.disconnect);
      }
    });
    if (failure) {
      log(RFH_LOG_WARNING, plan_.name, cat("while closing: ", failure->what()));
      just_lost = failure->status == RFH_E_LINK;
    }
  }
  outlet_.link_up = false;
  if (just_lost && plan_.reconnect && line_.replay() == nullptr) {
    failure_of([&] { reconnect_to_close(); });
  }
  line_.close();
}

// A setting that the reader now refuses is reported, and keeps no other from being restored.
void Reader::restore() {
  for (const Remembered& setting : settings_) {
    try {
      driver_.call("change settings", driver_.plugin.catalog.set, setting.name.c_str(),
                   setting.json.c_str(), 0U, Output().get());
    } catch (const Error& error) {
      if (!is_refusal(error.status)) {
        throw;
      }
      log(RFH_LOG_ERROR, plan_.name, cat("cannot restore ", setting.name, ": ", error.what()));
      outlet_.event(
          make_notice("restore_failed",
                      Value::object({{"setting", setting.name}}).merge(error_details(error))));
    }
  }
  pins_.restore();
}

void Reader::go_down(const Error& cause) {
  line_.mark(Step::link_down);
  line_.close();
  inventory_.lost();
  unsettled_ = false;
  down_since_ = Clock::now();
  back_off_ = first_retry;
  retry_at_ = plan_.reconnect ? down_since_ + back_off_ : never;
  {
    const std::lock_guard lock(mutex_);
    status_.outage = cause.what();
  }
  outlet_.link_up = false;
  log(RFH_LOG_WARNING, plan_.name, cat("the link is down: ", cause.what()));
  rfh_event event = make_event(RFH_EVENT_LINK_DOWN);
  event.status = cause.status;
  copy_text(event.text, printable(cause.what()));
  outlet_.event(event);
  if (!plan_.reconnect) {
    outlet_.event(make_notice("gave_up", {}));
  }
}

void Reader::reconnect() {
  const std::optional<Error> failure = failure_of([&] {
    patience_.set_deadline(Clock::now() + time_to_reconnect);
    connect();
    restore();
  });
  if (failure) {
    line_.mark(Step::link_down);
    line_.close();
    const bool young = Clock::now() - down_since_ < young_outage;
    back_off_ = std::min(2 * back_off_, young ? quick_retry : slow_retry);
    retry_at_ = Clock::now() + back_off_;
    log(RFH_LOG_DEBUG, plan_.name, cat("still down: ", failure->what()));
    if (line_.replay() != nullptr && line_.replay()->at_end()) {
      retry_at_ = never;  // The recording ended in this outage.
      outlet_.event(make_notice("end_of_trace", {}));
    }
    return;
  }
  ++outlet_.reconnects;
  outlet_.link_up = true;
  log(RFH_LOG_INFO, plan_.name, "the link is up again");
  outlet_.event(make_event(RFH_EVENT_LINK_UP));
}

// After a command that restarts the reader. That is no outage unless it stays away.
void Reader::restart() {
  settings_.clear();
  inventory_.lost();
  const Instant give_up = Clock::now() + time_to_restart;
  while (const std::optional<Error> failure = failure_of([&] {
           line_.close();
           patience_.sleep_until(Clock::now() + 50ms);
           connect();
           restore();
         })) {
    if (Clock::now() > give_up || failure_of([&] { patience_.check(); })) {
      go_down(*failure);
      return;
    }
  }
}

void Reader::note(const Error& error) {
  outlet_.timeouts += error.status == RFH_E_TIMEOUT ? 1 : 0;
  if (!outlet_.link_up) {
    return;
  }
  if (takes_link_down(error.status)) {
    go_down(error);
  } else if (!is_refusal(error.status)) {
    unsettled_ = true;
  }
}

// ---- Between calls ----

void Reader::settle() {
  const rfh_driver_table& table = driver_.plugin.driver;
  line_.mark(Step::settle);
  if (table.settle != nullptr || table.probe != nullptr) {
    driver_.call("settle", table.settle != nullptr ? table.settle : table.probe);
  }
  inventory_.pause();
  outlet_.sign_of_life();
  unsettled_ = false;
}

void Reader::probe() {
  try {
    // A driver may send nothing, and a replay could not tell when.
    line_.mark_next_request(Step::probe);
    const Finally unmark([&] { line_.mark_next_request(std::nullopt); });
    driver_.call("probe", driver_.plugin.driver.probe);
  } catch (const Error& error) {
    if (error.status == RFH_E_TIMEOUT) {
      ++outlet_.timeouts;
      go_down(error.reworded(cat("the reader is silent: ", error.what())));
    } else if (!is_refusal(error.status)) {
      throw;
    }
  }
  outlet_.sign_of_life();
  pump_at_ = {};
}

Instant Reader::next_probe() const {
  if (driver_.plugin.driver.probe == nullptr || plan_.idle_probe == 0ms ||
      line_.replay() != nullptr) {
    return never;
  }
  return outlet_.heard_at() + (inventory_.streaming()
                                   ? std::min(silence_in_inventory, plan_.idle_probe)
                                   : plan_.idle_probe);
}

void Reader::pump(bool bytes_wait) {
  std::uint32_t again_ms = RFH_FOREVER;
  pump_at_ = {};
  driver_.call("pump", driver_.plugin.driver.pump, &again_ms);
  pump_at_ = again_ms == RFH_FOREVER ? never : Clock::now() + milliseconds(again_ms);
  if (bytes_wait) {
    line_.discard_if_ignored();
  }
}

// Does what the host did at this point of the recording. False if there is nothing to do.
bool Reader::follow_replay() {
  ReplayLink* const replay = line_.replay();
  if (replay == nullptr) {
    return false;
  }
  if (replay->crowded()) {
    patience_.rest_until(Clock::now() + 2ms);
    return true;
  }
  const std::optional<Step> mark = replay->mark();
  if (!mark || (mark != Step::probe && !inventory_.wanted())) {
    return false;
  }
  replay->pass_mark();
  if (mark == Step::probe) {
    probe();
  } else if (mark == Step::settle) {
    settle();
  } else if (mark == Step::pause) {
    inventory_.pause();
  } else {
    failure_of([&] { inventory_.stop(); });  // A trace that was cut off lacks the reply.
    inventory_.lost();
    outlet_.event(make_notice("end_of_trace", {}));
  }
  return true;
}

void Reader::attend() {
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
    pump_at_ = {};
  }
  const Instant due = std::min({pump_at_, inventory_.next_work(), pins_.next_poll(), next_probe()});
  const bool bytes_wait = line_.await_bytes(due);
  if (bytes_wait || pump_at_ <= Clock::now()) {
    pump(bytes_wait);
  }
  if (!patience_.called() && next_probe() <= Clock::now()) {
    probe();
  }
}

void Reader::work() {
  if (!outlet_.link_up) {
    outlet_.set_blind(inventory_.wanted());
    if (Clock::now() >= retry_at_) {
      reconnect();
    } else {
      failure_of([&] { patience_.rest_until(retry_at_); });
    }
    return;
  }
  const bool settling = unsettled_;
  const std::optional<Error> failure = failure_of([&] { settling ? settle() : attend(); });
  if (!failure) {
    return;
  }
  if (failure_of([&] { patience_.check(); })) {
    unsettled_ = true;  // It was the close that ended this.
  } else if (settling) {
    outlet_.timeouts += failure->status == RFH_E_TIMEOUT ? 1 : 0;
    go_down(*failure);
  } else if (failure->status == RFH_E_TIMEOUT || takes_link_down(failure->status)) {
    note(*failure);
  } else {
    // One spoiled round costs a moment. What fails again and again waits longer each time.
    const bool again = Clock::now() - refused_at_ < pause_after_refusal_ + 500ms;
    pause_after_refusal_ =
        again ? std::min(2 * pause_after_refusal_, longest_pause_after_refusal) : first_retry;
    refused_at_ = Clock::now();
    log(RFH_LOG_ERROR, plan_.name, failure->what());
    outlet_.event(make_notice("error", error_details(*failure)));
    unsettled_ = true;
    inventory_.delay(refused_at_ + pause_after_refusal_);
    failure_of([&] { patience_.rest_until(refused_at_ + pause_after_refusal_); });
  }
}

// ---- Calls ----

void Reader::serve(FunctionRef<void()> call) {
  const Finally afterwards([&] {
    pump_at_ = {};
    unsettled_ = inventory_.take_cut_short() || unsettled_;
  });
  if (const std::optional<Error> failure = failure_of(call)) {
    note(*failure);
    throw line_.change_sent() && !is_refusal(failure->status) ? with_unknown_outcome(*failure)
                                                              : *failure;
  }
}

Access& Reader::access() {
  inventory_.pause();
  return access_;
}

void Reader::refuse_change_in_old_replay() const {
  if (plan_.replays_older_driver) {
    fail(RFH_E_STATE, "this change cannot be replayed: an earlier driver recorded the trace, and ",
         "looked for the tag with other requests (leave the change out, or use rfidhal decode)");
  }
}

Access& Reader::access_to_change() {
  refuse_change_in_old_replay();
  return access();
}

Pins& Reader::pins() {
  inventory_.pause();
  return pins_;
}

Value Reader::get(const std::string& name, std::uint32_t flags) {
  inventory_.pause();
  const Output value;
  driver_.call("read settings", driver_.plugin.catalog.get, name.c_str(), flags, value.get());
  return value.value();
}

Value Reader::set(const Value& setting, const Value& value, std::uint32_t flags) {
  inventory_.pause();
  Remembered wish{setting["name"].as_text(), value.dump()};
  const Output applied;
  driver_.call("change settings", driver_.plugin.catalog.set, wish.name.c_str(), wish.json.c_str(),
               flags, applied.get());
  std::erase_if(settings_, [&](const Remembered& earlier) { return earlier.name == wish.name; });
  if (flags == 0 && setting["restore"] != false) {
    settings_.push_back(std::move(wish));
  }
  if (setting["secret"].is_true()) {
    return {};
  }
  return applied.text().empty() ? value : applied.value();
}

Value Reader::call(const Value& command, const Value& arguments) {
  if (command["changes_tag"].is_true()) {
    refuse_change_in_old_replay();
  }
  if (!command["during_inventory"].is_true()) {
    inventory_.pause();
  }
  if (command["changes_tag"].is_true() || command["risk"].text_or("none") != "none") {
    line_.begin_change();
  }
  const Output output;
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

}  // namespace rfh::host

#include "runtime/reader/reader.hpp"

#include <rfidhal/support/finally.hpp>
#include <rfidhal/support/refusal.hpp>

#include "runtime/common/events.hpp"
#include "runtime/common/log.hpp"
#include "runtime/reader/failures.hpp"

namespace rfh::runtime {
namespace {

// A reader with no tags is silent too, so silence alone only leads to a probe.
constexpr milliseconds silence_in_inventory = 500ms;
// Where silence cannot be checked, presence is told this often that nothing has failed.
constexpr milliseconds unprobed_interval = 100ms;
constexpr milliseconds first_pause_after_refusal = 20ms;
constexpr milliseconds longest_pause_after_refusal = 1s;

bool takes_link_down(rfh_status status) {
  return status == RFH_E_LINK || status == RFH_E_REBOOTED;
}

std::uint32_t mask_of_antennas(const Value& numbers) {
  std::uint32_t mask = 0;
  for (const Value& each : numbers.items()) {
    const std::int64_t number = each.is_int() ? each.as_int() : 0;
    mask |= number >= 1 && number <= 32 ? 1U << (number - 1) : 0;
  }
  return mask;
}

}  // namespace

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
  pins_.loss_watch().suspect();
  needs_resync_ = false;
}

void Reader::watch_for_loss() {
  const rfh_counters counters = sink_.counters();
  pins_.loss_watch().follow(
      {.frames = counters.frames,
       .damage = counters.checksum_errors + counters.bytes_skipped + sink_.losses_reported(),
       .inventory = inventory_.wanted(),
       .streaming = inventory_.streaming()},
      Clock::now());
}

Instant Reader::next_input_check() const {
  const bool stopping = inventory_.streaming() && !inventory_.wanted();
  return pins_.rely_on_reports() && !stopping && link_.replay() == nullptr
             ? pins_.loss_watch().next_read()
             : never;
}

// A probe's mark always has a request behind it. So these two marks tell a replay of the check,
// which `again` alone could not: that also goes before the start of an inventory with presence.
void Reader::check_inputs() {
  link_.mark(RecordKind::probe);
  link_.mark(RecordKind::again);
  pins_.loss_watch().begin_due_read(Clock::now());
  pump_at_ = {};
  pins().check_levels();
}

void Reader::probe() {
  try {
    // A driver may send nothing, and a replay could not tell when.
    link_.mark_next_request(RecordKind::probe);
    const Finally unmark([&] { link_.mark_next_request(std::nullopt); });
    const rfh_counters before = sink_.counters();
    const Instant start = Clock::now();
    driver_.call("probe", driver_.plugin.driver.probe);
    if (const rfh_counters after = sink_.counters();
        after.frames != before.frames && after.reads == before.reads) {
      watch_for_loss();
      pins_.loss_watch().probe_answered(Clock::now() - start);
    }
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
  if (mark == RecordKind::probe && replay->tries_again()) {
    replay->pass_mark();
    if (replay->mark() == RecordKind::pause) {
      replay->pass_mark();
    }
    check_inputs();
  } else if (mark == RecordKind::probe) {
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
  watch_for_loss();
  if (pins_.next_poll() <= now) {
    pins().poll();
    pump_at_ = {};
  } else if (next_input_check() <= now) {
    check_inputs();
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
  const Instant due =
      std::min({pump_at_, inventory_.next_work(), pins_.next_poll(), next_input_check(),
                next_probe(), unprobed && sink_.holds_tags() ? now + unprobed_interval : never});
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
      sink_.forget_failed_antennas();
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
  if (waiter_.ending() != RFH_OK) {
    needs_resync_ = true;  // It was the close that ended this.
  } else if (resynchronising) {
    sink_.timeouts += failure->status == RFH_E_TIMEOUT ? 1 : 0;
    go_down(*failure);
  } else if (failure->status == RFH_E_TIMEOUT || takes_link_down(failure->status)) {
    on_failure(*failure);
  } else {
    // One spoiled round costs a moment. What fails again and again waits longer each time.
    const bool again = Clock::now() - refused_at_ < pause_after_refusal_ + 500ms;
    pause_after_refusal_ = again ? std::min(2 * pause_after_refusal_, longest_pause_after_refusal)
                                 : first_pause_after_refusal;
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
  return driver_.get_setting(name.c_str(), flags);
}

Value Reader::set(const Value& setting, const Value& value, std::uint32_t flags) {
  inventory_.pause();
  Value applied = settings_.set(setting, value, flags);
  if (setting["name"] == "antennas" && applied.is_list()) {
    sink_.select_antennas(mask_of_antennas(applied));
  }
  return applied;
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
    sink_.forget_failed_antennas();
    sink_.select_antennas(0);
    restart();
  }
  return Value::object().merge(result);
}

}  // namespace rfh::runtime

#include "runtime/reader/still_tags.hpp"

#include <rfidhal/support/refusal.hpp>
#include <utility>

#include "runtime/common/events.hpp"
#include "runtime/common/log.hpp"
#include "runtime/reader/added_requests.hpp"

namespace rfh::runtime {

// Null if the driver has no such setting, or the reader does not tell it.
Value StillTags::setting(const char* name) {
  Value found;
  refusal_of([&] {
    description_ = description_ ? description_ : driver_.describe();
    Description::check_get(description_->setting(name), 0);
    found = driver_.get_setting(name, 0);
  });
  return found;
}

std::string StillTags::judge_by_settings() {
  const std::int64_t session = setting("session").int_or(0);
  if (session == 0) {
    return {};
  }
  const Value target = setting("target");
  if (target == "ab") {
    return {};
  }
  return cat(
      "in session ", session,
      " a tag that was read stays quiet, and this driver does not say that it wakes them (set ",
      target.is_null() ? "" : "target=ab or ", "session=0)");
}

std::string StillTags::ask_driver() {
  if (driver_.plugin.inventory.keep_reading == nullptr) {
    return judge_by_settings();
  }
  driver_asked_ = true;
  // A replay's queue may lack the presence that its recording had.
  const auto read_again_within_ms = static_cast<std::uint32_t>(
      sink_.depart_after().value_or(Presence::Options().depart_after).count());
  const std::optional<Error> refusal = refusal_of([&] {
    driver_.call("keep reading", driver_.plugin.inventory.keep_reading, read_again_within_ms);
  });
  if (!refusal) {
    return {};
  }
  return refusal->status == RFH_E_UNSUPPORTED
             ? refusal->what()
             : cat("the driver cannot tell whether they are read again: ", refusal->what());
}

void StillTags::keep_reading(FunctionRef<void()> begin) {
  // A replay must send what the recording sent, whatever its own queue does.
  recorded_with_presence_ = recorded_with_presence_ || replays_added_requests(link_);
  if (!(link_.replay() != nullptr ? recorded_with_presence_ : sink_.depart_after().has_value())) {
    begin();
    return;
  }
  std::string reason;
  make_added_requests(link_, [&] {
    reason = ask_driver();
    begin();
  });
  if (reason != reported_ && !reason.empty() && sink_.depart_after().has_value()) {
    log(RFH_LOG_WARNING, reader_name_, cat("tags that lie still may depart: ", reason));
    sink_.event(
        make_notice(RFH_NOTICE_STILL_TAGS, Value::object({{"reason", reason.substr(0, 300)}})));
  }
  reported_ = std::move(reason);
}

void StillTags::release() {
  if (std::exchange(driver_asked_, false)) {
    driver_.call("keep reading", driver_.plugin.inventory.keep_reading, 0U);
  }
}

}  // namespace rfh::runtime

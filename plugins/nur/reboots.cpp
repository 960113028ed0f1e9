// Noticing a reboot whose notification was lost, by the fields of the setup that it has undone.
#include "driver.hpp"

namespace nur {

// Once in each call, and again after a request that a reboot may have left unanswered. The host's
// `tick` ends a call, so the rounds of one inventory share a check. No clock decides, so a replay
// sends the same requests.
bool Driver::reboot_check_due() const {
  return has_user_setup_ && !replays_1_0() && reboot_checked_at_ != channel_.missed_replies();
}

// Comes before the reader transmits, and before a write to the setup, whose read-back would take
// the values after a reboot for the application's.
void Driver::check_not_rebooted() {
  if (reboot_check_due()) {
    setup_current_ ? require_setup_kept(Setup::parse(channel_.ask(op::setup))) : load_setup();
  }
  reboot_checked_at_ = channel_.missed_replies();
}

void Driver::require_setup_kept(const Setup& found) const {
  if (!found.agrees_with(setup_, written_fields_ & ~changing_fields_)) {
    fail(RFH_E_REBOOTED, "the reader has lost its settings");
  }
}

// Until the setup is loaded again, other values in these fields are no sign of a reboot.
void Driver::expect_setup_change(std::uint32_t fields) {
  setup_current_ = false;
  changing_fields_ |= replays_1_0() ? UINT32_MAX : fields;
}

}  // namespace nur

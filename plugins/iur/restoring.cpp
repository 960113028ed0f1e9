// Keeping an automatic mode from transmitting while the host cannot restore the settings.
//
// After `connect` the host sets each setting. If one that governs the transmitter is refused, it
// closes the link and connects again. Only a `tick` or a start shows that the link is up.
#include <rfidhal/support/refusal.hpp>

#include "driver.hpp"

namespace rfh::iur {

// The restore record lets the next program resume the mode, if this one ends while the link is
// down.
void Driver::hold_mode() {
  if (replays_1_0()) {
    return;
  }
  mode_held_ = true;
  const std::optional<Error> refusal = refusal_of([&] {
    if (config_.mode() != Mode::host) {
      resume_due_ = true;
      switch_off();
      config_.mark_in_use();
    }
  });
  if (refusal) {
    host_.log(RFH_LOG_ERROR, cat("cannot suspend the automatic mode: ", refusal->what()));
  }
}

void Driver::edit_setting(std::uint8_t first, std::size_t count, Memory memory,
                          FunctionRef<void(Bytes&)> change) {
  const bool sets_mode = first == cfg::mode.block;
  // The third mask shares its second block with the record.
  const bool displaces_record = first == cfg::mask_bits[2].block;
  if (mode_held_ && displaces_record) {
    config_.restore();
  } else if (mode_held_ && sets_mode && config_.mode() == Mode::host) {
    switch_off();  // Or the new mode would start at once.
  }
  const std::optional<Error> refusal =
      refusal_of([&] { config_.edit(first, count, memory, change); });
  has_user_settings_ = has_user_settings_ || !refusal;
  if (sets_mode && !refusal) {
    carrier_ = {};
    set_framing_for_mode();
  }
  if (mode_held_ ? sets_mode || displaces_record : refusal && restoring_) {
    hold_mode();
  }
  if (refusal) {
    throw Error(*refusal);
  }
}

void Driver::end_restoring() {
  restoring_ = false;
  if (std::exchange(mode_held_, false)) {
    clean_up();
  }
}

}  // namespace rfh::iur

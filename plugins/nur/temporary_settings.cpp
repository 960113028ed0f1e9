// The fields of the setup that a call or a stream replaces, and working antenna by antenna.
#include <bit>
#include <rfidhal/support/status.hpp>

#include "driver.hpp"
#include "restore_record.hpp"

namespace nur {

// What the reader now holds of them. Of the operation flags that is one: the firmware changes
// others by itself.
Setup Driver::temporary_fields() {
  Setup held;
  for (const unsigned bit :
       {antenna_mask_bit(), unsigned{Setup::selected_antenna}, unsigned{Setup::target},
        unsigned{Setup::epc_bytes}, unsigned{Setup::read_rssi}, unsigned{Setup::inventory_rssi}}) {
    if (setup().has(bit)) {
      held.set(bit, setup_.bytes(bit));
    }
  }
  if (setup_.has(Setup::operation_flags)) {
    held.set(Setup::operation_flags, setup_.number(Setup::operation_flags) & Setup::empty_rounds);
  }
  return held;
}

// Skips the fields that the firmware lacks.
void Driver::set_temporarily(const Setup& wanted) {
  Setup value = temporary_fields();
  for (unsigned bit = 0; bit < Setup::field_count; ++bit) {
    if (wanted.has(bit) && value.has(bit)) {
      value.set(bit, wanted.bytes(bit));
    }
  }
  borrowed_.borrow(setup_key, value.encode());
}

// Sends only what differs, with the restore record.
void Driver::write_temporary_fields(const Setup& wanted) {
  constexpr unsigned selected = Setup::selected_antenna;
  constexpr unsigned flags = Setup::operation_flags;
  constexpr unsigned levels = Setup::wide_antenna_levels;
  const unsigned mask = antenna_mask_bit();
  Setup change = wanted.without(temporary_fields());
  if (change.has(mask) || (change.has(selected) && replays_1_0())) {
    change.set(mask, wanted.bytes(mask)).set(selected, wanted.bytes(selected));
  }
  if (change.has(flags)) {
    // A reboot undoes a stream's flag too, which shows it even if the application has set nothing.
    const Setup found = read_setup(1U << flags);
    require_setup_kept(found);
    change.set(flags, (found.number(flags) & ~Setup::empty_rounds) | wanted.number(flags));
  }

  Setup with_record = change;
  if (takes_restore_record_ && setup_.has(levels) &&
      restore_record::has_room(setup_.bytes(levels))) {
    const Bytes user_bytes = borrowed_.own(setup_key);
    const Setup own = Setup::parse({user_bytes, Endian::little});
    const Bytes& now = setup_.bytes(levels);
    const Bytes next =
        own == wanted ? restore_record::erase(now) : restore_record::write(now, own, wanted);
    if (next != now) {
      with_record.set(levels, next);
    }
  }

  if (with_record.flags() == 1U << selected) {
    // This comes before each round of a search, and moves no other field, so it is not read back.
    check_not_rebooted();
    expect_setup_change(with_record.flags());
    channel_.ask(op::setup, with_record.encode());
    setup_.set(selected, with_record.bytes(selected));
    setup_current_ = true;
    changing_fields_ = 0;
  } else if (with_record.flags() != 0) {
    try {
      write_setup(with_record);
    } catch (const Error& error) {
      if (!is_refusal(error.status) || with_record == change || change.flags() == 0) {
        throw;
      }
      write_setup(change);
      takes_restore_record_ = false;
    }
  }
}

void Driver::restore_after_killed_program() {
  constexpr unsigned levels = Setup::wide_antenna_levels;
  const auto has_record = [&] {
    return takes_restore_record_ && setup().has(levels) &&
           restore_record::is_in(setup_.bytes(levels));
  };
  if (!has_record()) {
    return;
  }
  const Setup held = temporary_fields();
  if (const std::optional<Setup> own = restore_record::read(setup_.bytes(levels), held)) {
    host_.log(RFH_LOG_INFO, "restoring the settings that an earlier program left changed");
    borrowed_.adopt(setup_key, own->encode());
    borrowed_.restore();
  }
  if (has_record()) {
    // Whatever the status: a record that stays is harmless.
    const Setup erased = Setup().set(levels, restore_record::erase(setup_.bytes(levels)));
    channel_.exchange(op::setup, erased.encode(), retry::quick);
    load_setup();
  }
}

// The antennas that the reader would use now.
std::uint32_t Driver::selected_antennas() {
  const Setup& now = setup();
  if (!now.has(Setup::selected_antenna) || !now.has(antenna_mask_bit())) {
    return 1;
  }
  const std::uint32_t selected = now.number(Setup::selected_antenna);
  return selected < 32 ? 1U << selected : std::max(now.number(antenna_mask_bit()), 1U);
}

void Driver::select_antenna(unsigned antenna) {
  if (selected_antennas() != 1U << (antenna - 1)) {
    set_temporarily(Setup().set(Setup::selected_antenna, antenna - 1));
  }
}

void Driver::report_antennas_work(std::uint32_t antennas) {
  for (; antennas != 0; antennas &= antennas - 1) {
    host_.report_antenna_works(std::countr_zero(antennas) + 1U);
  }
}

// No document says that an extended inventory covers every antenna, and a bad antenna fails a
// command without being named. So `work` runs with each of `antennas_` selected in turn. Returns
// those that work, and throws if none does.
std::uint32_t Driver::on_each_antenna(FunctionRef<void()> work) {
  if (replays_1_0()) {
    work();
    return antennas_;
  }
  std::uint32_t working = antennas_;
  for (std::uint32_t left = antennas_; left != 0; left &= left - 1) {
    const unsigned antenna = std::countr_zero(left) + 1U;
    try {
      select_antenna(antenna);
      work();
      host_.report_antenna_works(antenna);
    } catch (const Error& error) {
      if (error.vendor_code != status::bad_antenna) {
        throw;
      }
      host_.report_antenna_failed(antenna, status_text(status::bad_antenna));
      working &= ~(1U << (antenna - 1));
      if (working == 0) {
        throw;
      }
    }
  }
  return working;
}

}  // namespace nur

// Settings that the driver replaces for a call or until the close, and what a killed program left.
#include "driver.hpp"
#include "restore_record.hpp"

namespace rfh::rfe {
namespace {

Bytes with_factory_sleep(unsigned on) {
  constexpr unsigned factory_sleep_ms = 250;
  return writer().u8(on).u16(factory_sleep_ms).take();
}

std::uint16_t address_of(Key key) {
  return key == key::power_save ? param::power_save : static_cast<std::uint16_t>(key);
}

}  // namespace

BorrowedSettings Driver::make_temporary_settings() {
  return {host_, [this](Key key) { return read_setting(key); },
          [this](Key key, ByteView value) { write_setting(key, value); }};
}

Bytes Driver::read_setting(Key key) {
  if (const auto known = state_.known.find(key); known != state_.known.end()) {
    return known->second;
  }
  Bytes value;
  if (key == key::sequence) {
    value = ask(code::get_sequence);
  } else if (key == key::working_antenna) {
    value = {reader(ask(code::get_working_antenna)).u8()};
  } else if (key == key::round_notification) {
    value =
        writer().u8(reader(ask(code::active_notifications)).u64() >> round_ended_id & 1U).take();
  } else {
    value = get_param(address_of(key));
  }
  return state_.known[key] = value;
}

void Driver::write_setting(Key key, ByteView value) {
  state_.known.erase(key);
  if (key == key::sequence) {
    ask(code::set_sequence, value);
  } else if (key == key::working_antenna) {
    state_.working_antenna = 0;
    ask(code::set_working_antenna, value);
    state_.working_antenna = reader(value).u8();
  } else if (key == key::round_notification) {
    ask(reader(value).u8() != 0 ? code::activate_notification : code::deactivate_notification,
        writer().u8(round_ended_id));
  } else {
    ask(code::set_param, writer().u16(address_of(key)).u8(value.size()).bytes(value));
  }
  state_.known[key] = to_bytes(value);
}

// The first byte of what the reader holds; nothing if it lacks the setting.
std::optional<std::uint8_t> Driver::current_byte(Key key) {
  if (state_.unsupported.contains(key)) {
    return std::nullopt;
  }
  Bytes value;
  const std::optional<Error> refused = if_supported([&] { value = read_setting(key); });
  if (refused && is_rejection(static_cast<std::uint8_t>(refused->vendor_code.value_or(0)))) {
    state_.unsupported.insert(key);
  }
  return value.empty() ? std::nullopt : std::optional(value.front());
}

void Driver::set_until_close(Key key, std::uint8_t value) {
  if (!replays_1_0() && current_byte(key)) {
    until_close_.borrow(key, {&value, 1});
  } else {
    write_setting(key, {&value, 1});
  }
}

// A reader without the PUR extension does without.
void Driver::try_set_param_until_close(std::uint16_t address, std::uint8_t value) {
  if (const std::optional<Error> refused = if_supported([&] { set_until_close(address, value); })) {
    host_.log(RFH_LOG_INFO, cat("parameter ", address, " stays as it is: ", refused->what()));
  }
}

void Driver::set_param_for_call(std::uint16_t address, std::uint8_t value) {
  if (current_byte(address)) {
    for_call_.borrow(address, {&value, 1});
  }
}

// The user's choice, which no close undoes.
void Driver::set_user_value(Key key, ByteView value) {
  if (key == param::epc_size) {
    check_user_settings_kept();
  }
  write_setting(key, value);
  state_.has_user_settings = true;
  until_close_.forget(key);
  for_call_.forget(key);
}

// Rounds in this mode that list every tag, however often it has been counted or reported.
void Driver::configure_full_rounds(std::uint8_t mode) {
  const bool has_session = has(since::handle_and_pc);
  RestoreRecord own{.power_save_on = 0,
                    .session = has_session ? current_byte(param::session).value_or(0) : 0U,
                    .behavior = current_byte(param::tag_id_behavior).value_or(0),
                    .mode = current_byte(param::inventory_mode).value_or(mode)};
  if ((own.session != 0 || own.behavior != 0 || own.mode != mode) && own.fits() &&
      current_byte(key::power_save)) {
    // The record has no room for a sleep time of the user's. That may be lost only to keep the next
    // program out of the mode in which it would read no ordinary tag.
    const bool hides_tags = mode == static_cast<std::uint8_t>(SearchMode::read_protected);
    const Bytes power_save = read_setting(key::power_save);
    own.power_save_on = power_save.front() != 0 ? 1 : 0;
    if (power_save == with_factory_sleep(own.power_save_on) || hides_tags) {
      if_supported([&] { for_call_.borrow(key::power_save, own.encoded()); });
    }
  }
  set_param_for_call(param::inventory_mode, mode);
  set_param_for_call(param::tag_id_behavior, 0);
  if (has_session) {
    set_param_for_call(param::session, 0);
  }
}

// A mode with one slot would hide a duplicate, and a fixed EPC size a longer EPC.
void Driver::configure_search(SearchMode search) {
  configure_full_rounds(static_cast<std::uint8_t>(search));
  if (has(since::epc_size)) {
    set_param_for_call(param::epc_size, 0);
  }
}

// The user's values from the restore record of a search that was cut off. A value that no search
// sets has been chosen since, and stays.
std::map<Key, Bytes> Driver::recorded_user_values() {
  const std::optional<RestoreRecord> record =
      current_byte(key::power_save) ? RestoreRecord::parse(read_setting(key::power_save))
                                    : std::nullopt;
  if (!record) {
    return {};
  }
  if (!for_call_.has(key::power_save)) {
    host_.log(RFH_LOG_WARNING, "restoring the settings that a killed program left changed");
  }
  std::map<Key, Bytes> left{{key::power_save, with_factory_sleep(record->power_save_on)}};
  const auto restore_if_unchanged = [&](std::uint16_t address, std::uint8_t temporary,
                                        unsigned own) {
    if (current_byte(address) == temporary) {
      left[address] = writer().u8(own).take();
    }
  };
  for (const SearchMode search : {SearchMode::every_tag, SearchMode::read_protected}) {
    restore_if_unchanged(param::inventory_mode, static_cast<std::uint8_t>(search), record->mode);
  }
  restore_if_unchanged(param::tag_id_behavior, 0, record->behavior);
  restore_if_unchanged(param::session, 0, record->session);
  return left;
}

// A request of the user's may change anything that the driver remembers.
void Driver::forget_before_raw(Code code, ByteView payload) {
  // Without the EPC size, no later reboot would show.
  const bool sets_epc_size =
      code == code::factory_settings || code == code::reboot ||
      (code == code::set_param && payload.size() >= 2 && reader(payload).u16() == param::epc_size);
  std::erase_if(state_.known, [&](const auto& known) {
    return known.first != param::epc_size || sets_epc_size || replays_1_0();
  });
  state_.working_antenna = 0;
  if (code == code::set_param && payload.size() >= 2) {
    until_close_.forget(key::of_param(reader(payload).u16()));
  } else if (code == code::set_working_antenna) {
    until_close_.forget(key::working_antenna);
  } else if (code == code::factory_settings || code == code::reboot) {
    until_close_.forget();
  }
}

}  // namespace rfh::rfe

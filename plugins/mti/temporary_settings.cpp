#include "temporary_settings.hpp"

#include <algorithm>

#include "status.hpp"

namespace rfh::mti {
namespace {

constexpr std::size_t criteria = 8;
constexpr std::size_t bytes_per_criterion = 31;  // The whole bytes within its 255 bits.
constexpr std::size_t bytes_per_mask_command = 4;

// The mark is the write buffer's last word, which even the longest block write does not reach.
constexpr std::uint8_t mark_index = 255;
constexpr std::uint16_t mark = 0x5AC3;

constexpr SettingKey password_key = key_of(op_set_access_password);

// What every operation obeys.
constexpr SettingKey operation_keys[] = {key_of(op_set_operation_mode),
                                         key_of(op_set_port_configuration),
                                         key_of(op_set_query_group),
                                         key_of(op_set_algorithm),
                                         key_of(op_set_algorithm_parameters, fixed_q),
                                         key_of(op_set_algorithm_parameters, dynamic_q),
                                         password_key};

// They count only for an operation that asks for them.
bool is_criterion(SettingKey key) {
  const std::uint8_t setter = request_to_set(key, {}).op;
  return setter >= op_set_select_active && setter <= op_set_post_match_mask;
}

void for_each_mask_piece(ByteView mask, FunctionRef<void(std::size_t index, ByteView)> body) {
  for (std::size_t at = 0; at < mask.size(); at += bytes_per_mask_command) {
    body(at / bytes_per_mask_command,
         mask.subspan(at, std::min(bytes_per_mask_command, mask.size() - at)));
  }
}

}  // namespace

TemporarySettings::TemporarySettings(Host& host, Channel& channel)
    : host_(host),
      channel_(channel),
      borrowed_(
          host, [this](SettingKey key) { return read(key); },
          [this](SettingKey key, ByteView value) { write(key, value); }),
      record_(channel) {}

// Empty for a criterion that cannot be put back.
Bytes TemporarySettings::read(SettingKey key) {
  if (const auto known = held_.find(key); known != held_.end()) {
    return known->second;
  }
  if (is_criterion(key) && host_.replays_before(2)) {
    return {};
  }
  const Request getter = request_to_get(key);
  const Response found = channel_.try_ask(getter);
  // The getter may give the reserved bank for a criterion that was never set; no setter takes it.
  const bool unset =
      getter.op == getter_of(op_set_select_criteria) && found.fields().u8() == RFH_BANK_RESERVED;
  if (is_criterion(key) && (found.status != status_ok || unset)) {
    return {};
  }
  channel_.require_ok(getter, found);
  return held_[key] = value_of(request_to_set(key, found.data));
}

void TemporarySettings::write(SettingKey key, ByteView value) {
  held_.erase(key);
  if (!value.empty()) {
    channel_.ask(request_to_set(key, value));
    held_.emplace(key, to_bytes(value));
  }
}

void TemporarySettings::set_one(const Request& request) {
  borrowed_.borrow(key_of(request), value_of(request));
}

void TemporarySettings::set_temporarily(const std::vector<Request>& requests) {
  for (const SettingKey key : operation_keys) {
    if (std::ranges::none_of(requests, [&](const Request& one) { return key_of(one) == key; })) {
      borrowed_.restore(key);
    }
  }
  RestoreRecord::Values replaced;
  if (marked_ && !host_.replays_before(2)) {
    for (const Request& request : requests) {
      if (Bytes users = user_value(key_of(request)); users != value_of(request)) {
        replaced.emplace(key_of(request), std::move(users));
      }
    }
    if (replaced.contains(password_key)) {
      password_recorded_in_ = serial_;
    }
    record_.add(replaced);
  }
  for (const Request& request : requests) {
    set_one(request);
  }
  // After a kill of the program, the record would put 0 in place of the user's password.
  if (password_recorded_in_ && !replaced.contains(password_key) &&
      user_value(password_key) != value_of(access_password(0))) {
    record_.drop(password_key);
  }
}

// The record goes as soon as the password is back. It has no criteria.
void TemporarySettings::restore() {
  if (!host_.replays_before(2)) {
    for (const SettingKey key : operation_keys) {
      borrowed_.restore(key);
    }
  }
  record_.clear();
  password_recorded_in_.reset();
  borrowed_.restore();
  held_.clear();
}

void TemporarySettings::recover(std::string_view serial) {
  if (host_.replays_before(2)) {
    return;  // That driver kept its temporary settings.
  }
  held_.clear();
  serial_ = serial;
  RestoreRecord::Values left = record_.recover([&](SettingKey key) { return read(key); });
  if (password_recorded_in_ == serial) {
    left.erase(password_key);  // The record can only offer 0, and `borrowed_` knows better.
  }
  borrowed_.reconnected(serial, left);
  restore();
}

void TemporarySettings::select(const std::vector<singulation::Mask>& masks, Selects selects) {
  constexpr std::uint8_t sl_flag = 4;
  std::size_t pieces = 0;
  for (const singulation::Mask& mask : masks) {
    pieces += (mask.bits + 8 * bytes_per_criterion - 1) / (8 * bytes_per_criterion);
  }
  std::size_t index = 0;
  for (const singulation::Select& select : singulation::selects_for(
           masks, bytes_per_criterion,
           selects == Selects::twice ? criteria : std::min(pieces, criteria))) {
    const singulation::Mask& mask = select.mask;
    for_each_mask_piece(mask.bytes, [&](std::size_t piece, ByteView bytes) {
      set_one(Request(op_set_select_mask, wire().u8(index).u8(piece).bytes(bytes)));
    });
    ByteWriter parameters = wire();
    parameters.u8(index++).u8(mask.bank).u16(mask.bit).u8(mask.bits).u8(sl_flag).u8(select.action);
    set_one(Request(op_set_select_criteria, parameters));
  }
  for (std::size_t each = 0; each < criteria; ++each) {
    set_one(Request(op_set_select_active, wire().u8(each).u8(each < index ? 1 : 0)));
  }
}

void TemporarySettings::post_match(ByteView epc) {
  constexpr std::uint8_t matching = 1;
  set_one(Request(op_set_post_match_criteria, wire().u8(matching).u16(0).u16(8 * epc.size())));
  for_each_mask_piece(epc, [&](std::size_t piece, ByteView bytes) {
    set_one(Request(op_set_post_match_mask, wire().u8(piece).bytes(bytes)));
  });
}

void TemporarySettings::write_restart_marker() {
  channel_.try_ask(Request(op_set_write_buffer, wire().u8(mark_index).u16(mark)));
  // Firmware that does not keep it must not seem to restart for ever.
  const Response found =
      channel_.try_ask(Request(getter_of(op_set_write_buffer), wire().u8(mark_index)));
  marked_ = found.status == status_ok && found.fields().u16() == mark;
}

void TemporarySettings::restore_unless_marked() {
  if (!marked_ && !host_.replays_before(2)) {
    restore();
  }
}

// After a restart, all tags may answer.
bool TemporarySettings::lost_query() {
  const SettingKey key = key_of(op_set_query_group);
  const auto held = held_.find(key);
  return held != held_.end() && QueryGroup::from(held->second).selected == QueryGroup::asserted &&
         QueryGroup::from(channel_.ask(request_to_get(key)).data).selected != QueryGroup::asserted;
}

void TemporarySettings::check_not_restarted() {
  const Response found =
      channel_.try_ask(Request(getter_of(op_set_write_buffer), wire().u8(mark_index)));
  if (marked_ && found.status == status_ok ? found.fields().u16() != mark : lost_query()) {
    borrowed_.forget();
    record_.forget();
    held_.clear();
    fail(RFH_E_REBOOTED, "the reader has restarted");
  }
}

}  // namespace rfh::mti

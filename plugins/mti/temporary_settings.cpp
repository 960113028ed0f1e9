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

constexpr Place password_place = place_of(op_set_access_password);

// What every operation obeys.
constexpr Place operation_places[] = {place_of(op_set_operation_mode),
                                      place_of(op_set_port_configuration),
                                      place_of(op_set_query_group),
                                      place_of(op_set_algorithm),
                                      place_of(op_set_algorithm_parameters, fixed_q),
                                      place_of(op_set_algorithm_parameters, dynamic_q),
                                      password_place};

// They count only for an operation that asks for them.
bool is_criterion(Place place) {
  const std::uint8_t setter = request_to_set(place, {}).op;
  return setter >= op_set_select_active && setter <= op_set_post_match_mask;
}

void for_each_mask_piece(ByteView mask, FunctionRef<void(std::size_t index, ByteView)> body) {
  for (std::size_t at = 0; at < mask.size(); at += bytes_per_mask_command) {
    body(at / bytes_per_mask_command,
         mask.subspan(at, std::min(bytes_per_mask_command, mask.size() - at)));
  }
}

}  // namespace

Setup::Setup(Host& host, Channel& channel)
    : host_(host),
      channel_(channel),
      borrowed_(
          host, [this](Place place) { return read(place); },
          [this](Place place, ByteView value) { write(place, value); }),
      record_(channel) {}

// Empty for a criterion that cannot be put back.
Bytes Setup::read(Place place) {
  if (const auto known = held_.find(place); known != held_.end()) {
    return known->second;
  }
  if (is_criterion(place) && host_.replays_before(2)) {
    return {};
  }
  const Request getter = request_to_get(place);
  const Response found = channel_.try_ask(getter);
  // The getter may give the reserved bank for a criterion that was never set; no setter takes it.
  const bool unset =
      getter.op == getter_of(op_set_select_criteria) && found.fields().u8() == RFH_BANK_RESERVED;
  if (is_criterion(place) && (found.status != status_ok || unset)) {
    return {};
  }
  channel_.require_ok(getter, found);
  return held_[place] = value_of(request_to_set(place, found.data));
}

void Setup::write(Place place, ByteView value) {
  held_.erase(place);
  if (!value.empty()) {
    channel_.ask(request_to_set(place, value));
    held_.emplace(place, to_bytes(value));
  }
}

void Setup::hold(const Request& request) {
  borrowed_.borrow(place_of(request), value_of(request));
}

void Setup::borrow(const std::vector<Request>& requests) {
  for (const Place place : operation_places) {
    if (std::ranges::none_of(requests,
                             [&](const Request& one) { return place_of(one) == place; })) {
      borrowed_.restore(place);
    }
  }
  RecoveryRecord::Values replaced;
  if (marked_ && !host_.replays_before(2)) {
    for (const Request& request : requests) {
      if (Bytes users = own(place_of(request)); users != value_of(request)) {
        replaced.emplace(place_of(request), std::move(users));
      }
    }
    if (replaced.contains(password_place)) {
      password_noted_in_ = serial_;
    }
    record_.note(replaced);
  }
  for (const Request& request : requests) {
    hold(request);
  }
  // After a kill of the program, the record would put 0 in place of the user's password.
  if (password_noted_in_ && !replaced.contains(password_place) &&
      own(password_place) != value_of(access_password(0))) {
    record_.drop(password_place);
  }
}

// The record goes as soon as the password is back. It has no criteria.
void Setup::give_back() {
  if (!host_.replays_before(2)) {
    for (const Place place : operation_places) {
      borrowed_.restore(place);
    }
  }
  record_.clear();
  password_noted_in_.reset();
  borrowed_.restore();
  held_.clear();
}

void Setup::recover(std::string_view serial) {
  if (host_.replays_before(2)) {
    return;  // That driver went on with what it had borrowed.
  }
  held_.clear();
  serial_ = serial;
  RecoveryRecord::Values left = record_.recover([&](Place place) { return read(place); });
  if (password_noted_in_ == serial) {
    left.erase(password_place);  // The record can only offer 0, and `borrowed_` knows better.
  }
  borrowed_.reconnected(serial, left);
  give_back();
}

void Setup::select(const std::vector<singulation::Mask>& masks, Selects selects) {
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
      hold(Request(op_set_select_mask, wire().u8(index).u8(piece).bytes(bytes)));
    });
    ByteWriter parameters = wire();
    parameters.u8(index++).u8(mask.bank).u16(mask.bit).u8(mask.bits).u8(sl_flag).u8(select.action);
    hold(Request(op_set_select_criteria, parameters));
  }
  for (std::size_t each = 0; each < criteria; ++each) {
    hold(Request(op_set_select_active, wire().u8(each).u8(each < index ? 1 : 0)));
  }
}

void Setup::post_match(ByteView epc) {
  constexpr std::uint8_t matching = 1;
  hold(Request(op_set_post_match_criteria, wire().u8(matching).u16(0).u16(8 * epc.size())));
  for_each_mask_piece(epc, [&](std::size_t piece, ByteView bytes) {
    hold(Request(op_set_post_match_mask, wire().u8(piece).bytes(bytes)));
  });
}

void Setup::leave_mark() {
  channel_.try_ask(Request(op_set_write_buffer, wire().u8(mark_index).u16(mark)));
  // Firmware that does not keep it must not seem to restart for ever.
  const Response found =
      channel_.try_ask(Request(getter_of(op_set_write_buffer), wire().u8(mark_index)));
  marked_ = found.status == status_ok && found.fields().u16() == mark;
}

void Setup::distrust_unless_marked() {
  if (!marked_ && !host_.replays_before(2)) {
    give_back();
  }
}

// After a restart, all tags may answer.
bool Setup::lost_query() {
  const Place place = place_of(op_set_query_group);
  const auto held = held_.find(place);
  return held != held_.end() && QueryGroup::from(held->second).selected == QueryGroup::asserted &&
         QueryGroup::from(channel_.ask(request_to_get(place)).data).selected !=
             QueryGroup::asserted;
}

void Setup::check_mark() {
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

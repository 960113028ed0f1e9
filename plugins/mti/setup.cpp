#include "setup.hpp"

#include <algorithm>

#include "status.hpp"

namespace rfh::mti {
namespace {

constexpr std::size_t criteria = 8;
constexpr std::size_t bits_per_criterion = 248;  // The whole bytes within its 255 bits.
constexpr std::size_t bytes_per_mask_command = 4;

// The mark is the write buffer's last word, which even the longest block write does not reach.
constexpr std::uint8_t mark_index = 255;
constexpr std::uint16_t mark = 0x5AC3;

// How many of a command's first parameters say which of several values it sets.
std::size_t index_bytes(std::uint8_t setter) {
  switch (setter) {
    case op_set_select_mask:
      return 2;
    case op_set_port_configuration:
    case op_set_select_active:
    case op_set_select_criteria:
    case op_set_post_match_mask:
    case op_set_algorithm_parameters:
      return 1;
    default:
      return 0;
  }
}

std::uint32_t place_of(const Request& request) {
  ByteReader in(request.parameters, Endian::little);
  const auto index = in.unsigned_of(index_bytes(request.op), Endian::little);
  return static_cast<std::uint32_t>(index << 8U | request.op);
}

void for_each_mask_piece(ByteView mask, FunctionRef<void(std::size_t index, ByteView)> body) {
  for (std::size_t at = 0; at < mask.size(); at += bytes_per_mask_command) {
    body(at / bytes_per_mask_command,
         mask.subspan(at, std::min(bytes_per_mask_command, mask.size() - at)));
  }
}

}  // namespace

Request PortConfiguration::request() const {
  constexpr std::uint8_t port = 0;
  return Request(op_set_port_configuration,
                 wire().u8(port).u16(power_tenth_dbm).u16(dwell_ms).u16(cycles).u8(physical_port));
}

Request QueryGroup::request() const {
  return Request(op_set_query_group, wire().u8(selected).u8(session).u8(target));
}

Request operation_mode(bool continuous) {
  return Request(op_set_operation_mode, wire().u8(continuous ? 0 : 1));
}

Request access_password(std::uint32_t password) {
  return Request(op_set_access_password, wire().u32(password));
}

void Setup::hold(const Request& request) {
  const std::uint32_t place = place_of(request);
  if (const auto known = held_.find(place); known == held_.end() || known->second != request) {
    held_.erase(place);
    channel_.ask(request);
    held_.emplace(place, request);
  }
}

ByteReader Setup::own(Op setter) {
  if (!owed_.contains(setter)) {
    const Response found = channel_.ask(Request(getter_of(setter)));
    const Request again(setter, wire().zeros(index_bytes(setter)).bytes(found.data));
    owed_.emplace(setter, again);
    held_.insert_or_assign(place_of(again), again);
  }
  return {ByteView(owed_.at(setter).parameters).subspan(index_bytes(setter)), Endian::little};
}

void Setup::borrow(std::initializer_list<Request> requests) {
  for (const auto& [setter, users] : owed_) {
    if (std::ranges::count(requests, setter, &Request::op) == 0) {
      hold(users);
    }
  }
  for (const Request& request : requests) {
    own(Op{request.op});
    hold(request);
  }
}

void Setup::give_back() {
  borrow({});
  owed_.clear();
  distrust();
}

void Setup::select(std::initializer_list<Pattern> patterns) {
  constexpr std::uint8_t sl_flag = 4;
  constexpr std::uint8_t assert_or_deassert = 0;
  constexpr std::uint8_t deassert_others = 2;
  std::size_t index = 0;
  for (const Pattern& pattern : patterns) {
    for (std::size_t done = 0; done < pattern.bits; done += bits_per_criterion, ++index) {
      const std::size_t bits = std::min(bits_per_criterion, pattern.bits - done);
      for_each_mask_piece(
          pattern.mask.subspan(done / 8, (bits + 7) / 8), [&](std::size_t piece, ByteView bytes) {
            hold(Request(op_set_select_mask, wire().u8(index).u8(piece).bytes(bytes)));
          });
      ByteWriter parameters = wire();
      parameters.u8(index).u8(pattern.bank).u16(pattern.bit + done).u8(bits);
      parameters.u8(sl_flag).u8(index == 0 ? assert_or_deassert : deassert_others);
      hold(Request(op_set_select_criteria, parameters));
    }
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
  if (!marked_) {
    distrust();
  }
}

// After a restart, all tags may answer.
bool Setup::lost_query() {
  const auto held = held_.find(place_of(Request(op_set_query_group)));
  return held != held_.end() && held->second.parameters[0] == QueryGroup::asserted &&
         QueryGroup::from(channel_.ask(Request(getter_of(op_set_query_group))).fields()).selected !=
             QueryGroup::asserted;
}

void Setup::check_mark() {
  const Response found =
      channel_.try_ask(Request(getter_of(op_set_write_buffer), wire().u8(mark_index)));
  if (marked_ && found.status == status_ok ? found.fields().u16() != mark : lost_query()) {
    owed_.clear();
    fail(RFH_E_REBOOTED, "the reader has restarted");
  }
}

}  // namespace rfh::mti

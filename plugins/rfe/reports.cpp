#include "reports.hpp"

#include <algorithm>
#include <rfidhal/kit/gen2.hpp>

#include "status.hpp"

namespace rfh::rfe {
namespace {

using namespace fields;

// ---- Tags ----

constexpr std::uint8_t round_ended_field = 0x00;
constexpr std::uint8_t id_field = 0x01;
constexpr std::uint8_t rssi_field = 0x02;
constexpr std::uint8_t memory_field = 0x03;

struct TagInfoField {
  ByteView TagInfo::*member;
  std::size_t size;
};

// By start byte, from 0x02. Memory is a bank and an address, which counted data follows.
constexpr TagInfoField tag_info_fields[] = {
    {&TagInfo::rssi, 2},    {&TagInfo::memory_place, 3}, {&TagInfo::trigger, 1},
    {&TagInfo::antenna, 1}, {&TagInfo::frequency, 3},    {&TagInfo::handle, 2},
    {&TagInfo::state, 2},   {&TagInfo::battery, 1},      {&TagInfo::pc, 2}};

// These run on damaged frames as a matter of course, so they do not throw.
bool take(ByteReader& in, std::size_t size, ByteView& field) {
  if (!field.empty() || size > in.remaining()) {
    return false;
  }
  field = in.bytes(size);
  return true;
}

bool take_counted(ByteReader& in, ByteView& field) {
  return !in.empty() && take(in, in.u8(), field);
}

bool is_consistent(const TagInfo& info) {
  if (!info.epc) {
    return info.pc.empty() && info.rssi.empty();
  }
  const std::size_t size = info.epc->size();
  // XPC words count in the length too, and a read-protected tag may send zeros for its PC.
  const std::uint16_t pc = info.pc.empty() ? 0 : reader(info.pc).u16();
  const bool pc_fits = pc == 0 || (pc & gen2::pc_has_xpc) != 0 || gen2::epc_bytes(pc) == size;
  return size % 2 == 0 && size <= RFH_MAX_EPC_BYTES && pc_fits;
}

// ---- Notices ----

struct Interrupt {
  Code code;
  std::optional<std::uint8_t> notification;
  Notice notice;
};

constexpr const char* notification_interrupt = "90-06 Notification-Interrupt";

// The first row that fits is taken.
constexpr Interrupt interrupts[] = {
    {code::heartbeat,
     {},
     {"rfe.heartbeat",
      "90-01 Heartbeat-Interrupt",
      "The heartbeat that rfe.heartbeat asks for",
      {u8("return_code"), hex("data").optional()}}},
    {code::state_changed,
     {},
     {"rfe.state_changed",
      "90-03 State-Changed-Interrupt",
      "The reader's state changed; only with rfe.report_states",
      {reader_state}}},
    {code::status_changed,
     {},
     {"rfe.status_changed",
      "90-04 Status-Reg-Changed-Interrupt",
      "The reader detected an error",
      {hex("status_register").size(8)}}},
    {code::boot_up,
     {},
     {"rfe.boot_up",
      "90-05 Boot-Up-Finished-Interrupt",
      "The reader is starting, or has started",
      {boolean("finished")}}},
    {code::notification,
     0,
     {"rfe.antenna_power_changed",
      notification_interrupt,
      "The carrier went on or off",
      {constant(0), boolean("on")}}},
    {code::notification,
     1,
     {"rfe.frequency_changed",
      notification_interrupt,
      "The reader hopped",
      {constant(1), u24("frequency_khz").unit("kHz")}}},
    {code::notification,
     2,
     {"rfe.round_ended", notification_interrupt, "An inventory round ended"}},
    {code::notification,
     3,
     {"rfe.lbt_rssi_measured",
      notification_interrupt,
      "Listen before talk measured a channel",
      {constant(3), i16("rssi")}}},
    {code::notification,
     {},
     {"rfe.notification",
      notification_interrupt,
      "A notification that the manuals do not list",
      {u8("id"), hex("data")}}},
    {code::operation_result,
     {},
     {"rfe.operation_result",
      "90-08 Operation-Result-Interrupt",
      "A pending result that no call awaits any more. Only rfh_decode gives its data",
      {u8("id"), u8("return_code"), hex("data").optional()}}},
    {code::gpio_changed,
     {},
     {"rfe.gpio_changed",
      "90-09 GPIO-Values-Changed-Interrupt",
      "An input changed while no pin is watched",
      {u32("high").numbers()}}}};

constexpr Notice other_interrupt = {"rfe.interrupt",
                                    "",
                                    "An interrupt that the manuals do not list",
                                    {u16("command").as_hex(), hex("data")}};

// ---- Frames ----

// If a frame with the checksum 04 loses a byte 52, its checksum passes for the last marker, the
// next frame's 'R' passes for the checksum, and the sum is right. Only the 'F' behind gives it
// away.
bool may_have_lost_a_byte(ByteView frame) {
  constexpr std::uint8_t ending[] = {checksum_marker, checksum_marker, 'R'};
  return std::ranges::equal(frame.last(std::size(ending)), ending);
}

bool take_fields(ByteView bytes, TagInfo& info) {
  for (ByteReader in = reader(bytes); !in.empty();) {
    const std::uint8_t start = in.u8();
    if (start == rssi_field && in.remaining() == 1) {
      break;  // The one-byte RSSI of the example in 6.53, whose meaning is not known.
    }
    if (start == round_ended_field) {
      info.round_ended = true;
    } else if (start == id_field) {
      if (info.epc || !take_counted(in, info.epc.emplace())) {
        return false;
      }
    } else if (const std::size_t row = start - rssi_field; row < std::size(tag_info_fields)) {
      if (!take(in, tag_info_fields[row].size, info.*tag_info_fields[row].member) ||
          (start == memory_field && !take_counted(in, info.memory))) {
        return false;
      }
    } else if (start == 'R' && !info.trigger.empty()) {
      return false;  // That trigger was the frame's true end: its length is damaged.
    } else {
      break;  // Fields have no general length, so nothing behind an unknown one can be found.
    }
  }
  return is_consistent(info);
}

std::optional<InventoryPacket> parse_with_tags(ByteView payload) {
  ByteReader in = reader(payload);
  if (in.remaining() < 3) {
    return std::nullopt;
  }
  InventoryPacket packet;
  packet.return_code = in.u8();
  packet.total = in.u8();
  const std::size_t count = in.u8();
  while (!in.empty()) {
    ByteView entry;
    const std::optional<TagInfo> info =
        take_counted(in, entry) ? TagInfo::parse(entry) : std::nullopt;
    if (!info || !info->epc) {
      return std::nullopt;
    }
    packet.tags.push_back(*info);
  }
  return packet.tags.size() == count ? std::optional(std::move(packet)) : std::nullopt;
}

}  // namespace

std::optional<TagInfo> TagInfo::parse(ByteView bytes) {
  std::optional<TagInfo> info(std::in_place);  // Filled where it is returned: it is large.
  if (!take_fields(bytes, *info)) {
    info.reset();
  }
  return info;
}

TagRead TagInfo::read(unsigned assumed_antenna) const {
  TagRead tag;
  tag.epc(epc.value_or(ByteView()));
  if (!rssi.empty()) {
    tag.rssi_iq_db(rssi.back(), rssi.front());
  }
  if (const unsigned number = antenna.empty() ? assumed_antenna : antenna.front(); number != 0) {
    tag.antenna(number);
  }
  if (!frequency.empty()) {
    tag.frequency_khz(reader(frequency).u24());
  }
  if (!pc.empty()) {
    tag.pc(reader(pc).u16());
  }
  if (!memory.empty() && memory.size() <= RFH_MAX_DATA_BYTES) {
    tag.data(memory);
    if (memory_place.front() <= RFH_BANK_USER) {
      tag.data_bank(memory_place.front());
    }
  }
  return tag;
}

std::optional<InventoryPacket> InventoryPacket::parse(ByteView payload) {
  if (payload.empty()) {
    return std::nullopt;
  }
  std::optional<InventoryPacket> packet = parse_with_tags(payload);
  if (!packet && payload.front() != status::success) {
    packet.emplace().return_code = payload.front();
  }
  return packet;
}

std::size_t report_length(ByteView bytes) {
  const std::size_t length = frame_length(bytes);
  if (length == FrameFormat::need_more || length > bytes.size() ||
      !may_have_lost_a_byte(bytes.first(length))) {
    return length;
  }
  if (bytes.size() > length) {
    return bytes[length] == 'F' ? FrameFormat::not_a_frame : length;
  }
  // Only tags wait for the next byte: a stream goes on, and an inventory asks when it stalls.
  const Code code = Frame(bytes).code;
  const bool has_tags = code == code::cyclic_read || code == code::inventory_single;
  return has_tags ? FrameFormat::need_more : length;
}

bool report_intact(ByteView bytes) {
  if (!checksum_holds(bytes)) {
    return false;
  }
  const Frame frame(bytes);
  switch (frame.code) {
    case code::cyclic_read:
      return TagInfo::parse(frame.payload).has_value();
    case code::inventory_single:
      return InventoryPacket::parse(frame.payload).has_value();
    case code::state_changed:
    case code::boot_up:
      return frame.payload.size() == 1;
    case code::status_changed:
      return frame.payload.size() == 8;
    case code::gpio_changed:
      return frame.payload.size() == 4;
    default:
      return true;
  }
}

void emit_interrupt(Host& host, const Frame& frame) {
  for (const Interrupt& row : interrupts) {
    if (row.code == frame.code &&
        (!row.notification || row.notification == reader(frame.payload).u8())) {
      ByteReader in = reader(frame.payload);
      Value details = decode(row.notice.fields, in);
      if (frame.code == code::operation_result && !host.link().empty()) {
        details.erase("data");  // It may be a tag's password.
      }
      host.emit_notice(row.notice.name, details);
      return;
    }
  }
  const Bytes report = writer().u16(frame.code).bytes(frame.payload).take();
  ByteReader in = reader(report);
  host.emit_notice(other_interrupt.name, decode(other_interrupt.fields, in));
}

void describe_notices(Catalog& catalog) {
  for (const Interrupt& row : interrupts) {
    catalog.notice(row.notice);
  }
  catalog.notice(other_interrupt);
}

}  // namespace rfh::rfe

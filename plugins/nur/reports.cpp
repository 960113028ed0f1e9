#include "reports.hpp"

#include <rfidhal/kit/gen2.hpp>
#include <rfidhal/support/hex.hpp>

#include "status.hpp"

namespace nur {
namespace {

using namespace fields;

// The sources of an I/O change. The trigger's is from the vendor's headers.
constexpr std::uint8_t pin_sources = 32;
constexpr std::uint8_t trigger_source = 100;
constexpr std::uint8_t first_sensor = 0x80;

constexpr Notice trigger_notice = {"nur.trigger",
                                   "0x81 I/O pin change notification",
                                   "A handheld's trigger was pressed or released",
                                   {boolean("pressed")}};

constexpr Field report_antenna = u8("antenna").offset(1);
constexpr Field report_rssi = i8("rssi_dbm").unit("dBm");
constexpr Field report_scaled = u8("rssi_percent").unit("%");

struct NoticeRow {
  std::uint8_t code;
  Notice notice;
};

// Each follows a status byte, which the manual leaves out. The layouts of 0x84 to 0x86 are those of
// the vendor's headers.
constexpr NoticeRow notice_rows[] = {
    {0x80,
     {"nur.boot",
      "0x80 Boot notification",
      "The reader has started. On an open reader this is link_down with the status rebooted",
      {text("mode")}}},
    {0x81,
     {"nur.sensor",
      "0x81 I/O pin change notification",
      "A sensor changed. A pin's change is a GPIO event",
      {u8("sensor").choices("0x80=tap 0x81=light"), boolean("level")}}},
    {0x84,
     {"nur.traced",
      "0x84 Trace tag notification",
      "The traced tag answered",
      {report_rssi, report_scaled, report_antenna, hex("epc").optional()}}},
    {0x85,
     {"nur.triggered_read",
      "0x85 Triggered read notification",
      "A pin or sensor made the reader scan one tag",
      {u8("source").choices("pin_1 pin_2 pin_3 pin_4 pin_5 pin_6 pin_7 pin_8 0x80=tap light"),
       report_antenna.optional(), report_rssi.optional(), report_scaled.optional(),
       hex("epc").optional()}}},
    {0x86,
     {"nur.hop",
      "0x86 Frequency hop notification",
      "The reader changed channel",
      {u8("region"), u8("channel"), u32("frequency_khz").unit("kHz").optional()}}},
    {0x89,
     {"nur.eas_alarm",
      "0x89 NXP EAS alarm stream notification",
      "An EAS alarm was detected, or its stream has ended",
      {constant_bits(0, 6), flag("stopped"), flag("alarm")}}},
    {0x8A,
     {"nur.enumerated",
      "0x8A EPC enumeration stream notification",
      "A tag was given its EPC",
      {hex("epc"), hex("tid")}}},
    {0x8B,
     {"nur.external_input",
      "0x8B External in",
      "From an Ethernet reader; the manual gives no layout",
      {hex("data")}}},
    {0x8D,
     {"nur.autotuned",
      "0x8D Autotune notification",
      "The reader has tuned an antenna by itself",
      {u8("capacitor_1"), u8("capacitor_2"), i32("reflected_dbm").scale(0.001).unit("dBm"),
       report_antenna, u32("frequency_khz").unit("kHz")}}},
    {0x8E,
     {"nur.wlan_search",
      "0x8E WLAN search",
      "From a reader with WLAN; the manual gives no layout",
      {hex("data")}}}};

// Manual 13.4: both lengths, then both values in 16 bytes each.
Value enumerated_tag(ByteReader in) {
  const std::uint8_t epc_size = in.u8();
  const std::uint8_t tid_size = in.u8();
  const ByteView epc = in.block(16).bytes(epc_size);
  return Value::object({{"epc", epc}, {"tid", in.bytes(tid_size)}});
}

// Each entry begins with its length, and a length of 0 ends the list. Returns how many were
// malformed.
template <class Visit>
std::size_t for_each_entry(ByteReader entries, const Visit& visit) {
  std::size_t malformed = 0;
  while (!entries.empty()) {
    const std::size_t size = entries.u8();
    if (size == 0 || size > entries.remaining()) {
      return malformed + (size == 0 ? 0 : 1);
    }
    try {
      visit(entries.block(size));
    } catch (const Error& error) {
      if (error.status != RFH_E_PROTOCOL) {
        throw;
      }
      ++malformed;
    }
  }
  return malformed;
}

// Manual 5.6 and 5.7.
void decode_entry(ByteReader entry, const EntryFormat& format, TagRead& read) {
  read.rssi_dbm(entry.i8());
  entry.skip(1);  // The same, scaled.
  const std::uint16_t time_ms = entry.u16();
  const std::uint32_t frequency = entry.u32();
  const std::size_t data_size = format.has_data ? entry.u8() : 0;
  const std::uint16_t pc = entry.u16();
  entry.skip(1);  // The channel.
  read.pc(pc).antenna(entry.u8() + 1U);
  if ((format.operation_flags & EntryFormat::phase) != 0) {
    read.phase_tenth_deg(time_ms);
  } else {
    read.reader_time_us(std::int64_t{1000} * time_ms);
  }
  if ((format.operation_flags & EntryFormat::exact_link_frequency) == 0) {
    read.frequency_khz(frequency);
  }
  if ((pc & gen2::pc_has_xpc) != 0 && !format.data_only) {
    const std::uint16_t xpc = entry.u16(Endian::big);
    entry.skip((xpc & 0x8000U) != 0 ? 2 : 0);
    read.xpc(xpc);
  }
  // Data longer than the entry wraps round to a size that `bytes` refuses.
  read.epc(entry.bytes(entry.remaining() - data_size));
  if (data_size != 0) {
    read.data(entry.rest());
    if (format.data_bank) {
      read.data_bank(*format.data_bank);
    }
  }
}

}  // namespace

void refuse_malformed(std::size_t entries) {
  if (entries != 0) {
    fail(RFH_E_PROTOCOL, entries, " of the tags' entries were malformed");
  }
}

[[gnu::flatten]] void emit_reads(Host& host, ByteReader entries, const EntryFormat& format) {
  refuse_malformed(for_each_entry(entries, [&](ByteReader entry) {
    host.emit_filled([&](TagRead& read) { decode_entry(entry, format, read); });
  }));
}

std::size_t for_each_read(ByteReader entries, const EntryFormat& format,
                          FunctionRef<void(const TagRead&)> sink) {
  return for_each_entry(entries, [&](ByteReader entry) {
    TagRead read;
    decode_entry(entry, format, read);
    sink(read);
  });
}

void for_each_id(ByteReader entries, FunctionRef<void(const TagRead&)> sink) {
  refuse_malformed(for_each_entry(entries, [&](ByteReader entry) {
    const unsigned antenna = entry.u8() + 1U;
    sink(TagRead().antenna(antenna).epc(entry.rest()));
  }));
}

Value read_as_value(const TagRead& read) {
  const rfh_tag& tag = read.tag();
  Value out = Value::object({{"epc", read.epc()},
                             {"pc", hex_number(tag.pc, 4).substr(2)},
                             {"antenna", tag.antenna},
                             {"rssi_dbm", tag.rssi_tenth_dbm / 10}});
  const auto add = [&](std::uint32_t present, const char* name, Value value) {
    if ((tag.fields & present) != 0) {
      out.set(name, std::move(value));
    }
  };
  add(RFH_TAG_HAS_XPC, "xpc", hex_number(tag.xpc, 4).substr(2));
  add(RFH_TAG_HAS_FREQUENCY, "frequency_khz", tag.frequency_khz);
  add(RFH_TAG_HAS_READER_TIME, "time_ms", tag.reader_time_us / 1000);
  add(RFH_TAG_HAS_PHASE, "phase_deg", tag.phase_tenth_deg / 10.0);
  add(RFH_TAG_HAS_DATA, "data", read.data());
  return out;
}

void report_fault(Host& host, std::uint8_t code) {
  host.emit_notice("nur.fault", Value::object({{"code", code}, {"message", status_text(code)}}));
}

void report_notification(Host& host, std::uint8_t code, ByteReader body) {
  const std::uint8_t outcome = body.u8();
  if (code == notification::io_change) {
    ByteReader change = body;
    const std::uint8_t source = change.u8();
    if (source == trigger_source) {
      host.emit_notice(trigger_notice.name, decode(trigger_notice.fields, change));
    } else if (source < pin_sources) {
      host.emit_gpio(source + 1U, change.u8() != 0);
    }
    if (source < first_sensor) {
      return;
    }
  }
  for (const auto& [row_code, notice] : notice_rows) {
    if (row_code != code) {
      continue;
    }
    if (outcome == status::ok) {
      host.emit_notice(notice.name,
                       code == 0x8A ? enumerated_tag(body) : decode(notice.fields, body));
    } else if (outcome != status::no_tag) {
      report_fault(host, outcome);
    }
  }
}

void report_reply(Host& host, Frame frame) {
  ByteReader& in = frame.body;
  if (in.empty() || in.u8() != status::ok) {
    return;
  }
  if (frame.code == op::meta_buffer) {
    emit_reads(host, in, {.has_data = (frame.flags & header::has_read_data) != 0});
  } else if (frame.code == op::id_buffer) {
    for_each_id(in, [&](const TagRead& read) { host.emit(read); });
  } else if (frame.code == op::scan_single) {
    const unsigned antenna = in.u8() + 1U;
    const std::int8_t rssi_dbm = in.i8();
    in.skip(1);
    host.emit(TagRead().antenna(antenna).rssi_dbm(rssi_dbm).epc(in.rest()));
  }
}

void describe_notices(Catalog& catalog) {
  constexpr const char* streams = "0x82 Inventory notification; 0x88 Extended inventory";
  for (const NoticeRow& row : notice_rows) {
    catalog.notice(row.notice);
  }
  catalog.notice(trigger_notice);
  catalog.notice({"nur.read",
                  streams,
                  "A read from a stream that a nur command or a pin began",
                  {object("tag", read_fields)}});
  catalog.notice({"nur.stream_stopped", streams, "Such a stream has ended by itself"});
  catalog.notice({"nur.fault",
                  streams,
                  "A notification carries an error, such as a bad antenna",
                  {u8("code"), text("message")}});
}

}  // namespace nur

#include "reports.hpp"

#include <algorithm>
#include <rfidhal/kit/checksum.hpp>
#include <rfidhal/kit/gen2.hpp>

#include "status.hpp"

namespace rfh::mti {
namespace {

enum TagReportFlag : std::uint8_t {
  bad_tag_crc = 0x01,
  tid_follows = 0x04,
  extra_before_pc = 0x08,  // Reserved on the RU-824; eight bytes on the RU00-M03.
  epc_truncated = 0x10
};
enum AccessFlag : std::uint8_t { module_failed = 0x01, tag_failed = 0x02 };

constexpr std::uint16_t xpc_has_second_word = 0x8000;
constexpr std::size_t serialized_tid_bytes = 12;

// The information without the bytes that fill its last 32-bit word.
ByteReader unpadded(const Report& report) {
  const std::size_t padding = std::min<std::size_t>(report.flags >> 6U, report.information.size());
  return {report.information.first(report.information.size() - padding), Endian::little};
}

// PC, XPC words, EPC and CRC, as on the air. The PC's length counts the XPC words too.
void decode_backscatter(ByteReader& in, TagReport& tag_report) {
  const std::uint16_t pc = in.u16(Endian::big);
  const std::size_t size = gen2::epc_bytes(pc);
  constexpr std::size_t guard_buffer_epc_bytes = 28;
  ByteReader words = in.block(
      tag_report.truncated ? std::min({size, in.remaining(), guard_buffer_epc_bytes}) : size);
  if ((pc & gen2::pc_has_xpc) != 0) {
    const std::uint16_t xpc = words.u16(Endian::big);
    words.skip((xpc & xpc_has_second_word) != 0 ? 2 : 0);
    tag_report.read.xpc(xpc);
  }
  tag_report.read.pc(pc).epc(words.rest());
}

}  // namespace

std::optional<Report> ReportAssembler::add(ByteView packet) {
  ByteReader in = body_of(packet);
  const std::uint8_t parts = in.u8();
  const std::uint8_t part = in.u8();
  in.skip(1);  // Version
  const std::uint8_t flags = in.u8();
  in.skip(2);                                           // Type, which the header has told
  const std::size_t total = std::size_t{4} * in.u16();  // Of all parts together
  Report report{kind_of(packet), flags, in.u16(), {}};

  const bool continues = part > 1 && part == next_part_ && report.kind == first_.kind &&
                         report.sequence == first_.sequence;
  next_part_ = 0;
  if (parts == 1 && part == 1) {
    report.information = in.bytes(total);
    return report;
  }
  if (part == 1) {
    first_ = report;
    size_ = 0;
  } else if (!continues) {
    return std::nullopt;
  }
  const ByteView piece = in.rest();
  if (piece.size() > joined_.size() - size_) {
    fail(RFH_E_PROTOCOL, "a report has too many parts");
  }
  std::ranges::copy(piece, joined_.begin() + static_cast<std::ptrdiff_t>(size_));
  size_ += piece.size();
  if (part != parts) {
    next_part_ = part + 1U;
    return std::nullopt;
  }
  first_.information = ByteReader(ByteView(joined_).first(size_), Endian::little).bytes(total);
  return first_;
}

std::optional<TagReport> decode_tag_report(const Report& report, bool from_guard_buffer) {
  std::optional<TagReport> tag_report;
  if ((report.flags & bad_tag_crc) != 0) {
    return tag_report;
  }
  TagRead& read = tag_report.emplace().read;
  ByteReader in = unpadded(report);
  if (const std::uint32_t counter = in.u32(); from_guard_buffer) {
    tag_report->read_count = counter;
  } else {
    read.reader_time_us(std::int64_t{1000} * counter);
  }
  in.skip(4);  // Uncalibrated narrowband and wideband levels, and the receiver's gain
  if (const std::int16_t rssi = in.i16(); rssi != 0) {  // 0 before an access result
    read.rssi_tenth_dbm(rssi);
  }
  if (const std::uint16_t port = in.u16(); port < 16) {
    read.antenna(port + 1U);
  }
  in.skip((report.flags & extra_before_pc) != 0 ? 8 : 0);
  tag_report->truncated = (report.flags & epc_truncated) != 0;
  decode_backscatter(in, *tag_report);
  if ((report.flags & tid_follows) != 0 && !tag_report->truncated) {
    in.skip(2);  // The tag's CRC
    read.data(in.bytes(serialized_tid_bytes)).data_bank(RFH_BANK_TID);
  }
  return tag_report;
}

bool tag_report_is_damaged(const Report& report) {
  // No trace shows what the CRC covers when a TID follows it.
  if ((report.flags & (bad_tag_crc | epc_truncated | tid_follows)) != 0) {
    return false;
  }
  constexpr std::size_t time_levels_and_port_bytes = 12;
  ByteReader in = unpadded(report);
  in.skip(time_levels_and_port_bytes + ((report.flags & extra_before_pc) != 0 ? 8 : 0));
  const std::size_t size = 2 + gen2::epc_bytes(ByteReader(in).u16(Endian::big));
  if (in.remaining() < size + 2) {
    return true;
  }
  const std::uint16_t crc = crc16_genibus(in.bytes(size));
  return crc != in.u16(Endian::big);
}

std::pair<AccessResult, ByteView> decode_access(const Report& report) {
  ByteReader in = unpadded(report);
  AccessResult result;
  in.skip(4);  // Time
  result.command = in.u8();
  if (const std::uint8_t code = in.u8(); (report.flags & tag_failed) != 0) {
    result.tag_error = code;
  }
  if (const std::uint16_t code = in.u16(); (report.flags & module_failed) != 0) {
    result.module_error = code;
  }
  result.words_written = in.u16();
  in.skip(2);  // Reserved
  return {result, in.rest()};
}

std::uint32_t decode_end_status(const Report& report) {
  ByteReader in(report.information, Endian::little);
  in.skip(4);  // Time
  return in.u32();
}

Value firmware_error_details(std::uint32_t code) {
  return Value::object({{"code", code}, {"error", firmware_error_name(code)}});
}

Value working_details(const Report& report) {
  ByteReader in(report.information, Endian::little);
  return decode(working_notice.fields, in);
}

Value access_details(const AccessResult& result, ByteView data) {
  Value details;
  details.set("command", from_wire(*access_notice.fields.begin(), result.command));
  details.set("words_written", result.words_written);
  if (result.tag_error) {
    details.set("tag_error", *result.tag_error);
  }
  if (result.module_error) {
    details.set("module_error", *result.module_error);
  }
  if (!data.empty()) {
    details.set("data", data);
  }
  return details;
}

}  // namespace rfh::mti

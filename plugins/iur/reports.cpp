#include "reports.hpp"

#include <algorithm>
#include <array>
#include <rfidhal/kit/gen2.hpp>

#include "status.hpp"

namespace rfh::iur {
namespace {

constexpr std::uint8_t flag_identifier = 0x01;
constexpr std::uint8_t flag_antennas = 0x10;
constexpr std::size_t date_bytes = 5;
constexpr std::size_t input_bytes = 2;
constexpr std::size_t mac_bytes = 6;

bool carries_records(const Reply& reply) {
  return !reply.data.empty() && lists_tags(reply.status);
}

ByteView capped(ByteView data) {
  return data.first(std::min<std::size_t>(data.size(), RFH_MAX_DATA_BYTES));
}

// The PC word may count up to two words that the identifier lacks, such as XPC words. Then only the
// class byte with which every TID begins, E0 to E3, shows where the EPC ends.
std::size_t epc_bytes_before_tid(std::uint16_t pc, ByteView rest) {
  constexpr std::size_t shortest_tid_bytes = 4;
  const std::size_t stated = gen2::epc_bytes(pc);
  if (stated == rest.size() && (pc & gen2::pc_has_xpc) == 0) {
    return stated;  // The TID is missing.
  }
  for (std::size_t lacking = 0; lacking <= std::min<std::size_t>(stated, 4); lacking += 2) {
    const std::size_t size = stated - lacking;
    if (size + (lacking == 0 ? 1 : shortest_tid_bytes) <= rest.size() &&
        (rest[size] & 0xFCU) == 0xE0) {
      return size;
    }
  }
  return std::min(stated, rest.size());
}

// The manual leaves out that the identifier begins with the PC word.
void set_identifier(TagRead& read, ByteView identifier, bool with_tid) {
  ByteReader in(identifier, Endian::big);
  const std::uint16_t pc = in.u16();
  read.pc(pc).epc(with_tid ? in.bytes(epc_bytes_before_tid(pc, ByteReader(in).rest())) : in.rest());
  if (!in.empty()) {
    read.data(capped(in.rest())).data_bank(RFH_BANK_TID);
  }
}

// False for a tag of another standard, and for the zeros of an event.
bool parse_identifier(ByteReader& in, TagRead& read) {
  const std::uint8_t type = in.u8();
  const std::uint8_t interpretation = in.u8();
  const ByteView identifier = in.bytes(in.u8());
  if (type == gen2_type) {
    set_identifier(read, identifier, interpretation == epc_and_tid);
  }
  return type == gen2_type;
}

// RSSI is a magnitude, and 0 would be a milliwatt.
void set_rssi(TagRead& read, std::uint8_t magnitude) {
  if (magnitude != 0) {
    read.rssi_dbm(-int{magnitude});
  }
}

// The entries of an inventory have a status byte, and those of a record have none.
void report_per_antenna(ByteReader& in, bool with_status, TagRead& read, ReadSink sink) {
  bool reported = false;
  for (unsigned count = in.u8(); count > 0; --count) {
    const std::uint8_t antenna = in.u8();
    const bool valid = !with_status || in.u8() == status::ok;
    const std::uint8_t rssi = in.u8();
    const unsigned phase = in.u16() % 4096U;
    in.skip(2);
    if (valid && antenna != 0) {
      TagRead here = read;
      set_rssi(here.antenna(antenna).phase_tenth_deg(phase * 3600 / 4096), rssi);
      sink(here);
      reported = true;
    }
  }
  if (!reported) {
    sink(read);
  }
}

void report_per_bit(unsigned antennas, TagRead& read, ReadSink sink) {
  if (antennas == 0) {
    sink(read);
  }
  for (unsigned antenna = 1; antennas != 0; antennas >>= 1U, ++antenna) {
    if ((antennas & 1U) != 0) {
      TagRead here = read;
      sink(here.antenna(antenna));
    }
  }
}

void set_data(TagRead& read, ByteView data, bool low_byte_first) {
  std::array<std::uint8_t, RFH_MAX_DATA_BYTES> words{};
  data = capped(data);
  std::copy(data.begin(), data.end(), words.begin());
  for (std::size_t at = 0; low_byte_first && at + 1 < data.size(); at += 2) {
    std::swap(words[at], words[at + 1]);
  }
  // Neither a record nor a line says which bank its data is from, so the TID's bank must not apply.
  TagRead with_data;
  read = with_data.pc(read.tag().pc).epc(read.epc()).data(ByteView(words).first(data.size()));
}

void set_time(TagRead& read, ByteReader& in) {
  if (const std::optional<Millis> time = time_of_day(in)) {
    read.reader_time_us(Micros{*time}.count());
  }
}

// TAG-CNT, RSSI-MAX, RSSI-AVG and reserved bytes, whose number the manual leaves open.
void parse_statistics(ByteReader& in, std::uint16_t fields, TagRead& read) {
  const std::size_t behind = ((fields & field::inputs) != 0 ? input_bytes : 0) +
                             ((fields & field::mac) != 0 ? mac_bytes : 0);
  ByteReader statistics = in.block(in.remaining() - std::min(behind, in.remaining()));
  statistics.skip(2);
  set_rssi(read, statistics.u8());
}

// The fields do not come in the order of their bits.
void parse_record(ByteReader in, std::uint16_t fields, ReadSink sink,
                  FunctionRef<void(const Value&)> on_event) {
  const auto has = [&](std::uint16_t one) { return (fields & one) != 0; };
  const bool is_event = has(field::identifier) && ByteReader(in).u8() == 0;
  TagRead read;
  const bool is_tag = has(field::identifier) && parse_identifier(in, read);
  if (has(field::data)) {
    const std::size_t blocks = in.u16();
    const ByteView data = in.bytes(blocks * in.u8());
    if (!data.empty()) {
      set_data(read, data, has(field::low_byte_first));
    }
  }
  if (has(field::time)) {
    set_time(read, in);
  }
  in.skip(has(field::date) ? date_bytes : 0);
  const unsigned antennas = has(field::antenna) ? in.u8() : 0;
  if (has(field::antenna) && has(field::statistics)) {
    parse_statistics(in, fields, read);
  }
  ByteReader inputs = in.block(has(field::inputs) ? input_bytes : 0);
  in.skip(has(field::mac) ? mac_bytes : 0);
  if (is_event && !inputs.empty()) {
    on_event(decode(event_notice.fields, inputs));
  } else if (is_tag && has(field::rssi)) {
    report_per_antenna(in, false, read, sink);
  } else if (is_tag) {
    report_per_bit(antennas, read, sink);
  }
}

// False if the bytes made no sense.
bool parses(FunctionRef<void()> parse) {
  try {
    parse();
  } catch (const Error& error) {
    if (error.status != RFH_E_PROTOCOL) {
      throw;
    }
    return false;
  }
  return true;
}

int hex_digit(std::uint8_t character) {
  if (character >= '0' && character <= '9') {
    return character - '0';
  }
  return character >= 'A' && character <= 'F' ? character - 'A' + 10 : -1;
}

// The bytes of a line, without what separates its fields.
ByteView unhex(ByteView text, std::span<std::uint8_t> room) {
  std::size_t size = 0;
  for (ByteReader in(text, Endian::big); !in.empty();) {
    const std::uint8_t first = in.u8();
    if (first == ' ' || first == ',' || first == ';' || first == '\t') {
      continue;
    }
    const int high = hex_digit(first);
    const int low = hex_digit(in.u8());
    if (high < 0 || low < 0 || size == room.size()) {
      fail(RFH_E_PROTOCOL, "a line of scan mode is not hex");
    }
    room[size++] = static_cast<std::uint8_t>(16 * high + low);
  }
  return room.first(size);
}

}  // namespace

std::optional<Millis> time_of_day(ByteReader& in) {
  const unsigned hours = in.u8();
  const unsigned minutes = in.u8();
  const unsigned ms = in.u16();
  if (hours > 23 || minutes > 59 || ms > 59'999) {
    return std::nullopt;
  }
  return Millis{(60 * hours + minutes) * 60'000 + ms};
}

bool lists_tags(std::uint8_t status_byte) {
  return status_byte == status::ok || status_byte == status::more_data ||
         status_byte == status::rf_error || status_byte == status::rf_warning ||
         status_byte == status::sync_error || status_byte == status::buffer_overflow;
}

bool is_inventory(const Reply& reply) {
  if (reply.command != code::host_command || !carries_records(reply) || reply.data.size() < 3) {
    return false;
  }
  ByteReader in = reply.reader();
  in.skip(1);  // DATA-SETS
  const std::uint8_t first = in.u8();
  return first == gen2_type ||
         ((first & ~flag_antennas) == flag_identifier && in.u8() == gen2_type);
}

std::size_t parse_inventory(const Reply& reply, ReadSink sink) {
  if (!is_inventory(reply)) {
    return 0;
  }
  ByteReader in = reply.reader();
  unsigned count = in.u8();
  const bool with_flags = ByteReader(in).u8() != gen2_type;
  std::size_t malformed = 0;
  const bool whole = parses([&] {
    for (; count > 0; --count) {
      const std::uint8_t flags = with_flags ? in.u8() : flag_identifier;
      TagRead read;
      bool is_tag = false;
      // An identifier has its own length, so the records behind a bad one can still be found.
      if ((flags & flag_identifier) != 0 && !parses([&] { is_tag = parse_identifier(in, read); })) {
        ++malformed;
      }
      if ((flags & flag_antennas) != 0) {
        const auto ignore = [](TagRead&) {};
        report_per_antenna(in, true, read, is_tag ? sink : ReadSink(ignore));
      } else if (is_tag) {
        sink(read);
      }
    }
  });
  return malformed + (whole ? 0 : 1);
}

Records records_of(const Reply& reply) {
  if (!carries_records(reply)) {
    return {};
  }
  ByteReader in = reply.reader();
  auto fields = static_cast<std::uint16_t>(in.u8() << 8U);
  if ((fields & field::extension) != 0) {
    fields |= in.u8();
  }
  in.skip(2);  // DATA-SETS: each record has its length, and they fill the frame.
  return {fields, in.rest()};
}

std::size_t parse_records(const Records& records, ReadSink sink,
                          FunctionRef<void(const Value&)> on_event) {
  std::size_t malformed = 0;
  for (ByteReader in(records.bytes, Endian::big); !in.empty();) {
    const std::size_t length = in.remaining() >= 2 ? in.u16() : 0;
    if (length < 2 || length - 2 > in.remaining()) {
      return malformed + 1;
    }
    const ByteReader record = in.block(length - 2);
    malformed += parses([&] { parse_record(record, records.fields, sink, on_event); }) ? 0 : 1;
  }
  return malformed;
}

void parse_scan_line(ByteView line, const ScanLayout& layout, ReadSink sink) {
  ByteReader text(line.first(line.size() - 1), Endian::big);
  if (text.empty()) {
    return;  // The LF behind a CR.
  }
  text.skip(layout.address_prefix ? (layout.separated ? 3 : 2) : 0);
  text.skip(layout.header_bytes);
  std::array<std::uint8_t, 512> room{};
  ByteReader in(unhex(text.rest(), room), Endian::big);

  const auto size_of = [&](std::uint16_t one, std::size_t size) {
    return (layout.fields & one) != 0 ? size : 0;
  };
  const std::size_t behind = size_of(field::data, layout.data_bytes) + size_of(field::time, 4) +
                             size_of(field::date, date_bytes) + size_of(field::antenna, 1);
  TagRead read;
  set_identifier(read, in.bytes(in.remaining() - std::min(behind, in.remaining())),
                 layout.with_tid);
  // With no checksum, the length in the PC word is all that shows a line to be whole.
  if (read.epc().size() != gen2::epc_bytes(read.tag().pc)) {
    fail(RFH_E_PROTOCOL, "a line of scan mode has another length than its PC word says");
  }
  if ((layout.fields & field::data) != 0) {
    set_data(read, in.bytes(layout.data_bytes), (layout.fields & field::low_byte_first) != 0);
  }
  if ((layout.fields & field::time) != 0) {
    set_time(read, in);
  }
  in.skip(size_of(field::date, date_bytes));
  report_per_bit((layout.fields & field::antenna) != 0 ? in.u8() : 0, read, sink);
}

}  // namespace rfh::iur

#include "tool_support/event_json.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <chrono>
#include <cstring>
#include <rfidhal/support/error.hpp>
#include <rfidhal/support/value.hpp>

namespace rfh {
namespace {

// The parts of a line whose length has a bound, gathered on the stack: appending each to a string
// would cost more than formatting it.
class Fields {
 public:
  Fields& raw(std::string_view text) {
    std::memcpy(end_, text.data(), text.size());
    end_ += text.size();
    return *this;
  }
  template <std::integral T>
  Fields& number(T value) {
    end_ = std::to_chars(end_, end_ + 20, value).ptr;
    return *this;
  }
  Fields& tenths(int value) {
    const int size = std::abs(value);
    raw(value < 0 ? "-" : "").number(size / 10);
    return size % 10 != 0 ? raw(".").number(size % 10) : *this;
  }
  Fields& hex(ByteView bytes) {
    char* at = end_;
    for (const std::uint8_t byte : bytes) {
      *at++ = "0123456789ABCDEF"[byte >> 4U];
      *at++ = "0123456789ABCDEF"[byte & 0xFU];
    }
    end_ = at;
    return *this;
  }
  Fields& word(std::uint16_t value) {
    const std::uint8_t bytes[] = {static_cast<std::uint8_t>(value >> 8U),
                                  static_cast<std::uint8_t>(value)};
    return hex(bytes);
  }
  Fields& time(std::int64_t time_us) {
    constexpr std::int64_t day_us = 86'400'000'000;
    constexpr std::int64_t year_10000_us = 2'932'897 * day_us;
    time_us = std::clamp<std::int64_t>(time_us, 0, year_10000_us - 1);
    const std::chrono::year_month_day date{
        std::chrono::sys_days(std::chrono::days(time_us / day_us))};
    const auto second = static_cast<unsigned>(time_us % day_us / 1'000'000);
    digits<4>(static_cast<unsigned>(static_cast<int>(date.year()))).raw("-");
    digits<2>(static_cast<unsigned>(date.month())).raw("-");
    digits<2>(static_cast<unsigned>(date.day())).raw("T");
    digits<2>(second / 3600).raw(":").digits<2>(second / 60 % 60).raw(":");
    digits<2>(second % 60).raw(".");
    return digits<6>(static_cast<unsigned>(time_us % 1'000'000)).raw("Z");
  }

  [[nodiscard]] std::string_view text() const {
    return {buffer_.data(), static_cast<std::size_t>(end_ - buffer_.data())};
  }

 private:
  template <int count>
  Fields& digits(unsigned value) {
    char* const first = end_;
    for (int i = count - 1; i >= 0; --i, value /= 10) {
      first[i] = static_cast<char>('0' + value % 10);
    }
    end_ = first + count;
    return *this;
  }

  std::array<char, 1024> buffer_;  // A `moved` with every field at its longest takes under 920.
  char* end_ = buffer_.data();
};

void append_text(std::string& out, std::string_view key, std::string_view text) {
  const auto is_plain = [](char c) { return c >= ' ' && c <= '~' && c != '"' && c != '\\'; };
  out += key;
  if (std::all_of(text.begin(), text.end(), is_plain)) {
    out += '"';
    out += text;
    out += '"';
  } else {
    append_json_text(out, text);
  }
}

void add_tag(Fields& fields, const rfh_tag& tag) {
  const auto has = [&](std::uint32_t field) { return (tag.fields & field) != 0; };
  fields.raw(R"(,"epc":")").hex({tag.epc, std::min<std::size_t>(tag.epc_size, sizeof tag.epc)});
  fields.raw("\"");
  if (has(RFH_TAG_HAS_PC)) {
    fields.raw(R"(,"pc":")").word(tag.pc).raw("\"");
  }
  if (has(RFH_TAG_HAS_XPC)) {
    fields.raw(R"(,"xpc":")").word(tag.xpc).raw("\"");
  }
  if (has(RFH_TAG_HAS_ANTENNA)) {
    fields.raw(R"(,"antenna":)").number(tag.antenna);
  }
  if (has(RFH_TAG_HAS_RSSI)) {
    fields.raw(R"(,"rssi_dbm":)").tenths(tag.rssi_tenth_dbm);
  }
  if (has(RFH_TAG_HAS_RSSI_IQ)) {
    fields.raw(R"(,"rssi_i_db":)").number(tag.rssi_i_db);
    fields.raw(R"(,"rssi_q_db":)").number(tag.rssi_q_db);
  }
  if (has(RFH_TAG_HAS_RSSI_RAW)) {
    fields.raw(R"(,"rssi_raw":)").number(tag.rssi_raw);
  }
  if (has(RFH_TAG_HAS_FREQUENCY)) {
    fields.raw(R"(,"frequency_khz":)").number(tag.frequency_khz);
  }
  if (has(RFH_TAG_HAS_PHASE)) {
    fields.raw(R"(,"phase_deg":)").tenths(tag.phase_tenth_deg);
  }
  if (has(RFH_TAG_HAS_DATA)) {
    fields.raw(R"(,"data":")");
    fields.hex({tag.data, std::min<std::size_t>(tag.data_size, sizeof tag.data)}).raw("\"");
  }
  if (has(RFH_TAG_HAS_DATA_BANK)) {
    fields.raw(R"(,"data_bank":")").raw(bank_name(tag.data_bank)).raw("\"");
  }
  if (has(RFH_TAG_HAS_READER_TIME)) {
    fields.raw(R"(,"reader_time_us":)").number(tag.reader_time_us);
  }
}

void add_presence(Fields& fields, const rfh_event& event) {
  fields.raw(R"(,"count":)").number(event.count);
  fields.raw(R"(,"first_seen":")").time(event.first_seen_us);
  fields.raw(R"(","last_seen":")").time(event.last_seen_us).raw("\"");
  if ((event.tag.fields & RFH_TAG_HAS_RSSI) != 0) {
    fields.raw(R"(,"peak_rssi_dbm":)").tenths(event.peak_rssi_tenth_dbm);
    fields.raw(R"(,"peak_time":")").time(event.peak_time_us).raw("\"");
  }
  if (event.first_antenna != 0) {
    fields.raw(R"(,"first_antenna":)").number(event.first_antenna);
  }
  if (event.kind == RFH_EVENT_MOVED && event.from_antenna != 0) {
    fields.raw(R"(,"from_antenna":)").number(event.from_antenna);
  }
}

// Parsed again, so that no plugin can break the line.
std::string notice_details(std::string_view text) {
  try {
    if (const Value details = Value::parse(text.empty() ? "{}" : text); details.is_object()) {
      return details.dump();
    }
  } catch (const Error&) {
    // It is kept as text.
  }
  return Value::object({{"text", text}}).dump();
}

}  // namespace

void append_event_json(std::string& out, const rfh_event& event, const EventLabels& labels) {
  out += R"({"event":")";
  out += event_name(event.kind);
  out += '"';
  if (!labels.reader.empty()) {
    append_text(out, R"(,"reader":)", labels.reader);
  }
  if (event.kind == RFH_EVENT_MOVED && !labels.from_reader.empty()) {
    append_text(out, R"(,"from_reader":)", labels.from_reader);
  }
  if (is_presence(event) && !labels.first_reader.empty()) {
    append_text(out, R"(,"first_reader":)", labels.first_reader);
  }
  Fields fields;
  if (labels.seq) {
    fields.raw(R"(,"seq":)").number(*labels.seq);
  }
  switch (event.kind) {
    case RFH_EVENT_TAG:
      add_tag(fields, event.tag);
      break;
    case RFH_EVENT_ARRIVED:
    case RFH_EVENT_MOVED:
    case RFH_EVENT_DEPARTED:
      add_tag(fields, event.tag);
      add_presence(fields, event);
      break;
    case RFH_EVENT_DROPPED:
      fields.raw(R"(,"count":)").number(event.count);
      break;
    case RFH_EVENT_GPIO:
      fields.raw(R"(,"pin":)").number(event.pin).raw(R"(,"level":)").number(event.level);
      break;
    case RFH_EVENT_LINK_DOWN:
      append_text(out, R"(,"status":)", rfh_status_name(event.status));
      append_text(out, R"(,"message":)", array_text(event.text));
      break;
    case RFH_EVENT_NOTICE:
      append_text(out, R"(,"name":)", array_text(event.name));
      out += cat(R"(,"details":)", notice_details(array_text(event.text)));
      break;
    default:
      break;
  }
  if (event.time_us != 0) {
    fields.raw(R"(,"time":")").time(event.time_us).raw("\"");
  }
  out += fields.text();
  if (!labels.uri.empty()) {
    append_text(out, R"(,"uri":)", labels.uri);
  }
  out += "}\n";
}

std::string_view event_name(std::uint32_t kind) {
  static constexpr std::string_view names[] = {"unknown", "tag",     "link_down", "link_up",
                                               "dropped", "gpio",    "notice",    "arrived",
                                               "moved",   "departed"};
  static_assert(std::size(names) == RFH_EVENT_DEPARTED + 1);
  return names[kind < std::size(names) ? kind : 0];
}

std::string_view bank_name(std::uint32_t bank) {
  static constexpr std::string_view names[] = {"reserved", "epc", "tid", "user"};
  return bank < std::size(names) ? names[bank] : "unknown";
}

std::string format_time(std::int64_t time_us) {
  Fields fields;
  return std::string(fields.time(time_us).text());
}

std::string format_tenths(int tenths) {
  Fields fields;
  return std::string(fields.tenths(tenths).text());
}

}  // namespace rfh

#include "cli/views.hpp"

#include <rfidhal/support/hex.hpp>
#include <utility>

#include "tool_support/event_json.hpp"

namespace rfh::cli {
namespace {

// A view that writes each batch with one call.
class LineView : public View {
 public:
  std::chrono::milliseconds flush() override {
    print(out_);
    out_.clear();
    return rfidhal::forever;
  }

 protected:
  std::string out_;
};

class JsonView : public LineView {
 public:
  void add(const rfh_event& event) override {
    const rfh_identity identity = identity_of(event.tag);
    append_event_json(out_, event, {.uri = identity.uri});
  }
};

// A tag's maker chooses its serial, and spreadsheets run a cell that starts like a formula.
std::string csv_text(std::string_view text) {
  std::string cell = printable(text);
  if (trim(cell).find_first_of("=+-@") == 0) {
    cell.insert(0, "'");
  }
  if (cell.find_first_of("\",;") == std::string::npos) {
    return cell;
  }
  std::string quoted = "\"";
  for (const char character : cell) {
    quoted.append(character == '"' ? 2 : 1, character);
  }
  return quoted + "\"";
}

std::string when(const rfh_tag& tag, std::uint32_t field, const Piece& value) {
  return (tag.fields & field) != 0 ? concatenate({value}) : "";
}

class CsvView : public LineView {
 public:
  explicit CsvView(bool presence) : presence_(presence) {}

  void add(const rfh_event& event) override {
    if (!has_tag(event)) {
      tell_event(event);
      return;
    }
    const rfh_tag& tag = event.tag;
    add_heading_once((tag.fields & RFH_TAG_HAS_RSSI_RAW) != 0);
    const rfh_identity identity = identity_of(tag);
    out_ += join({event.time_us != 0 ? format_time(event.time_us) : "",
                  std::string(event_name(event.kind)), to_hex({tag.epc, tag.epc_size}),
                  when(tag, RFH_TAG_HAS_PC, hex_number(tag.pc, 4).substr(2)),
                  when(tag, RFH_TAG_HAS_XPC, hex_number(tag.xpc, 4).substr(2)),
                  when(tag, RFH_TAG_HAS_ANTENNA, tag.antenna),
                  when(tag, RFH_TAG_HAS_RSSI, format_tenths(tag.rssi_tenth_dbm)),
                  when(tag, RFH_TAG_HAS_RSSI_IQ, tag.rssi_i_db),
                  when(tag, RFH_TAG_HAS_RSSI_IQ, tag.rssi_q_db),
                  when(tag, RFH_TAG_HAS_FREQUENCY, tag.frequency_khz),
                  when(tag, RFH_TAG_HAS_PHASE, format_tenths(tag.phase_tenth_deg)),
                  when(tag, RFH_TAG_HAS_DATA, to_hex({tag.data, tag.data_size})),
                  when(tag, RFH_TAG_HAS_READER_TIME, tag.reader_time_us), csv_text(identity.uri),
                  identity.gtin, csv_text(identity.serial), identity.sscc},
                 ",");
    if (presence_) {
      out_ += cat(",", event.count, ",", format_time(event.first_seen_us), ",",
                  format_time(event.last_seen_us), ",",
                  when(tag, RFH_TAG_HAS_RSSI, format_tenths(event.peak_rssi_tenth_dbm)), ",",
                  event.from_antenna != 0 ? cat(event.from_antenna) : "", ",",
                  event.first_antenna != 0 ? cat(event.first_antenna) : "", ",",
                  when(tag, RFH_TAG_HAS_RSSI, format_time(event.peak_time_us)));
    }
    if (with_rssi_raw_) {
      out_ += cat(",", when(tag, RFH_TAG_HAS_RSSI_RAW, tag.rssi_raw));
    }
    out_ += '\n';
  }

  void finish() override {
    add_heading_once(false);
    flush();
  }

 private:
  // The heading waits for the first read, which shows whether the reader reports `rssi_raw`.
  void add_heading_once(bool with_rssi_raw) {
    if (!std::exchange(has_heading_, true)) {
      with_rssi_raw_ = with_rssi_raw;
      out_ = cat(
          "time,event,epc,pc,xpc,antenna,rssi_dbm,rssi_i_db,rssi_q_db,frequency_khz,phase_deg,data,"
          "reader_time_us,uri,gtin,serial,sscc",
          presence_
              ? ",count,first_seen,last_seen,peak_rssi_dbm,from_antenna,first_antenna,peak_time"
              : "",
          with_rssi_raw ? ",rssi_raw\n" : "\n");
    }
  }

  bool presence_;
  bool has_heading_ = false;
  bool with_rssi_raw_ = false;
};

std::string tag_details(const rfh_event& event) {
  const rfh_tag& tag = event.tag;
  const rfh_identity identity = identity_of(tag);
  const bool passed = event.kind == RFH_EVENT_DEPARTED && event.first_antenna != 0 &&
                      event.first_antenna != tag.antenna;
  std::vector<std::string> parts = {
      event.kind == RFH_EVENT_DEPARTED ? cat("after ", counted(event.count, "read")) : "",
      passed ? cat("first at antenna ", event.first_antenna) : "",
      event.from_antenna != 0 ? cat("from antenna ", event.from_antenna) : "",
      when(tag, RFH_TAG_HAS_FREQUENCY, cat(tag.frequency_khz, " kHz")),
      when(tag, RFH_TAG_HAS_DATA, cat("data ", to_hex({tag.data, tag.data_size}))),
      identity.uri};
  std::erase(parts, "");
  return join(parts, "  ");
}

// Its columns have fixed widths, because it cannot see the rows to come.
class RowView : public LineView {
 public:
  void add(const rfh_event& event) override {
    const bool timed = event.time_us != 0;
    if (!started_) {
      add_row(timed ? "TIME (UTC)" : "", "EVENT", tag_cells("EPC", "ANT", "RSSI", "DETAILS"));
      started_ = true;
    }
    const rfh_tag& tag = event.tag;
    add_row(timed ? format_time(event.time_us).substr(11, 12) : "", event_name(event.kind),
            has_tag(event) ? tag_cells(to_hex({tag.epc, tag.epc_size}),
                                       when(tag, RFH_TAG_HAS_ANTENNA, tag.antenna),
                                       signal_text(tag), tag_details(event))
                           : event_details(event));
  }

 private:
  static std::string padded(std::string_view text, std::size_t width) {
    return cat(text, std::string(width - std::min(width, text.size()) + 2, ' '));
  }
  static std::string tag_cells(std::string_view epc, std::string_view antenna,
                               std::string_view signal, std::string_view details) {
    return cat(padded(epc, 24), padded(antenna, 3), padded(signal, 5), details);
  }
  void add_row(std::string_view time, std::string_view name, std::string_view rest) {
    out_ += trim(printable(cat(padded(time, 12), padded(name, 9), rest)));
    out_ += '\n';
  }

  bool started_ = false;
};

}  // namespace

std::unique_ptr<View> machine_view(const Arguments& arguments) {
  arguments.allow_one_of({"--json", "--csv"});
  if (arguments.has("--csv")) {
    return csv_view(arguments.has("--presence"));
  }
  return arguments.json() ? json_view() : nullptr;
}

std::unique_ptr<View> json_view() {
  return std::make_unique<JsonView>();
}

std::unique_ptr<View> csv_view(bool presence) {
  return std::make_unique<CsvView>(presence);
}

std::unique_ptr<View> row_view() {
  return std::make_unique<RowView>();
}

rfh_identity identity_of(const rfh_tag& tag) {
  const ByteView epc(tag.epc, tag.epc_size);
  return epc.empty() ? rfh_identity{} : rfidhal::decode_epc(epc).value_or(rfh_identity{});
}

std::string signal_text(const rfh_tag& tag) {
  if ((tag.fields & RFH_TAG_HAS_RSSI) != 0) {
    return format_tenths(tag.rssi_tenth_dbm);
  }
  if ((tag.fields & RFH_TAG_HAS_RSSI_IQ) != 0) {
    return cat("I ", tag.rssi_i_db, " Q ", tag.rssi_q_db);
  }
  return when(tag, RFH_TAG_HAS_RSSI_RAW, cat("raw ", tag.rssi_raw));
}

std::string event_details(const rfh_event& event) {
  switch (event.kind) {
    case RFH_EVENT_LINK_DOWN:
      return std::string(array_text(event.text));
    case RFH_EVENT_LINK_UP:
      return "the reader is back";
    case RFH_EVENT_DROPPED:
      return cat(counted(event.count, "event"), " lost, because the output was too slow");
    case RFH_EVENT_GPIO:
      return cat("pin ", event.pin, " is ", event.level);
    case RFH_EVENT_NOTICE:
      return cat(array_text(event.name), " ", array_text(event.text));
    default:
      return "";
  }
}

void tell_event(const rfh_event& event) {
  tell(cat(event_name(event.kind), ": ", event_details(event)));
}

}  // namespace rfh::cli

#include "runtime/links/trace.hpp"

#include <algorithm>
#include <filesystem>
#include <fstream>
#include <rfidhal/support/error.hpp>
#include <rfidhal/support/file.hpp>
#include <rfidhal/support/hex.hpp>
#include <rfidhal/support/schema.hpp>
#include <utility>

#include "platform/files.hpp"
#include "platform/fork.hpp"
#include "runtime/common/log.hpp"

namespace rfh::runtime {
namespace {

constexpr std::string_view trace_format = "rfidhal-trace";
constexpr std::int64_t trace_version = 2;
constexpr std::size_t longest_trace_line = std::size_t{1} << 20U;
constexpr std::string_view record_kind_names[] = {"host", "reader",    "probe", "settle", "pause",
                                                  "stop", "link_down", "again", "close"};

bool has_bytes(RecordKind kind) {
  return kind == RecordKind::host || kind == RecordKind::reader;
}

TraceHeader parse_trace_header(const Value& line) {
  if (!line.is_object() || line["format"] != trace_format) {
    fail(RFH_E_BAD_FILE, R"(a trace begins with {"format": ")", trace_format, "\"");
  }
  check_format_version(line["version"], trace_version, "the trace");
  const platform::ForkDelay delay;
  static const Value* const fields = new Value(Value::parse(R"([
      {"name": "format", "type": "text"}, {"name": "version", "type": "any", "optional": true},
      {"name": "driver", "type": "text"}, {"name": "link", "type": "text", "default": "serial"},
      {"name": "options", "type": "any", "default": {}},
      {"name": "revision", "type": "integer", "min": 1, "max": 65535, "default": 1},
      {"name": "started_us", "type": "integer", "optional": true},
      {"name": "comment", "type": "any", "optional": true}])"));
  const Value checked = check_object(*fields, line, "");
  if (!checked["options"].is_object()) {
    fail(RFH_E_BAD_FILE, "options must be an object");
  }
  return {checked["driver"].as_text(), checked["link"].as_text(), checked["options"],
          checked["revision"].as_uint()};
}

Trace::Record parse_trace_record(const Value& line) {
  const platform::ForkDelay delay;
  static const Value* const fields = new Value(Value::parse(R"([
      {"name": "t_us", "type": "integer", "optional": true},
      {"name": "dir", "type": "choice", "choices": ["host", "reader"], "optional": true},
      {"name": "hex", "type": "hex", "optional": true},
      {"name": "mark", "type": "choice", "optional": true,
       "choices": ["probe", "settle", "pause", "stop", "link_down", "again", "close"]},
      {"name": "comment", "type": "any", "optional": true}])"));
  const Value checked = check_object(*fields, line, "");
  if (checked.has("dir") == checked.has("mark") || checked.has("dir") != checked.has("hex")) {
    fail(RFH_E_BAD_FILE, "a line has dir and hex, or mark");
  }
  const std::string& name = checked[checked.has("dir") ? "dir" : "mark"].as_text();
  const auto kind =
      static_cast<RecordKind>(std::ranges::find(record_kind_names, name) - record_kind_names);
  return {kind, has_bytes(kind) ? checked["hex"].as_bytes() : Bytes()};
}

void refuse_other_file(const std::string& path) {
  std::error_code ignored;
  if (!std::filesystem::is_regular_file(path, ignored)) {
    return;
  }
  std::string start(256, '\0');
  std::ifstream file(path, std::ios::binary);
  start.resize(static_cast<std::size_t>(file.read(start.data(), 256).gcount()));
  if (!start.empty() && start.find(trace_format) == std::string::npos) {
    fail(RFH_E_BAD_FILE, path, " exists and is not a trace, so it was not replaced");
  }
}

}  // namespace

void TraceHeader::require_driver(std::string_view name, std::string_view path) const {
  if (driver != name) {
    fail(RFH_E_BAD_FILE, path, " was recorded with the driver ", quote(driver), ", not ", name);
  }
}

bool looks_like_trace(std::string_view text) {
  return trim(text).starts_with('{');
}

Trace parse_trace(std::string_view text, std::string_view name) {
  Trace trace;
  bool has_header = false;
  for (std::size_t number = 1; !text.empty(); ++number) {
    const std::size_t end = text.find('\n');
    const std::string_view line = trim(text.substr(0, end));
    text.remove_prefix(end == std::string_view::npos ? text.size() : end + 1);
    const bool cut_off = has_header && end == std::string_view::npos && !line.ends_with('}');
    if (line.empty() || cut_off) {
      continue;
    }
    try {
      if (line.size() > longest_trace_line) {
        fail(RFH_E_BAD_FILE, "it is longer than 1 MiB");
      }
      if (std::exchange(has_header, true)) {
        trace.records.push_back(parse_trace_record(Value::parse(line)));
      } else {
        trace.header = parse_trace_header(Value::parse(line));
      }
    } catch (const Error& error) {
      fail(RFH_E_BAD_FILE, name, ", line ", number, ": ", error.what());
    }
  }
  if (!has_header) {
    fail(RFH_E_BAD_FILE, name, " is empty");
  }
  return trace;
}

Trace read_trace(const std::string& path) {
  return parse_trace(read_text_file(path, max_trace_bytes), path);
}

TraceWriter::TraceWriter(const std::string& path, const TraceHeader& header) : path_(path) {
  refuse_other_file(path);
  file_ = platform::create_private_file(path);
  write_line(Value::object({{"format", trace_format},
                            {"version", trace_version},
                            {"driver", header.driver},
                            {"revision", header.revision},
                            {"link", header.link},
                            {"options", header.options},
                            {"started_us", utc_us()},
                            {"comment", "Raw bytes, with any passwords and keys that were sent"}})
                 .dump());
}

void TraceWriter::record(RecordKind kind, ByteView bytes) {
  if (file_) {
    const std::string_view name = record_kind_names[static_cast<std::size_t>(kind)];
    write_line(cat(R"({"t_us":)", us_between(start_, Clock::now()),
                   has_bytes(kind) ? cat(R"(,"dir":")", name, R"(","hex":")", to_hex(bytes))
                                   : cat(R"(,"mark":")", name),
                   "\"}"));
  }
}

void TraceWriter::write_line(const std::string& line) {
  const std::string whole = line + "\n";
  size_ += whole.size();
  std::size_t written = 0;
  if (size_ <= max_trace_bytes) {
    guard(nullptr, [&] { written = file_.write(as_bytes(whole)); });
  }
  if (written != whole.size()) {
    file_ = {};
    log(RFH_LOG_WARNING, path_,
        size_ > max_trace_bytes ? "the trace ends here, at 256 MiB"
                                : "the trace ends here: it cannot be written (is the disk full?)");
  }
}

}  // namespace rfh::runtime

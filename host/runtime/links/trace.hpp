// Trace files: all that passed a link, one JSON object a line. docs/links.md has the format.
#pragma once

#include <rfidhal/support/value.hpp>

#include "platform/descriptor.hpp"

namespace rfh::runtime {

inline constexpr std::size_t max_trace_bytes = std::size_t{256} << 20U;

// A line of a trace: bytes in one direction, or a mark for what the host did unasked.
enum class RecordKind : std::uint8_t {
  host,
  reader,
  probe,
  settle,
  pause,
  stop,
  link_down,
  again,
  close
};

struct TraceHeader {
  std::string driver;
  std::string link;
  Value options;               // The driver's, without secrets.
  std::uint32_t revision = 1;  // The driver's.

  // Throws RFH_E_BAD_FILE if another driver recorded it.
  void require_driver(std::string_view name, std::string_view path) const;
};

struct Trace {
  struct Record {
    RecordKind kind;
    Bytes bytes;
  };

  TraceHeader header;
  std::vector<Record> records;
};

bool looks_like_trace(std::string_view text);
// Throws RFH_E_BAD_FILE with `name` and the line. A last line that was cut off is left out.
Trace parse_trace(std::string_view text, std::string_view name);
Trace read_trace(const std::string& path);

class TraceWriter {
 public:
  // Replaces an earlier trace, but no other file.
  TraceWriter(const std::string& path, const TraceHeader& header);

  // A full disk or a full trace ends the trace with a warning, and the reader goes on.
  void record(RecordKind kind, ByteView bytes = {});

 private:
  void write_line(const std::string& line);

  std::string path_;
  platform::Descriptor file_;
  Instant start_ = Clock::now();
  std::size_t size_ = 0;
};

}  // namespace rfh::runtime

#include "runtime/reader/decode.hpp"

#include <rfidhal/support/file.hpp>
#include <rfidhal/support/hex.hpp>
#include <rfidhal/support/sized.hpp>

#include "runtime/common/events.hpp"
#include "runtime/links/trace.hpp"
#include "runtime/loader/driver.hpp"
#include "runtime/reader/reader_config.hpp"

namespace rfh::runtime {
namespace {

constexpr std::size_t max_decode_bytes = std::size_t{64} << 20U;
constexpr std::size_t decode_piece = 16384;

class Decoded final : public DriverSink {
 public:
  explicit Decoded(EventHandler handler) : handler_(handler) {}

  std::size_t take(std::span<const rfh_tag> tags, bool /*all*/) override {
    rfh_event read = make_event(RFH_EVENT_TAG);
    for (const rfh_tag& tag : tags) {
      read.tag = tag;
      read.tag.size = sizeof read.tag;
      read.tag.time_us = 0;
      event(read);
    }
    counters.reads += tags.size();
    return tags.size();
  }

  // A driver cannot pass on what the handler throws, so it is kept for after the call.
  void event(const rfh_event& stamped) override {
    rfh_event event = stamped;
    event.time_us = 0;
    try {
      if (!failure) {
        handler_(event);
      }
    } catch (...) {
      failure = std::current_exception();
    }
  }

  void count(std::uint32_t frames, std::uint32_t errors, std::uint32_t skipped) override {
    counters.frames += frames;
    counters.checksum_errors += errors;
    counters.bytes_skipped += skipped;
  }

  rfh_counters counters = sized<rfh_counters>();
  std::exception_ptr failure;

 private:
  EventHandler handler_;
};

struct Decoding {
  explicit Decoding(std::string_view text)
      : options(parse_query(text.substr(std::min(text.find('?'), text.size() - 1) + 1))),
        isolation(Isolation::of(options)),
        plugin(find_driver(lower(trim(text.substr(0, text.find('?')))), isolation)) {}

  [[nodiscard]] rfh_counters run(ByteView bytes, EventHandler handler) const {
    DriverIo no_link;
    no_link.supervision.hang_limit = isolation.hang_limit;
    Decoded decoded(handler);
    Driver driver(plugin, check_driver_options(plugin, options), "", plugin.name, no_link, decoded);
    for (bool more = true; more;) {
      const ByteView piece = bytes.first(std::min(bytes.size(), decode_piece));
      driver.call("decode", plugin.decoder.decode, piece.data(),
                  static_cast<std::uint32_t>(piece.size()));
      if (decoded.failure) {
        std::rethrow_exception(decoded.failure);
      }
      bytes = bytes.subspan(piece.size());
      more = !piece.empty();
    }
    return decoded.counters;
  }

  Value options;
  Isolation isolation;
  const Plugin& plugin;
};

}  // namespace

rfh_counters decode_bytes(std::string_view driver, ByteView bytes, EventHandler handler) {
  if (bytes.size() > max_decode_bytes) {
    fail(RFH_E_RANGE, "at most 64 MiB are decoded at once");
  }
  return Decoding(driver).run(bytes, handler);
}

rfh_counters decode_file(std::string_view driver, const std::string& path, EventHandler handler) {
  Decoding decoding(driver);
  const std::string text = read_text_file(path, max_trace_bytes);
  Bytes bytes;
  if (looks_like_trace(text)) {
    const Trace trace = parse_trace(text, path);
    trace.header.require_driver(decoding.plugin.name, path);
    decoding.options = Value(trace.header.options).merge(decoding.options);
    for (const Trace::Record& record : trace.records) {
      if (record.kind == RecordKind::reader) {
        bytes.insert(bytes.end(), record.bytes.begin(), record.bytes.end());
      }
    }
  } else {
    try {
      bytes = parse_hex(text);
    } catch (const Error& error) {
      fail(RFH_E_BAD_FILE, path, ": ", error.what());
    }
  }
  return decoding.run(bytes, handler);
}

}  // namespace rfh::runtime

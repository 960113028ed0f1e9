// What needs no open reader: plugins, discovery, decoding, GS1 identities and logging.
#pragma once

#include <functional>
#include <rfidhal/cpp/event.hpp>

namespace rfidhal {

inline std::string_view version() {
  return rfh_version();
}

inline void add_plugin_path(const std::string& path) {
  detail::call(rfh_add_plugin_path, path.c_str());
}

// As JSON.
inline std::string plugins() {
  char* json = nullptr;
  detail::call(rfh_plugins, &json);
  return detail::take(json);
}

// As JSON. Sends nothing to any port without `probe`.
inline std::string discover(bool probe = false, const Deadline& deadline = {}) {
  char* json = nullptr;
  detail::call(rfh_discover, probe ? RFH_DISCOVER_PROBE : 0U, &json, deadline.raw());
  return detail::take(json);
}

// Checks a URI and a JSON object of settings, and opens nothing.
inline void validate(const std::string& uri, const std::string& settings = "{}") {
  detail::call(rfh_validate, uri.c_str(), settings.c_str());
}

struct Decoded {
  std::vector<Event> events;
  rfh_counters counters;
};

inline Decoded decode(const std::string& driver, ByteView bytes) {
  rfh_event* events = nullptr;
  std::uint32_t count = 0;
  auto counters = detail::sized<rfh_counters>();
  detail::call(rfh_decode, driver.c_str(), bytes.data(), detail::size32(bytes.size()), &events,
               std::uint32_t{sizeof *events}, &count, &counters);
  return {detail::take<Event>(events, count), counters};
}

inline Decoded decode_file(const std::string& driver, const std::string& path) {
  rfh_event* events = nullptr;
  std::uint32_t count = 0;
  auto counters = detail::sized<rfh_counters>();
  detail::call(rfh_decode_file, driver.c_str(), path.c_str(), &events,
               std::uint32_t{sizeof *events}, &count, &counters);
  return {detail::take<Event>(events, count), counters};
}

// Empty for an EPC that is not GS1.
inline std::optional<rfh_identity> decode_epc(ByteView epc) {
  auto identity = detail::sized<rfh_identity>();
  detail::call(rfh_epc_decode, epc.data(), detail::size32(epc.size()), &identity);
  return identity.scheme[0] != '\0' ? std::optional(identity) : std::nullopt;
}

// From a tag URI; or from a pure identity URI, with a scheme (empty: the shortest) and a filter.
inline Bytes encode_epc(const std::string& uri, const std::string& scheme = "",
                        unsigned filter = 0) {
  Bytes epc(RFH_MAX_EPC_BYTES);
  std::uint32_t size = 0;
  detail::call(rfh_epc_encode, uri.c_str(), scheme.empty() ? nullptr : scheme.c_str(), filter,
               epc.data(), &size);
  epc.resize(size);
  return epc;
}

enum class LogLevel : std::uint8_t {
  debug = RFH_LOG_DEBUG,
  info = RFH_LOG_INFO,
  warning = RFH_LOG_WARNING,
  error = RFH_LOG_ERROR
};

// The process's one log sink, for as long as this lives. It must not call the library; what it
// throws is dropped.
class LogSink {
 public:
  using Function = std::function<void(LogLevel, std::string_view)>;

  explicit LogSink(Function function, LogLevel level = LogLevel::info)
      : function_(std::move(function)) {
    detail::call(rfh_set_log, &forward, this, static_cast<std::uint32_t>(level));
  }
  LogSink(const LogSink&) = delete;
  LogSink& operator=(const LogSink&) = delete;
  ~LogSink() { rfh_set_log(nullptr, nullptr, 0, nullptr); }

 private:
  static void RFH_CALL forward(void* self, std::uint32_t level, const char* message) noexcept {
    try {
      static_cast<LogSink*>(self)->function_(static_cast<LogLevel>(level), message);
    } catch (...) {
      return;  // No exception may cross the C API.
    }
  }

  Function function_;
};

}  // namespace rfidhal

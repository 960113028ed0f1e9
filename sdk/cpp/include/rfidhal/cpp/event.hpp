// Reads, events, and the queue that they wait in.
#pragma once

#include <rfidhal/cpp/core.hpp>

namespace rfidhal {

enum class Bank : std::uint8_t {
  reserved = RFH_BANK_RESERVED,
  epc = RFH_BANK_EPC,
  tid = RFH_BANK_TID,
  user = RFH_BANK_USER
};

// One read of one tag. What the reader does not report is empty.
struct Tag {
  Tag() = default;
  explicit Tag(const rfh_tag& tag) : raw(tag) {}

  [[nodiscard]] ByteView epc() const { return {raw.epc, raw.epc_size}; }
  [[nodiscard]] std::string epc_hex() const { return to_hex(epc()); }
  [[nodiscard]] Time time() const { return Time(std::chrono::microseconds(raw.time_us)); }
  [[nodiscard]] std::optional<ByteView> data() const {
    return when(RFH_TAG_HAS_DATA, ByteView(raw.data, raw.data_size));
  }
  [[nodiscard]] std::optional<Bank> data_bank() const {
    return when(RFH_TAG_HAS_DATA_BANK, static_cast<Bank>(raw.data_bank));
  }
  [[nodiscard]] std::optional<std::uint16_t> pc() const { return when(RFH_TAG_HAS_PC, raw.pc); }
  [[nodiscard]] std::optional<std::uint16_t> xpc() const { return when(RFH_TAG_HAS_XPC, raw.xpc); }
  [[nodiscard]] std::optional<unsigned> antenna() const {
    return when(RFH_TAG_HAS_ANTENNA, unsigned{raw.antenna});
  }
  [[nodiscard]] std::optional<double> rssi_dbm() const {
    return when(RFH_TAG_HAS_RSSI, raw.rssi_tenth_dbm / 10.0);
  }
  [[nodiscard]] std::optional<unsigned> rssi_i_db() const {
    return when(RFH_TAG_HAS_RSSI_IQ, unsigned{raw.rssi_i_db});
  }
  [[nodiscard]] std::optional<unsigned> rssi_q_db() const {
    return when(RFH_TAG_HAS_RSSI_IQ, unsigned{raw.rssi_q_db});
  }
  // The reader's own number, with no unit. Larger is stronger. Compare it only within one reader.
  [[nodiscard]] std::optional<std::int32_t> rssi_raw() const {
    return when(RFH_TAG_HAS_RSSI_RAW, raw.rssi_raw);
  }
  [[nodiscard]] std::optional<std::uint32_t> frequency_khz() const {
    return when(RFH_TAG_HAS_FREQUENCY, raw.frequency_khz);
  }
  [[nodiscard]] std::optional<double> phase_deg() const {
    return when(RFH_TAG_HAS_PHASE, raw.phase_tenth_deg / 10.0);
  }
  [[nodiscard]] std::optional<std::chrono::microseconds> reader_time() const {
    return when(RFH_TAG_HAS_READER_TIME, std::chrono::microseconds(raw.reader_time_us));
  }

  rfh_tag raw{};

 private:
  template <class T>
  [[nodiscard]] std::optional<T> when(std::uint32_t present, T value) const {
    return (raw.fields & present) != 0 ? std::optional<T>(value) : std::nullopt;
  }
};

// rfidhal.h says which kind has which fields.
struct Event {
  enum class Kind : std::uint32_t {
    tag = RFH_EVENT_TAG,
    link_down = RFH_EVENT_LINK_DOWN,
    link_up = RFH_EVENT_LINK_UP,
    dropped = RFH_EVENT_DROPPED,
    gpio = RFH_EVENT_GPIO,
    notice = RFH_EVENT_NOTICE,
    arrived = RFH_EVENT_ARRIVED,
    moved = RFH_EVENT_MOVED,
    departed = RFH_EVENT_DEPARTED
  };

  Event() = default;
  explicit Event(const rfh_event& event) : raw(event) {}

  [[nodiscard]] Kind kind() const { return static_cast<Kind>(raw.kind); }
  [[nodiscard]] std::uint64_t reader() const { return raw.reader; }
  [[nodiscard]] Time time() const { return Time(std::chrono::microseconds(raw.time_us)); }
  [[nodiscard]] Tag tag() const { return Tag(raw.tag); }
  [[nodiscard]] std::uint64_t count() const { return raw.count; }
  [[nodiscard]] rfh_status status() const { return raw.status; }
  [[nodiscard]] unsigned pin() const { return raw.pin; }
  [[nodiscard]] bool level() const { return raw.level != 0; }
  [[nodiscard]] std::string_view name() const { return raw.name; }
  [[nodiscard]] std::string_view text() const { return raw.text; }
  [[nodiscard]] Time first_seen() const {
    return Time(std::chrono::microseconds(raw.first_seen_us));
  }
  [[nodiscard]] Time last_seen() const { return Time(std::chrono::microseconds(raw.last_seen_us)); }
  [[nodiscard]] std::uint64_t from_reader() const { return raw.from_reader; }
  [[nodiscard]] std::optional<unsigned> from_antenna() const {
    return raw.from_antenna != 0 ? std::optional<unsigned>(raw.from_antenna) : std::nullopt;
  }
  [[nodiscard]] std::optional<double> peak_rssi_dbm() const {
    return tag().rssi_dbm() ? std::optional(raw.peak_rssi_tenth_dbm / 10.0) : std::nullopt;
  }
  [[nodiscard]] std::optional<Time> peak_time() const {
    return raw.peak_time_us != 0 ? std::optional(Time(std::chrono::microseconds(raw.peak_time_us)))
                                 : std::nullopt;
  }
  [[nodiscard]] std::uint64_t first_reader() const { return raw.first_reader; }
  [[nodiscard]] std::optional<unsigned> first_antenna() const {
    return raw.first_antenna != 0 ? std::optional<unsigned>(raw.first_antenna) : std::nullopt;
  }

  rfh_event raw{};
};

// A queue that something else owns, such as a reader's own.
class QueueView {
 public:
  explicit QueueView(rfh_queue* queue) : queue_(queue) {}

  // Fills the start of `buffer`, and returns that part: empty if nothing came in time.
  std::span<Event> poll(std::span<Event> buffer, std::chrono::milliseconds timeout,
                        const Cancel* cancel = nullptr) const {
    static_assert(sizeof(Event) == sizeof(rfh_event));
    std::uint32_t count = 0;
    detail::call(rfh_queue_poll, queue_, buffer.empty() ? nullptr : &buffer[0].raw,
                 std::uint32_t{sizeof(Event)}, detail::size32(buffer.size()), &count,
                 detail::to_ms(timeout), cancel != nullptr ? cancel->handle() : nullptr);
    return buffer.first(count);
  }
  // The same with a buffer of its own.
  [[nodiscard]] std::vector<Event> poll(std::chrono::milliseconds timeout,
                                        const Cancel* cancel = nullptr) const {
    std::vector<Event> events(64);
    events.resize(poll(events, timeout, cancel).size());
    return events;
  }
  // For an event loop: readable while events wait.
  [[nodiscard]] std::int64_t wait_handle() const {
    std::int64_t handle = 0;
    detail::call(rfh_queue_wait_handle, queue_, &handle);
    return handle;
  }
  [[nodiscard]] rfh_queue* handle() const { return queue_; }

 private:
  rfh_queue* queue_;
};

// Zero means the library's default.
struct PresenceOptions {
  std::chrono::milliseconds depart_after{};
  std::chrono::milliseconds move_after{};
  std::uint32_t move_margin_db = 0;
  bool keep_reads = false;
};

struct QueueOptions {
  std::uint32_t capacity = 0;
  std::optional<PresenceOptions> presence{};
};

// One queue for many readers.
class Queue : public QueueView {
 public:
  explicit Queue(const QueueOptions& options = {}) : QueueView(create(options)), owned_(handle()) {}

  // Wakes the threads that poll it with RFH_E_CLOSED. The destructor does it too.
  void close() const { rfh_queue_close(handle()); }

 private:
  static rfh_queue* create(const QueueOptions& options) {
    auto raw = detail::sized<rfh_queue_options>();
    raw.capacity = options.capacity;
    if (options.presence) {
      raw.flags = RFH_QUEUE_PRESENCE | (options.presence->keep_reads ? RFH_QUEUE_KEEP_READS : 0);
      raw.depart_after_ms = detail::to_ms(options.presence->depart_after);
      raw.move_after_ms = detail::to_ms(options.presence->move_after);
      raw.move_margin_db = options.presence->move_margin_db;
    }
    rfh_queue* made = nullptr;
    detail::call(rfh_queue_create, &raw, &made);
    return made;
  }

  detail::Owned<rfh_queue, rfh_queue_close> owned_;
};

}  // namespace rfidhal

// One open reader.
#pragma once

#include <rfidhal/cpp/event.hpp>
#include <rfidhal/cpp/sim.hpp>

namespace rfidhal {

struct OpenOptions {
  const QueueView* queue = nullptr;  // Null: the reader gets its own.
  std::uint64_t id = 0;              // Marks its events; 0: the library picks one.
  std::string name{};                // For messages.
  bool reconnect = true;
};

struct MemoryRange {
  Bank bank = Bank::tid;
  std::uint32_t word = 0;
  std::uint32_t words = 6;
};

struct InventoryOptions {
  std::vector<unsigned> antennas{};          // From 1; empty: those of the setting.
  Bytes filter{};                            // An EPC prefix.
  std::optional<std::size_t> filter_bits{};  // If it is not whole bytes.
  std::optional<MemoryRange> read{};         // From each tag, into Tag::data().
};

// One tag, by its whole EPC or by its TID.
struct Target {
  Bytes epc{};
  Bytes tid{};
  std::uint32_t password = 0;
};

enum class Lock : std::uint8_t {
  keep = RFH_LOCK_KEEP,
  unlock = RFH_LOCK_UNLOCK,
  lock = RFH_LOCK_LOCK,
  permaunlock = RFH_LOCK_PERMAUNLOCK,
  permalock = RFH_LOCK_PERMALOCK
};

struct Locks {
  Lock kill_password = Lock::keep;
  Lock access_password = Lock::keep;
  Lock epc = Lock::keep;
  Lock tid = Lock::keep;
  Lock user = Lock::keep;
};

enum class Memory : std::uint8_t { ram = 0, permanent = RFH_SETTING_PERMANENT };

namespace detail {

inline std::uint32_t to_mask(const std::vector<unsigned>& numbers) {
  std::uint32_t mask = 0;
  for (const unsigned number : numbers) {
    if (number < 1 || number > 32) {
      throw Error(RFH_E_RANGE,
                  "antennas and pins count from 1 to 32, not " + std::to_string(number));
    }
    mask |= 1U << (number - 1);
  }
  return mask;
}

inline rfh_inventory_options to_raw(const InventoryOptions& options) {
  auto raw = sized<rfh_inventory_options>();
  raw.antennas = to_mask(options.antennas);
  const std::size_t bits = std::size_t{8} * copy_into(raw.filter, options.filter, "a filter");
  if (options.filter_bits.value_or(0) > bits) {
    throw Error(RFH_E_RANGE, "filter_bits is more than the filter has");
  }
  raw.filter_bits = static_cast<std::uint16_t>(options.filter_bits.value_or(bits));
  if (options.read) {
    raw.read_bank = static_cast<std::uint32_t>(options.read->bank);
    raw.read_word = options.read->word;
    raw.read_words = options.read->words;
  }
  return raw;
}

inline rfh_target to_raw(const Target& target) {
  auto raw = sized<rfh_target>();
  raw.access_password = target.password;
  raw.epc_size = copy_into(raw.epc, target.epc, "an EPC");
  raw.tid_size = copy_into(raw.tid, target.tid, "a TID");
  return raw;
}

}  // namespace detail

class Reader {
 public:
  explicit Reader(const std::string& uri, const OpenOptions& options = {},
                  const Deadline& deadline = {}) {
    auto raw = detail::sized<rfh_open_options>();
    raw.flags = options.reconnect ? 0 : RFH_OPEN_NO_RECONNECT;
    raw.id = options.id;
    raw.queue = options.queue != nullptr ? options.queue->handle() : nullptr;
    raw.name = options.name.empty() ? nullptr : options.name.c_str();
    rfh_reader* made = nullptr;
    detail::call(rfh_open, uri.c_str(), &raw, &made, deadline.raw());
    handle_.reset(made);
  }

  // Ends the calls of other threads with RFH_E_CLOSED. The destructor does it too.
  void close() const { rfh_close(handle()); }

  [[nodiscard]] rfh_reader* handle() const { return handle_.get(); }
  [[nodiscard]] std::uint64_t id() const { return rfh_reader_id(handle()); }
  [[nodiscard]] QueueView queue() const { return QueueView(rfh_reader_queue(handle())); }
  [[nodiscard]] std::optional<SimView> sim() const {
    rfh_sim* const sim = rfh_reader_sim(handle());
    return sim != nullptr ? std::optional(SimView(sim)) : std::nullopt;
  }
  [[nodiscard]] rfh_info info() const {
    auto info = detail::sized<rfh_info>();
    detail::call(rfh_reader_info, handle(), &info);
    return info;
  }
  // RFH_CAN_...
  [[nodiscard]] bool can(std::uint32_t capabilities) const {
    return (info().capabilities & capabilities) == capabilities;
  }
  [[nodiscard]] rfh_counters counters() const {
    auto counters = detail::sized<rfh_counters>();
    detail::call(rfh_reader_counters, handle(), &counters);
    return counters;
  }
  // The latest reason why the link is down. Empty while it is up.
  [[nodiscard]] std::optional<Error> link_fault() const {
    auto error = detail::sized<rfh_error>();
    return rfh_reader_link_status(handle(), &error) == RFH_OK ? std::nullopt
                                                              : std::optional(Error(error));
  }

  std::vector<Tag> inventory(const InventoryOptions& options = {},
                             const Deadline& deadline = {}) const {
    const auto raw = detail::to_raw(options);
    rfh_tag* tags = nullptr;
    std::uint32_t count = 0;
    detail::call(rfh_inventory, handle(), &raw, &tags, std::uint32_t{sizeof *tags}, &count,
                 deadline.raw());
    return detail::take<Tag>(tags, count);
  }
  void start(const InventoryOptions& options = {}, const Deadline& deadline = {}) const {
    const auto raw = detail::to_raw(options);
    detail::call(rfh_start, handle(), &raw, deadline.raw());
  }
  void stop(const Deadline& deadline = {}) const {
    detail::call(rfh_stop, handle(), deadline.raw());
  }

  Bytes read(const Target& target, const MemoryRange& range, const Deadline& deadline = {}) const {
    const auto raw = detail::to_raw(target);
    Bytes data(std::size_t{2} * std::clamp(range.words, 1U, RFH_MAX_ACCESS_WORDS));
    detail::call(rfh_read, handle(), &raw, static_cast<std::uint32_t>(range.bank), range.word,
                 range.words, data.data(), deadline.raw());
    return data;
  }
  void write(const Target& target, Bank bank, std::uint32_t word, ByteView data,
             const Deadline& deadline = {}) const {
    if (data.empty() || data.size() % 2 != 0) {
      throw Error(RFH_E_ARGUMENT, "tag memory is written in whole words of two bytes");
    }
    const auto raw = detail::to_raw(target);
    detail::call(rfh_write, handle(), &raw, static_cast<std::uint32_t>(bank), word,
                 detail::size32(data.size() / 2), data.data(), deadline.raw());
  }
  void write_epc(const Target& target, ByteView epc, const Deadline& deadline = {}) const {
    const auto raw = detail::to_raw(target);
    detail::call(rfh_write_epc, handle(), &raw, epc.data(), detail::size32(epc.size()),
                 deadline.raw());
  }
  void lock(const Target& target, const Locks& locks, const Deadline& deadline = {}) const {
    const auto raw = detail::to_raw(target);
    const auto action = [](Lock lock) { return static_cast<std::uint32_t>(lock); };
    const rfh_locks actions{
        sizeof actions,    action(locks.kill_password), action(locks.access_password),
        action(locks.epc), action(locks.tid),           action(locks.user)};
    detail::call(rfh_lock, handle(), &raw, &actions, deadline.raw());
  }
  void kill(const Target& target, std::uint32_t kill_password,
            const Deadline& deadline = {}) const {
    const auto raw = detail::to_raw(target);
    detail::call(rfh_kill, handle(), &raw, kill_password, deadline.raw());
  }

  rfh_gpio gpio_read(const Deadline& deadline = {}) const {
    auto gpio = detail::sized<rfh_gpio>();
    detail::call(rfh_gpio_read, handle(), &gpio, deadline.raw());
    return gpio;
  }
  void gpio_write(unsigned pin, bool level, const Deadline& deadline = {}) const {
    detail::call(rfh_gpio_write, handle(), pin, level ? 1U : 0U, deadline.raw());
  }
  void gpio_watch(const std::vector<unsigned>& pins, const Deadline& deadline = {}) const {
    detail::call(rfh_gpio_watch, handle(), detail::to_mask(pins), deadline.raw());
  }

  // These four take and give JSON, for the JSON library of your choice. `set` takes plain text too.
  std::string describe(const Deadline& deadline = {}) const {
    char* json = nullptr;
    detail::call(rfh_describe, handle(), &json, deadline.raw());
    return detail::take(json);
  }
  std::string get(const std::string& name, Memory memory = Memory::ram,
                  const Deadline& deadline = {}) const {
    char* value = nullptr;
    detail::call(rfh_get, handle(), name.c_str(), static_cast<std::uint32_t>(memory), &value,
                 deadline.raw());
    return detail::take(value);
  }
  std::string set(const std::string& name, const std::string& value, Memory memory = Memory::ram,
                  const Deadline& deadline = {}) const {
    char* applied = nullptr;
    detail::call(rfh_set, handle(), name.c_str(), value.c_str(), static_cast<std::uint32_t>(memory),
                 &applied, deadline.raw());
    return detail::take(applied);
  }
  std::string call(const std::string& name, const std::string& arguments = "{}",
                   const Deadline& deadline = {}) const {
    char* result = nullptr;
    detail::call(rfh_call, handle(), name.c_str(), arguments.c_str(), &result, deadline.raw());
    return detail::take(result);
  }

 private:
  detail::Owned<rfh_reader, rfh_close> handle_;
};

}  // namespace rfidhal

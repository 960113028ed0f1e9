// RF-Embedded's Reader-Host-Protocol, with the PUR extension.
#pragma once

#include <map>
#include <rfidhal/kit/borrowed_settings.hpp>
#include <rfidhal/kit/damage_watch.hpp>
#include <rfidhal/kit/plugin.hpp>
#include <rfidhal/kit/tag_change.hpp>
#include <set>

#include "rounds.hpp"
#include "silence.hpp"

namespace rfh::rfe {

// How long to wait for a reply before asking again, and how long in all.
struct RetryPolicy {
  Millis interval;
  Millis total;
};

// The vendor's client waits 1 s, and 10 s for a pending result.
inline constexpr RetryPolicy usual_retry{Millis{1000}, Millis{2000}};
inline constexpr RetryPolicy quick_retry{Millis{250}, Millis{1500}};
inline constexpr Millis pending_timeout{10'000};
// For a heartbeat whose interval is not known; the manual leaves the factory's to the data sheet.
inline constexpr Millis assumed_heartbeat{1000};
// Bytes that make no frame and are followed by this much silence were a damaged reply.
inline constexpr Millis damage_gap{50};

inline constexpr Field driver_options[] = {
    fields::real("max_dbm").range(0, 40).unit("dBm").optional().about(
        "The reader's power with no attenuation, from its data sheet; power_dbm needs it"),
    fields::u32("max_round_ms")
        .range(100, 60'000)
        .unit("ms")
        .fallback("2000")
        .about("How long a round may be silent; the driver sends nothing into a shorter silence")};

// The key of a temporary setting: a parameter's address, or one of these.
using Key = BorrowedSettings::Key;
namespace key {
inline constexpr Key sequence = 0x1'0000;
inline constexpr Key working_antenna = 0x1'0001;
inline constexpr Key round_notification = 0x1'0002;
// It holds the restore record of the other temporary settings, so it must be restored last.
inline constexpr Key power_save = 0x1'0003;

constexpr Key of_param(std::uint16_t address) {
  return address == param::power_save ? power_save : address;
}
}  // namespace key

struct MemoryRange {
  std::uint32_t bank;
  std::uint32_t word;
  std::uint32_t words;
  std::uint32_t password = 0;
};

struct ReadReply {
  std::uint8_t return_code = status::success;
  Bytes data{};
  bool from_another_tag = false;  // Then the named one counts as unreachable.
  // If that tag's memory holds the named EPC: the length of its own. Otherwise 0.
  std::size_t other_epc_bytes = 0;
};

// The start of a request that names a tag.
ByteWriter request_to(ByteView epc);

class Driver {
 public:
  static constexpr Manifest manifest = {
      .name = "rfe",
      .vendor = "RF-Embedded",
      .summary = "RF-Embedded PUR readers, and others with its Reader-Host-Protocol",
      .links = R"({"serial": {"baud": 115200}, "tcp": {}, "hid": {"report_bytes": 64,
          "experimental": "no document or known client shows these readers on HID, so its framing is a guess"}})",
      .options = {driver_options[0], driver_options[1]},
      .revision = 2};
  static constexpr FrameFormat framing = {.length = report_length, .intact = report_intact};

  Driver(Host& host, const Value& options);

  Info connect();
  void disconnect();
  void on_frame(ByteView bytes);
  std::optional<Millis> tick();
  void probe();
  void settle();

  void inventory(const rfh_inventory_options& options);
  void start(const rfh_inventory_options& options);
  void stop();
  void keep_reading(Millis within);

  Bytes read(const rfh_target& tag, std::uint32_t bank, std::uint32_t word, std::uint32_t words);
  void write(const rfh_target& tag, std::uint32_t bank, std::uint32_t word, ByteView data);
  void lock(const rfh_target& tag, const rfh_locks& locks);
  void kill(const rfh_target& tag, std::uint32_t kill_password);

  rfh_gpio gpio_read();
  void gpio_write(unsigned pin, bool level);
  bool gpio_watch(std::uint32_t pins);

  void catalog(Catalog& catalog);

 private:
  // What the reader said of itself. Before it has, the most that any reader can do.
  struct Model {
    std::uint16_t kernel = 0xFFFF;
    unsigned antennas = 32;
    unsigned max_attenuation_db = 100;
    std::uint32_t pins = UINT32_MAX;
    std::uint32_t outputs = 0;
    std::uint32_t inputs = 0;
  };

  // The antennas that read an EPC, in the last two inventories that listed it.
  struct AntennaHistory {
    unsigned inventory = 0;
    std::uint32_t last = 0;
    std::uint32_t before = 0;
  };

  // What this connection has set or learnt, and a reboot undoes.
  struct ConnectionState {
    bool identified = false;  // From here on, a boot is news.
    bool reports_prepared = false;
    bool has_user_settings = false;
    bool reboot_checked = false;  // In this call, and each request since was answered at once.
    bool duplex = false;
    bool streaming = false;        // For the host.
    bool cyclic_for_call = false;  // For a call of our own.
    bool halted = false;           // The reader says that it has ended the stream.
    bool may_be_halted = false;    // It may have.
    bool was_halted = false;       // At any time, and not at the driver's request.
    bool read_since_heartbeat = false;
    AllowedSilence silence;
    DamageWatch damage;
    std::optional<Millis> heartbeat;  // Its interval, once the user has set the heartbeat.
    Millis without_reads{};           // Of the stream, by the count of heartbeats.
    unsigned stream_antenna = 0;      // If it is only one.
    unsigned working_antenna = 0;
    std::uint32_t last_inventory = 0;        // Its antennas.
    std::uint32_t overflowing_antennas = 0;  // Their last round was too long for one reply.
    bool sequence_checked = false;           // For what a killed program left.
    bool lacks_read_multiple = false;
    bool has_read_multiple = false;  // It has worked.
    std::map<Key, Bytes> known;      // What the reader holds.
    std::set<Key> unsupported;
    unsigned inventories = 0;
    std::map<Bytes, AntennaHistory> antenna_history;  // Until that tag's TID is read.
    std::map<unsigned, std::set<Bytes>> last_round;   // The EPCs of each antenna.
    std::map<unsigned, std::size_t> verified_count;   // Of each antenna's round, in this call.
    std::optional<std::uint32_t> levels;              // While pins are watched.
  };

  class SearchRadio;
  using TagsByEpc = std::map<Bytes, unsigned>;

  // channel.cpp. `ask` and `change` return what follows the return code, or throw that code.
  [[nodiscard]] RetryPolicy tag_retry() const;
  [[nodiscard]] RetryPolicy retry_during_round(Millis interval) const;
  void send(Code code, ByteView payload = {});
  std::optional<Bytes> await_reply(Code code, Millis timeout, Millis gap);
  Bytes repeat(Code code, ByteView payload, RetryPolicy retry);
  Bytes exchange(Code code, ByteView payload, RetryPolicy retry);
  Bytes exchange_once(Code code, ByteView payload);
  Bytes ask(Code code, ByteView payload = {}, RetryPolicy retry = usual_retry);
  std::uint32_t ask_u32(Code code);
  Bytes change(Code code, ByteView payload);
  void resynchronise(RetryPolicy retry = quick_retry);

  // driver.cpp
  void learn_model(Info& info);
  void on_interrupt(const Frame& frame);
  void on_heartbeat();
  void check_not_rebooted(RetryPolicy retry = quick_retry);
  void check_reboot_once();
  void check_user_settings_kept();
  void start_cyclic();
  void check_stream();
  [[nodiscard]] bool has(std::uint16_t kernel) const { return model_.kernel >= kernel; }
  [[nodiscard]] bool replays_1_0() const { return host_.replays_before(2); }

  // temporary_settings.cpp
  BorrowedSettings make_temporary_settings();
  Bytes read_setting(Key key);
  void write_setting(Key key, ByteView value);
  std::optional<std::uint8_t> current_byte(Key key);
  void set_user_value(Key key, ByteView value);
  void set_until_close(Key key, std::uint8_t value);
  void try_set_param_until_close(std::uint16_t address, std::uint8_t value);
  void set_param_for_call(std::uint16_t address, std::uint8_t value);
  void configure_full_rounds(std::uint8_t mode);
  void configure_search(SearchMode search);
  std::map<Key, Bytes> recorded_user_values();
  void forget_before_raw(Code code, ByteView payload);

  // antennas.cpp
  void restore_recorded_sequence();
  Bytes sequence();
  void choose_sequence(ByteView steps);
  std::uint32_t antennas();
  void choose_antennas(std::uint32_t mask);
  void use_antenna(unsigned antenna);
  void use_antennas(std::uint32_t mask);

  // rounds.cpp
  Round ask_for_round(unsigned antenna);
  Round single_round(unsigned antenna);
  void run_cyclic(std::uint32_t mask, ByteView request, FunctionRef<void()> listen);
  void await_cyclic_round(CyclicRound& round, std::size_t passes);
  CyclicRound cyclic_round(unsigned antenna);
  [[nodiscard]] bool overflows_single_round(unsigned antenna) const {
    return (state_.overflowing_antennas >> (antenna - 1) & 1U) != 0;
  }

  // inventory.cpp
  void prepare_reports();
  void emit_round(const std::vector<TagRead>& reads, TagsByEpc& listed);
  void remember_antenna(const TagRead& read);
  bool tags_answer_again();
  Round list_round(unsigned antenna, TagsByEpc& listed);
  bool seems_partial(const Round& round);
  void repeat_partial(Round round, TagsByEpc& listed);
  void list_cyclic_round(unsigned antenna, TagsByEpc& listed);
  std::optional<Error> list_antenna(unsigned antenna, TagsByEpc& listed);
  void report_failed_antennas(const std::map<unsigned, Error>& refusals, std::size_t tried);
  Value scan(Millis duration);

  // access.cpp
  void try_antennas(Code code, std::uint32_t mask, FunctionRef<std::uint8_t()> attempt);
  Bytes ask_tag(Code code, ByteView payload, std::uint32_t mask);
  [[nodiscard]] bool reads_identity() const;
  std::optional<ReadReply> read_identified(ByteView epc, const MemoryRange& range);
  ReadReply read_on_working_antenna(ByteView epc, const MemoryRange& range);
  Bytes read_part(ByteView epc, const MemoryRange& range, std::uint32_t mask);
  Bytes read_memory(ByteView epc, MemoryRange range, std::uint32_t mask);
  void compare_on_other_antennas(ByteView epc, const MemoryRange& range, ByteView tid);

  // changes.cpp
  singulation::Answer send_change(const singulation::Address& address, Code code, ByteView request);
  singulation::Answer count_written(const singulation::Address& address, const MemoryRange& range,
                                    ByteView data, Error cause);
  void change_by_epc(ByteView epc, SearchMode search, Code code, ByteView request);
  Bytes change_unchecked(Code code, ByteView request);

  // settings.cpp
  Bytes get_param(std::uint16_t address, RetryPolicy retry = usual_retry);
  void set_rf(Code code, ByteView payload);
  void list_common_settings(Catalog& catalog);
  void list_reader_settings(Catalog& catalog);
  void list_frequency_settings(Catalog& catalog);
  void list_antenna_settings(Catalog& catalog);
  void list_report_settings(Catalog& catalog);
  void list_parameters(Catalog& catalog);

  // commands.cpp
  void list_table_commands(Catalog& catalog);
  void list_irregular_commands(Catalog& catalog);

  Host& host_;
  std::optional<double> max_dbm_;
  Millis max_round_;
  bool report_states_;
  Model model_;
  ConnectionState state_;
  Round* round_ = nullptr;
  CyclicRound* cyclic_round_ = nullptr;
  unsigned sync_requests_ = 0;
  std::optional<singulation::Radio::WriteEnd> last_write_;  // From one write's Finder to the next.
  // These outlive a connection.
  BorrowedSettings for_call_;  // Or for a stream.
  BorrowedSettings until_close_;
  bool carrier_off_at_close_ = false;
  bool heartbeat_off_at_close_ = false;
};

}  // namespace rfh::rfe

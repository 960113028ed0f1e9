// The driver for Nordic ID's NUR modules, and the readers built on them.
#pragma once

#include <rfidhal/kit/borrowed_settings.hpp>
#include <rfidhal/kit/damage_watch.hpp>
#include <rfidhal/kit/gen2.hpp>
#include <rfidhal/kit/plugin.hpp>
#include <rfidhal/kit/tag_change.hpp>
#include <rfidhal/kit/target_alternation.hpp>
#include <set>

#include "commands.hpp"
#include "reports.hpp"
#include "setup.hpp"

namespace nur {

using singulation::Mask;

// Bits of the device capabilities' first flag set (manual 5.24, and the vendor's headers).
enum class Feature : std::uint8_t {
  light_sensor = 13,
  tap_sensor = 14,
  inventory_read = 17,
  antenna_power = 18,
  rf_profile = 24,
  sleep = 27
};

// What the reader says of itself. Until it has, the most that any model has.
struct Model {
  std::uint32_t features = UINT32_MAX;
  double least_dbm = 1;
  double most_dbm = 30;
  double step_db = 1;
  unsigned buffer_tags = UINT16_MAX;  // With EPCs of 96 bits.
  unsigned antennas = 32;
  unsigned pins = 8;

  [[nodiscard]] bool has(Feature feature) const {
    return (features >> static_cast<unsigned>(feature) & 1U) != 0;
  }
};

// A Q or rounds of 0 leave the choice to the reader.
struct QueryParameters {
  static constexpr std::uint32_t a_and_b = 2;

  std::uint32_t q = 0;
  std::uint32_t session = 0;
  std::uint32_t rounds = 0;
  std::uint32_t target = 0;

  // Whether a tag that has answered stays out of the next inventory.
  [[nodiscard]] bool leaves_tags_quiet() const { return session != 0 && target != a_and_b; }
};

// Memory that the reader reads within an inventory (manual 8.10). No words: none.
struct InventoryRead {
  std::uint32_t bank = 0;
  std::uint32_t word = 0;
  std::uint32_t words = 0;
  // The data stands in the EPC's place. Only so does the buffer hold two tags of one EPC.
  bool data_only = false;

  [[nodiscard]] Bytes encode() const;
};

// A request that changes one tag.
struct Change {
  struct Words {
    std::uint32_t bank;
    std::uint32_t word;
    Bytes data;
  };

  std::uint8_t code;
  Bytes rest{};                    // What follows the singulation block.
  std::optional<Words> written{};  // What the tag holds afterwards, if that can be read back.
  bool secured = false;            // Even with the password 0.
};

class Driver : singulation::Radio {
 public:
  static constexpr Manifest manifest = {
      .name = "nur",
      .vendor = "Nordic ID",
      .summary = "Nordic ID NUR modules and readers",
      .links = R"({"serial": {"baud": 115200, "usb": ["04E6:0112", "0E05:0112"]},
                   "tcp": {"port": 4333}, "listen": {"port": 4333, "commands": true}})",
      .options = {fields::u8("aim")
                      .choices("exact prefix")
                      .fallback("\"exact\"")
                      .about("With prefix, tag access takes one round trip as in the vendor's "
                             "library, and may hit another tag with the same or a longer EPC"),
                  fields::u32("max_round_ms")
                      .range(1, 600'000)
                      .unit("ms")
                      .fallback("5000")
                      .about("How long a stream may be silent before it is probed, which ends "
                             "the round that is under way")},
      .revision = 2};
  static constexpr FrameFormat framing = frame_format;
  // A block's size is one byte, and counts up to 7 bytes before the data.
  static constexpr std::uint32_t max_write_words = 124;

  Driver(Host& host, const Value& options);

  // driver.cpp
  Info connect();
  void disconnect();
  void probe();
  void settle();
  void on_frame(ByteView bytes);
  void catalog(Catalog& catalog);

  // inventory.cpp
  void inventory(const rfh_inventory_options& options);
  void keep_reading(Millis within);

  // stream.cpp
  void start(const rfh_inventory_options& options);
  void stop();
  std::optional<Millis> tick();

  // access.cpp
  Bytes read(const rfh_target& target, std::uint32_t bank, std::uint32_t word, std::uint32_t words);

  // changes.cpp
  void write(const rfh_target& target, std::uint32_t bank, std::uint32_t word, ByteView data);
  void lock(const rfh_target& target, const rfh_locks& locks);
  void kill(const rfh_target& target, std::uint32_t kill_password);

  // gpio.cpp
  rfh_gpio gpio_read();
  void gpio_write(unsigned pin, bool level);
  bool gpio_watch(std::uint32_t pins);

 private:
  using ReadSink = FunctionRef<void(const TagRead&)>;
  using Masks = std::vector<Mask>;

  // How one inventory through the buffer went.
  struct BufferResult {
    std::size_t tags = 0;
    bool full = false;
    bool collided = false;
  };

  // The host's continuous inventory.
  struct Stream {
    Bytes request{};             // Empty unless it runs.
    std::uint32_t antennas = 0;  // Those that were asked for, and those that it runs on.
    std::uint32_t running_antennas = 0;
    bool leaves_tags_quiet = false;
    bool antenna_failed = false;
    bool antennas_confirmed = false;
    std::optional<Micros> restart_at{};  // Set while the reader has stopped.
    Millis pause_after_fault{};
    Micros round_began_at{};
    Micros longest_round{};
    unsigned probes = 0;  // Since its last notification.
    // A probe that the host will not ask for, because other notifications keep the link busy.
    std::optional<Micros> probe_at{};
    bool probe_waits_again = false;
    DamageWatch damage{};
  };

  // The request that last set the channels of the region custom.
  struct HopTable {
    std::uint8_t code;
    Bytes request;
    bool sent = true;  // Since `connect`.
  };

  struct MemoryReadState;

  // driver.cpp
  Info identify();
  [[nodiscard]] bool decoding() const { return host_.link().empty(); }
  // A trace of version 1.0 is replayed, and must get the requests that were sent then.
  [[nodiscard]] bool replays_1_0() const { return host_.replays_before(2); }
  [[nodiscard]] bool replays() const { return host_.replays_before(manifest.revision + 1); }

  // reboots.cpp
  [[nodiscard]] bool reboot_check_due() const;
  void check_not_rebooted();
  void require_setup_kept(const Setup& found) const;
  void expect_setup_change(std::uint32_t fields);

  // temporary_settings.cpp
  Setup temporary_fields();
  void set_temporarily(const Setup& wanted);
  void write_temporary_fields(const Setup& wanted);
  void restore_after_killed_program();
  std::uint32_t selected_antennas();
  void select_antenna(unsigned antenna);
  void report_antennas_work(std::uint32_t antennas);
  std::uint32_t on_each_antenna(FunctionRef<void()> work);

  // buffer.cpp
  void use_read(ByteView configuration);
  void use_read(const InventoryRead& read);
  [[nodiscard]] EntryFormat entry_format(std::uint16_t header_flags) const;
  BufferResult collect(std::uint8_t command, ByteView request, ReadSink sink);
  BufferResult collect_matching(const QueryParameters& query, const Masks& masks, ReadSink sink,
                                const Mask* excluded = nullptr);
  void collect_part(const QueryParameters& query, const Masks& masks, unsigned crc,
                    unsigned crc_bits, unsigned least_bits, ReadSink sink);
  void collect_all(const QueryParameters& query, const Masks& masks, std::size_t expected_bytes,
                   ReadSink sink);
  [[nodiscard]] std::size_t buffer_bytes() const;

  // inventory.cpp
  void prepare(const rfh_inventory_options& options, bool reads_memory);
  QueryParameters user_query();
  void alternate_targets();
  void end_alternation();
  Bytes select_request(const rfh_inventory_options& options);
  void list_field(const rfh_inventory_options& options, ReadSink sink);
  void read_memory(MemoryReadState& search);
  void find_hidden_duplicates(MemoryReadState& search);
  void list_duplicates(MemoryReadState& search, const TagRead& one);

  // stream.cpp
  void run_stream();
  void restart_stream();
  [[nodiscard]] Millis allowed_silence() const;
  [[nodiscard]] bool stream_overdue() const;
  void watch_stream();
  void on_stream(std::uint16_t flags, std::uint8_t outcome, ByteReader in);
  void follow_stream(std::uint8_t outcome, bool stopped);

  // search.cpp
  [[nodiscard]] singulation::Abilities abilities() const override;
  bool look(const singulation::Name& name, std::vector<singulation::Sighting>& sightings) override;
  void prepare_search();
  std::vector<TagRead> tags_matching(const Masks& masks, const InventoryRead& read);
  std::vector<singulation::Sighting> tids_matching(const Masks& masks, std::uint32_t least_words);
  [[nodiscard]] const Bytes& epc_of_tid(const Bytes& tid, const Bytes& selected_epc) const;
  std::vector<singulation::Sighting> search_by_epc(const singulation::Name& name);
  std::vector<singulation::Sighting> search_by_tid(const singulation::Name& name);
  std::vector<singulation::Sighting> search_without_inventory_read(const singulation::Name& name);
  std::optional<std::uint16_t> pc_in_inventory(const singulation::Name& name);

  // access.cpp
  Bytes read_back(const singulation::Address& address, std::uint32_t password, std::uint32_t bank,
                  std::uint32_t word, std::uint32_t words) override;
  Bytes ask_on_any_antenna(std::uint8_t code, ByteView request);
  Mask mask_to_read(const singulation::Name& name);
  // Returns the data of the reply.
  Bytes ask_tag(const rfh_target& target, std::uint8_t code, ByteView rest, bool secured = false);

  // changes.cpp. The first two return the data of the reply.
  Bytes change_tag(const rfh_target& target, const Change& change);
  Bytes change_unchecked(ByteView request, const Change& change);
  singulation::Answer send_change(ByteView request, const Change& change, Bytes& reply_data);
  singulation::Answer check_refusal(const singulation::Address& address, const Change& change,
                                    const singulation::Answer& answer);

  // commands.cpp
  Reply send(const CommandRow& row, Value arguments);
  Reply send_command(std::uint8_t code, ByteView request, RetryPolicy retry);
  void reload_changed_setup();
  Value run_on_tag(const CommandRow& row, Value arguments);
  void list_rows(Catalog& catalog, std::span<const CommandRow> rows);
  void list_reader_commands(Catalog& catalog);

  // tag_commands.cpp
  void list_inventory_commands(Catalog& catalog);
  void list_block_commands(Catalog& catalog);
  void list_tag_commands(Catalog& catalog);

  // gpio.cpp
  Bytes pin_configuration(unsigned pin);
  void list_pin_settings(Catalog& catalog);

  // settings.cpp
  void load_setup();
  const Setup& setup();
  Setup read_setup(std::uint32_t flags);
  void write_setup(const Setup& change);
  void write_user_setup(const Setup& change);
  void restore_hop_table();
  [[nodiscard]] unsigned antenna_mask_bit() const;
  [[nodiscard]] Setup antennas_setup(std::uint32_t mask) const;
  [[nodiscard]] bool has_field(unsigned bit) const;
  void list_power_settings(Catalog& catalog);
  void list_antenna_settings(Catalog& catalog);
  void list_settings(Catalog& catalog);

  // All temporary settings lie in the setup, which one request writes as a whole.
  static constexpr BorrowedSettings::Key setup_key = 0;

  Host& host_;
  Channel channel_;
  BorrowedSettings borrowed_;
  bool exact_addressing_;
  Millis max_round_;

  bool connected_ = false;
  Model model_;
  Setup setup_;
  bool setup_current_ = false;         // Not after anything that may have changed it.
  std::uint32_t written_fields_ = 0;   // Their flags, since `connect`.
  std::uint32_t changing_fields_ = 0;  // Those that a request may have changed since it was loaded.
  bool has_user_setup_ = false;        // The application has set a field since `connect`.
  // The channel's missed replies when this call last ruled out a reboot.
  std::optional<std::uint64_t> reboot_checked_at_;
  std::optional<HopTable> hop_table_;
  bool takes_restore_record_ = true;
  TargetAlternation alternation_;
  bool refuses_both_targets_ = false;

  Bytes active_read_;  // The last configuration of inventory + read; empty if unknown.
  Bytes user_read_;    // The one that nur.inventory_read asked for.
  EntryFormat format_;
  bool buffer_used_ = true;
  bool buffer_was_full_ = false;  // Since `list_field` began.
  std::size_t last_tag_count_ = 0;

  // Of the inventory or search that is under way: its antennas, and why tags may be missing.
  std::uint32_t antennas_ = 1;
  std::string incomplete_reason_;
  // The tags that this search has read with both EPC and TID.
  std::set<std::pair<Bytes, Bytes>> tids_with_epcs_;
  std::uint32_t detecting_antennas_ = 0;  // Those that have read the EPC.

  Stream stream_;

  // What a command may have left running, which must not outlive the program.
  bool stop_at_close_ = false;
  bool carrier_off_at_close_ = false;
};

}  // namespace nur

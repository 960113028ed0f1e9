// A NUR reader on the wire: an L2 module with four antennas, four pins, a beeper and both sensors.
// It is written from the manual, and takes nothing from the driver but the framing.
#pragma once

#include <array>
#include <rfidhal/emulator/plugin.hpp>
#include <unordered_map>

#include "../framing.hpp"

namespace nur::sim {

using emulator::Beam;
using emulator::Outcome;
using emulator::Tag;

enum Status : std::uint8_t {
  ok = 0x00,
  invalid_command = 0x01,
  invalid_length = 0x02,
  invalid_parameter = 0x05,
  not_ready = 0x0D,
  buffer_full = 0x1F,
  no_tag = 0x20,
  select_failed = 0x22,
  access_failed = 0x24,
  read_failed = 0x30,
  write_failed = 0x40,
  partly_written = 0x41,
  tag_refused = 0x42,
  bad_antenna = 0x61
};

// Thrown to end a request with this status.
struct Refusal {
  Status status;
  Bytes detail{};
};

// Refuses with `invalid_parameter`, and its detail byte if there is one, unless `valid`.
void require(bool valid, std::optional<unsigned> detail = std::nullopt);
void require_length(bool valid);
// The same, where the detail has a bit for each condition that does not hold.
void require_all(std::span<const bool> valid);

inline constexpr unsigned antenna_count = 4;
inline constexpr unsigned pin_count = 4;
inline constexpr unsigned level_count = 20;
inline constexpr std::size_t buffer_tags = 696;

// Manual 6.5.
struct ModuleSetup {
  std::uint32_t link_frequency = 256'000;
  std::uint32_t rx_decoding = 2;
  std::uint32_t tx_level = 0;
  std::uint32_t modulation = 1;
  std::uint32_t region = 0;
  std::uint32_t q = 0;
  std::uint32_t session = 0;
  std::uint32_t rounds = 0;
  std::uint32_t antennas = 1;
  std::uint32_t scan_ms = 500;
  std::uint32_t trigger_ms = 1000;
  std::uint32_t selected_antenna = 0xFF;
  std::uint32_t flags = 0;
  std::uint32_t target = 0;
  std::uint32_t epc_bytes = 0xFF;
  std::uint32_t read_rssi = 0;
  std::uint32_t write_rssi = 0;
  std::uint32_t inventory_rssi = 0;
  std::uint32_t read_ms = 500;
  std::uint32_t write_ms = 1000;
  std::uint32_t lock_ms = 1000;
  std::uint32_t kill_ms = 1000;
  std::uint32_t period = 0;
  std::uint32_t power_offset = 0;
  std::uint32_t autotune = 0xF600;
  std::uint32_t sensitivity = 0;
  std::uint32_t rf_profile = 1;
  std::uint32_t sleep_ms = 0;
  Bytes antenna_levels = Bytes(32, 0xFF);

  [[nodiscard]] bool flag(unsigned bit) const { return (flags >> bit & 1U) != 0; }
};

// A pin, or a sensor, which has no type and no edge.
struct PinConfiguration {
  std::uint8_t enabled = 0;
  std::uint8_t type = 1;
  std::uint8_t edge = 2;
  std::uint8_t action = 0;
};

// All that "store setup" can keep.
struct Configuration {
  ModuleSetup setup;
  std::array<PinConfiguration, pin_count> pins{{{1, 1}, {1, 1}, {1, 0}, {1, 0}}};
  std::array<PinConfiguration, 2> sensors{};
  std::uint8_t baud = 0;
};

struct Region {
  const char* name;
  std::uint32_t base_khz;
  std::uint32_t spacing_khz;
  std::uint8_t channels;
  std::uint32_t dwell_ms;
};

// A tag in the reader's buffer.
struct Entry {
  Bytes id;  // XPC, EPC and data.
  std::size_t data_size;
  std::uint16_t pc;
  int rssi_dbm;
  unsigned antenna;
  unsigned channel;
  std::uint32_t frequency_khz;
  std::uint16_t time_ms;
};

// Holds each tag once. On ideal air that is each EPC with its data, at its strongest read. A real
// buffer goes by the EPC alone, and so hides a second tag that has it.
class BufferWriter {
 public:
  BufferWriter(std::vector<Entry>& entries, bool by_epc);

  // Leaves it out if it is new and there is no room.
  void add(Entry entry, std::size_t room);

 private:
  [[nodiscard]] std::string key_of(const Entry& entry) const;

  std::vector<Entry>& entries_;
  bool by_epc_;
  std::unordered_map<std::string, std::size_t> places_;
};

// What one inventory has brought.
struct InventoryResult {
  std::vector<Entry> entries{};
  Micros duration{};
  unsigned rounds = 0;
  unsigned collisions = 0;
  unsigned q = 0;
  bool bad_antenna = false;  // It ended at one.
};

struct InventoryParameters {
  std::uint8_t q = 0;
  std::uint8_t rounds = 0;
  unsigned target = 0;  // A, B or both.
  emulator::Query query{};
  std::vector<emulator::Select> selects{};
  bool extended = false;
};

struct InventoryRead {
  bool on = false;
  bool data_only = false;
  std::uint32_t bank = 0;
  std::uint32_t word = 0;
  std::uint32_t words = 0;
};

struct Stream {
  std::uint8_t notification;
  InventoryParameters search;
  Micros ends_at;
  InventoryResult unsent{};
  bool on_air = false;  // Real air: `unsent` is of an inventory that has not ended yet.
  Micros notified_at = Micros::min();
};

// What an Ethernet reader keeps of its network, in the order of the request that sets it.
struct Ethernet {
  Bytes title = to_bytes(as_bytes("Nordic ID Sampo S1"));
  Bytes mask{255, 255, 255, 0};
  Bytes gateway{192, 0, 2, 1};
  std::uint8_t address_type = 0;
  Bytes static_address{192, 0, 2, 20};
  std::uint16_t server_port = 4333;
  std::uint8_t host_mode = 0;
  Bytes host_address{0, 0, 0, 0};
  std::uint16_t host_port = 0;
  Bytes reserved = Bytes(8);
};

// The common and singulation blocks (manual 9.1 to 9.3).
struct Singulation {
  std::uint32_t password = 0;
  bool wide_address = false;
  emulator::Select mask{};  // One of no bits fits every tag.
};

struct Trace {
  emulator::Select mask;
  bool with_epc;
};

struct Enumeration {
  unsigned antenna;
  std::size_t tid_word;
  std::size_t tid_words;
  std::uint64_t number = 0;
  std::size_t bit = 0;
  std::size_t bits = 0;
  Bytes epc{};
};

struct Sighting {
  Tag* tag;
  unsigned antenna;
  int rssi_dbm;
};

// Rounds, collisions and Q (manual 8.8 and 11.1).
void write_round_counts(ByteWriter& out, const InventoryResult& found);
int percent_of(int rssi_dbm);
bool in_window(std::uint32_t window, int rssi_dbm);

class Emulator {
 public:
  static constexpr Manifest manifest = {
      .name = "nur",
      .options = {fields::u32("stream_ms")
                      .range(1, 86'400'000)
                      .unit("ms")
                      .fallback("20000")
                      .about("How long a stream runs before it stops by itself"),
                  fields::u8("max_dbm")
                      .choices("20=20 27=27 30=30")
                      .fallback("27")
                      .about("The module's highest power"),
                  fields::u8("setup_fields")
                      .range(18, 31)
                      .fallback("31")
                      .about("How many setup fields the firmware knows; 4.7 has 25"),
                  fields::u8("when_full")
                      .choices("stop drop")
                      .fallback("\"stop\"")
                      .about("With drop, a round goes on when the buffer is full, and the tags "
                             "that then answer are not stored")}};
  static constexpr FrameFormat framing = frame_format;

  Emulator(emulator::World& world, const Value& options);

  void on_frame(ByteView bytes);
  void on_timer();
  void on_input(unsigned pin, bool level);
  void reboot();
  std::optional<Value> control(std::string_view action, const Value& arguments);

 private:
  // A request, and the reply that is being made.
  struct Exchange {
    std::uint8_t code;
    ByteReader in;
    ByteWriter out = payload();
    Status status = ok;
    std::uint16_t flags = 0;
    std::size_t reads = 0;
  };

  // emulator.cpp
  void answer(Exchange& call);
  void answer_simply(Exchange& call);
  void notify(std::uint8_t code, ByteView data);
  void stop_all();
  void begin_continuous();
  void reader_info(Exchange& call);
  void capabilities(Exchange& call);

  // setup.cpp
  void load_setup(Exchange& call);
  void store_setup(Exchange& call);
  void set_baud(Exchange& call);
  void region_info(Exchange& call);
  [[nodiscard]] Region region(unsigned number) const;
  [[nodiscard]] std::uint32_t channel_khz(unsigned channel) const;
  [[nodiscard]] std::vector<Beam> beams() const;

  // pins.cpp
  void configure_gpio(Exchange& call);
  void get_gpio(Exchange& call);
  void set_gpio(Exchange& call);
  void sensors(Exchange& call);
  void drive_pins(unsigned high);
  void fire(const PinConfiguration& trigger, std::uint8_t source, bool level);

  // inventory.cpp
  [[nodiscard]] InventoryParameters default_search() const;
  InventoryParameters parse_search(ByteReader& in, bool with_select) const;
  void write_entry(ByteWriter& out, const Entry& entry, bool with_data) const;
  void take_inventory(Exchange& call, const InventoryParameters& search);
  void fetch_buffer(Exchange& call);
  void inventory_stream(Exchange& call);
  void extended_inventory(Exchange& call);
  void configure_read(Exchange& call);
  void reset_to_target(Exchange& call);

  // rounds.cpp
  [[nodiscard]] bool real_air() const { return world_.field().air().real(); }
  [[nodiscard]] std::optional<Entry> entry_of(const Tag& tag, unsigned antenna) const;
  void hop();
  void run_ideal_round(Beam beam, const emulator::Query& query, std::size_t room,
                       InventoryResult& found);
  void run_real_rounds(Beam beam, const emulator::Query& query, const InventoryParameters& search,
                       InventoryResult& found);
  InventoryResult search_field(const InventoryParameters& search, std::size_t room);

  // stream.cpp
  void start_stream(std::uint8_t notification, InventoryParameters search, Millis duration);
  std::size_t notify_reads(bool stops);
  Micros step_ideal_stream();
  Micros step_real_stream();
  void interrupt_inventory();

  // network.cpp
  void title(Exchange& call);
  void get_ethernet(Exchange& call);
  void set_ethernet(Exchange& call);

  // access.cpp
  std::optional<Sighting> find_tag(const emulator::Select& mask);
  Tag* singulate_on(Beam beam, const emulator::Select& mask, std::uint32_t rssi_window);
  Tag& singulate(const Singulation& singulation, std::uint32_t rssi_window);
  void scan_single(Exchange& call);
  void read_tag(Exchange& call);
  void write_tag(Exchange& call);
  void erase_blocks(Exchange& call);
  void lock_tag(Exchange& call);
  void kill_tag(Exchange& call);
  void permalock(Exchange& call);

  // special.cpp
  void trace(Exchange& call);
  void step_trace();
  void custom_access(Exchange& call);
  void custom_exchange(Exchange& call);
  void enumerate(Exchange& call);
  void step_enumeration();
  Tag& secured_tag(const Singulation& singulation);
  void nxp_bit(Exchange& call);
  void monza_qt(Exchange& call);
  bool detects_alarm();
  void alarm_stream(Exchange& call);
  void step_alarms();

  // radio.cpp
  void tune(Exchange& call);
  void reflected_power(Exchange& call);
  void scan_channels(Exchange& call);
  void hop_table(Exchange& call);
  void scratch(Exchange& call);

  emulator::World& world_;
  Millis stream_time_;
  int max_dbm_;
  std::uint32_t known_fields_;
  bool drops_when_full_;

  // Permanent memory.
  Configuration stored_;
  std::array<std::array<std::uint8_t, 256>, 2> scratch_{};
  Bytes title_ = to_bytes(as_bytes("NUR emulator"));
  Ethernet ethernet_;

  // All of this is lost at a reboot.
  struct Ram {
    Configuration now;
    bool acknowledgements = false;
    unsigned high_outputs = 0;
    unsigned channel = 0;
    InventoryRead read{};
    std::vector<Entry> buffer{};
    bool buffer_has_data = false;
    Micros inventory_ends_at{};
    std::size_t extended_inventories = 0;
    Bytes hop_table{};  // As the extended command sends it.
    Singulation last_exchange{};
    std::deque<Bytes> enumerated{};  // Their TIDs.
    // At most one of these runs.
    std::optional<Stream> stream{};
    std::optional<Trace> trace{};
    std::optional<Enumeration> enumeration{};
    std::optional<Micros> alarms_until{};
  } ram_;
};

}  // namespace nur::sim

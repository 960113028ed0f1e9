// The driver for Nordic ID's NUR modules, and the readers built on them.
#pragma once

#include <rfidhal/kit/gen2.hpp>
#include <rfidhal/kit/plugin.hpp>

#include "commands.hpp"
#include "reports.hpp"
#include "setup.hpp"

namespace nur {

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
  std::string serial{};
  std::uint32_t features = UINT32_MAX;
  double least_dbm = 1;
  double most_dbm = 30;
  double step_db = 1;
  unsigned antennas = 32;
  unsigned pins = 8;

  [[nodiscard]] bool has(Feature feature) const {
    return (features >> static_cast<unsigned>(feature) & 1U) != 0;
  }
};

// Memory that a Gen2 Select compares.
struct Mask {
  std::uint32_t bank;
  std::uint32_t bit;
  std::size_t bits;
  Bytes bytes;
};

class Driver {
 public:
  static constexpr Manifest manifest = {
      .name = "nur",
      .vendor = "Nordic ID",
      .summary = "Nordic ID NUR modules and readers",
      .links = R"({"serial": {"baud": 115200, "usb": ["04E6:0112", "0E05:0112"]},
                   "tcp": {"port": 4333}})",
      .options = {fields::u8("aim")
                      .choices("exact prefix")
                      .fallback("\"exact\"")
                      .about("With prefix, tag access takes one round trip as in the vendor's "
                             "library, and may hit a twin or a tag whose EPC is longer")}};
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
  void start(const rfh_inventory_options& options);
  void stop();
  std::optional<Millis> tick();

  // access.cpp
  Bytes read(const rfh_target& target, std::uint32_t bank, std::uint32_t word, std::uint32_t words);
  void write(const rfh_target& target, std::uint32_t bank, std::uint32_t word, ByteView data);
  void lock(const rfh_target& target, const rfh_locks& locks);
  void kill(const rfh_target& target, std::uint32_t kill_password);

  // gpio.cpp
  rfh_gpio gpio_read();
  void gpio_write(unsigned pin, bool level);
  bool gpio_watch(std::uint32_t pins);

 private:
  enum class Intent : std::uint8_t { look, change };
  using ReadSink = FunctionRef<void(const TagRead&)>;

  // The fields that an inventory has put in place of the settings.
  struct Loan {
    Setup own;
    Setup lent;
  };

  // driver.cpp
  Info identify();
  [[nodiscard]] bool decoding() const { return host_.link().empty(); }

  // inventory.cpp
  void on_stream(Frame frame);
  void prepare(const rfh_inventory_options& options);
  void use_read(ByteView configuration);
  void use_read(std::uint32_t bank, std::uint32_t word, std::uint32_t words);
  void lend(const Setup& wanted);
  void end_loan();
  void run_stream();
  [[nodiscard]] EntryFormat entry_format(std::uint16_t header_flags) const;
  bool collect(std::uint8_t command, ByteView request, ReadSink sink);
  bool collect_matching(ByteView query, unsigned target, const std::vector<Mask>& masks,
                        ReadSink sink);
  void collect_in_halves(const std::vector<Mask>& masks, unsigned crc, unsigned crc_bits);

  // aim.cpp
  ByteWriter aim(const rfh_target& target, Intent intent, bool always_secured = false);
  Mask exact_mask(const rfh_target& target, Intent intent);
  std::optional<std::uint16_t> refuse_twins(const rfh_target& target);
  std::vector<TagRead> tags_named(const rfh_target& target);
  void lift_filters();

  // commands.cpp
  Reply send(const Row& row, Value arguments);
  void list_rows(Catalog& catalog, std::span<const Row> rows);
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
  [[nodiscard]] unsigned antenna_mask_bit() const;
  [[nodiscard]] Setup antennas_setup(std::uint32_t mask) const;
  [[nodiscard]] bool has_field(unsigned bit) const;
  void list_power_settings(Catalog& catalog);
  void list_antenna_settings(Catalog& catalog);
  void list_settings(Catalog& catalog);

  Host& host_;
  Channel channel_;
  bool aim_exactly_;

  bool connected_ = false;
  Model model_;
  Setup setup_;
  bool setup_current_ = false;  // Not after anything that may have changed it.

  std::uint32_t written_fields_ = 0;  // Their flags, since `connect`.
  std::optional<Loan> loan_;

  Bytes read_in_force_;  // The last configuration of inventory + read; empty if unknown.
  Bytes own_read_;       // The one that nur.inventory_read asked for.
  EntryFormat format_;
  bool buffer_used_ = true;

  Bytes stream_request_;  // Empty unless the host's inventory runs.
  bool stream_stopped_ = false;

  // What a command may have left running, which must not outlive the program.
  bool stop_at_close_ = false;
  bool carrier_off_at_close_ = false;
};

}  // namespace nur

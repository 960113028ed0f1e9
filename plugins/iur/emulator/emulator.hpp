// The reader's side of the protocol. Its numbers come from the manual, not from the driver.
#pragma once

#include <map>
#include <rfidhal/emulator/plugin.hpp>

#include "../framing.hpp"

namespace rfh::iur::sim {

using emulator::Tag;
using Page = std::array<std::uint8_t, 14>;

inline constexpr unsigned antenna_ports = 4;
// RX-BUF and TX-BUF, and what is left of them for a reply's data.
inline constexpr std::size_t buffer_bytes = 512;
inline constexpr std::size_t reply_room = buffer_bytes - 8;
inline constexpr std::uint64_t mac_address = 0x020000F80001;

// Annex C.
enum Status : std::uint8_t {
  ok = 0x00,
  no_transponder = 0x01,
  write_error = 0x03,
  address_error = 0x04,
  authent_error = 0x08,
  busy = 0x0F,  // Not in annex C: a client of related readers meets it after a reset.
  range_error = 0x11,
  login_request = 0x13,
  login_error = 0x14,
  read_protect = 0x15,
  write_protect = 0x16,
  unknown_command = 0x80,
  length_error = 0x81,
  not_available = 0x82,
  rf_error = 0x83,
  rf_warning = 0x84,
  no_valid_data = 0x92,
  buffer_overflow = 0x93,
  more_data = 0x94,
  tag_error = 0x95
};

// Throws RFH_E_PROTOCOL, as a request that is too short does. Both get a length error.
void expect_end(const ByteReader& in);

// The configuration in RAM and EEPROM, and who may touch it. In settings.cpp.
class Configuration {
 public:
  explicit Configuration(const Value& options);

  void restart();
  Status read(ByteReader& in, ByteWriter& out) const;
  Status write(ByteReader& in);
  Status reset(ByteReader& in);
  Status log_in(ByteReader& in);
  // Each request, before it is carried out.
  void remember_request(std::uint8_t command);
  void lock_region() { region_locked_ = true; }

  static bool exists(unsigned page);
  [[nodiscard]] bool region_locked() const { return region_locked_; }
  [[nodiscard]] const Page& page(unsigned number) const { return ram_.at(number); }
  [[nodiscard]] unsigned byte(unsigned number, unsigned at) const { return page(number).at(at); }
  [[nodiscard]] unsigned word(unsigned number, unsigned at) const {
    return byte(number, at) << 8U | byte(number, at + 1);
  }
  // As it was in the EEPROM at the last restart.
  [[nodiscard]] const Page& at_start(unsigned number) const { return at_start_.at(number); }
  [[nodiscard]] const Page& saved(unsigned number) const { return eeprom_.at(number); }

 private:
  [[nodiscard]] bool needs_login(unsigned number) const;
  [[nodiscard]] bool plausible(unsigned number, const Page& wanted) const;

  std::array<Page, 64> ram_{};
  std::array<Page, 64> eeprom_{};
  std::array<Page, 64> at_start_{};
  bool logged_in_ = false;
  bool region_locked_;
  bool hides_cfg0_;
  std::uint8_t command_ = 0;
  std::uint8_t previous_command_ = 0;
};

class Emulator {
 public:
  static constexpr Manifest manifest = {
      .name = "iur",
      .options = {
          fields::u8("mode")
              .choices("host buffered notification scan")
              .optional()
              .about("The mode in its EEPROM: host, but notification when served on listen"),
          fields::u32("valid_ms")
              .range(0, 6'553'500)
              .optional()
              .about("How long its own modes do not repeat a tag; with such a mode 100"),
          fields::flag("rssi").fallback("false").about("Records hold RSSI and phase"),
          fields::flag("acknowledge").fallback("true").about("Notifications await theirs"),
          fields::u16("keepalive_s").fallback("0").about("The keepalive interval; 0: none"),
          fields::u8("hold_s").fallback("5").about("An idle notification channel's life"),
          fields::password("password").optional().about("A READER-ID that protects all blocks"),
          fields::flag("region_locked").fallback("true").about("As on delivery"),
          fields::u8("match")
              .choices("whole prefix")
              .fallback(R"("whole")")
              .about(
                  "How the firmware compares the EPC in a command, which the manual leaves open"),
          fields::u8("rf_warning")
              .choices("records bare")
              .fallback(R"("records")")
              .about("Whether an inventory that includes a dead antenna lists the others' tags"),
          fields::u16("busy_ms").fallback("0").unit("ms").about(
              "How long it answers with the status 0x0F after a restart"),
          fields::flag("hide_cfg0")
              .fallback("false")
              .about("All of CFG0 reads as zeros, and a protected one is written only right after "
                     "a login")}};
  static constexpr FrameFormat framing = request_format;

  Emulator(emulator::World& world, const Value& options);

  void on_frame(ByteView frame);
  void on_timer();
  void on_input(unsigned pin, bool level);
  void on_connect();
  void on_disconnect();
  void reboot();

 private:
  // A tag as one round saw it: the magnitude of its RSSI at each antenna, or 0.
  struct Detection {
    Tag* tag;
    std::array<std::uint8_t, antenna_ports> rssi{};
  };

  // A record or a line as it goes on the wire.
  struct Entry {
    Bytes bytes;
    std::size_t reads;
  };

  struct Keys {
    std::array<Bytes, 2> aes{};
    std::uint32_t access_password = 0;
  };

  // All that a restart forgets.
  struct VolatileState {
    unsigned antenna = 1;
    bool suspended = false;
    Micros ignores_requests_until{};
    Micros starting_until{};
    std::array<std::optional<Micros>, antenna_ports> flags_reset_at{};
    std::array<std::optional<Micros>, 4> output_ends_at{};
    std::deque<Entry> unsent;  // Of the last inventory.
    bool cut_short = false;
    bool met_dead_antenna = false;
    bool access_timed_out = false;
    std::deque<Entry> buffer;
    unsigned buffer_fields = 0;
    std::size_t transferred = 0;
    bool overflowed = false;
    std::map<Bytes, Micros> reported_at;
    Micros next_round_at{};
    Micros trigger_ends_at{};
    std::optional<Micros> repeat_at;
    Micros keepalive_at{};
    std::optional<Micros> hang_up_at;
  };

  // emulator.cpp
  Status answer(std::uint8_t command, ByteReader& in, ByteWriter& out);
  void reply(std::uint8_t command, Status status, ByteView data = {}, std::size_t reads = 0);
  void schedule();
  bool info_record(std::uint8_t mode, ByteWriter& out) const;
  Status set_clock(ByteReader& in, bool with_date);
  void put_time(ByteWriter& out) const;
  void put_date(ByteWriter& out) const;
  Status switch_carrier(ByteReader& in);
  Status set_outputs(ByteReader& in);
  void idle_output(unsigned index);
  [[nodiscard]] unsigned inputs() const;
  Status store_key(bool aes, ByteReader& in);

  // inventory.cpp
  [[nodiscard]] emulator::Beam beam(unsigned antenna) const;
  [[nodiscard]] bool passes_masks(const Tag& tag) const;
  std::vector<Detection> visible_tags(unsigned antennas);
  [[nodiscard]] Bytes identifier(const Tag& tag) const;
  void reset_flags(unsigned antenna);
  [[nodiscard]] unsigned dead_antennas() const;
  [[nodiscard]] Millis time_limit() const { return Millis{5 * config_.word(1, 6)}; }
  void start_persistence_timer(unsigned antenna, Micros from);
  [[nodiscard]] std::vector<emulator::Select> mask_selects() const;
  std::vector<Detection> detect_on_ideal_air(unsigned antennas);
  std::vector<Detection> detect_on_real_air(unsigned antennas);
  void take_inventory(unsigned antennas, bool with_antennas);
  Status inventory(ByteReader& in, ByteWriter& out);

  // access.cpp
  Status tag_command(std::uint8_t command, ByteReader& in, ByteWriter& out);
  Status access_tag(unsigned command, ByteReader& in, ByteWriter& out);
  Tag* addressed_tag(unsigned mode, ByteReader& in);
  Status read_blocks(ByteReader& in, ByteWriter& out);
  Status write_blocks(ByteReader& in, ByteWriter& out);
  Status select(ByteReader& in);
  Status kill(ByteReader& in, ByteWriter& out);
  Status lock(ByteReader& in, ByteWriter& out);
  Status permalock(bool only_status, ByteReader& in, ByteWriter& out);
  Status untraceable(ByteReader& in, ByteWriter& out);
  Status authenticate(ByteReader& in, ByteWriter& out);
  Status challenge(ByteReader& in);
  Status read_tag_buffer(ByteReader& in, ByteWriter& out);

  // buffer.cpp
  [[nodiscard]] unsigned mode() const { return config_.byte(1, 13); }
  [[nodiscard]] bool reads_by_itself() const { return mode() != 0x00 && !state_.suspended; }
  [[nodiscard]] bool notifies() const;
  [[nodiscard]] bool triggered() const;
  [[nodiscard]] unsigned record_fields() const;
  [[nodiscard]] unsigned own_antennas() const;
  void read_by_itself();
  std::optional<Bytes> data_of(const Tag& tag) const;
  [[nodiscard]] Entry record(const Detection* seen, ByteView data) const;
  [[nodiscard]] Entry line(const Detection& seen, ByteView data) const;
  bool store(Entry entry);
  Status transfer(std::size_t most, ByteWriter& out);
  void drop_transferred();
  Status buffer_command(std::uint8_t command, ByteReader& in, ByteWriter& out);
  void notify();

  emulator::World& world_;
  Configuration config_;
  bool matches_prefix_;
  bool bare_warnings_;
  Millis start_time_;
  bool connected_ = false;
  VolatileState state_;
  Keys keys_;
  Keys saved_keys_;
  Micros clock_offset_;  // From the world's time to the reader's, since 1970.
  std::uint8_t time_zone_ = 0;
  std::size_t rounds_ = 0;
  std::size_t silent_tags_ = 0;
  std::size_t reads_in_reply_ = 0;
};

}  // namespace rfh::iur::sim

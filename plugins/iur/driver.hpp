// The driver of the Pepperl+Fuchs IUR-F800.
#pragma once

#include <rfidhal/kit/common.hpp>
#include <rfidhal/kit/plugin.hpp>

#include "config.hpp"
#include "reports.hpp"
#include "status.hpp"

namespace rfh::iur {

inline constexpr unsigned antenna_count = 4;
// RF-OUTPUT's HM bit: host commands are taken, and the reader's own mode waits.
inline constexpr std::uint8_t keep_host_mode = 0x80;

// A command to one tag: the tag's name goes between `mode` and `tail`.
struct TagRequest {
  std::uint8_t command;
  std::uint8_t subcommand;
  std::uint8_t mode;
  Bytes tail;
  bool changes = false;
  std::optional<std::uint32_t> first_word{};  // Of a write.
};

// MODE: a length and the tag's name follow; and then a bank.
inline constexpr std::uint8_t addressed = 0x11;
inline constexpr std::uint8_t addressed_with_bank = 0x31;

// BANK, and the access password if the target has one.
ByteWriter bank_and_password(std::uint32_t bank, const rfh_target& target);
// The words in a reply to Read Multiple Blocks.
Bytes words_from(ByteView data);
// An IPv4 address as text.
std::string dotted(ByteView address);

class Driver {
 public:
  static constexpr Manifest manifest = {
      .name = "iur",
      .vendor = "Pepperl+Fuchs",
      .summary = "Pepperl+Fuchs IUR-F800",
      .links = R"({"tcp": {"port": 10001}, "serial": {"baud": 38400, "parity": "even"},
                   "listen": {"port": 10005}})",
      .options = {fields::password("password")
                      .optional()
                      .about("The READER-ID of a reader whose configuration is protected"),
                  fields::flag("acknowledge")
                      .fallback("true")
                      .about("On listen: whether the reader awaits an acknowledgement"),
                  fields::u16("keepalive_s")
                      .fallback("0")
                      .unit("s")
                      .about("On listen: the reader's keepalive interval; 0: it sends none"),
                  fields::flag("scan_text")
                      .fallback("false")
                      .about("When decoding: expect scan mode's lines, in the factory's format")}};
  static constexpr FrameFormat framing = reply_format;

  Driver(Host& host, const Value& options);

  // driver.cpp
  Info connect();
  void disconnect();
  void on_frame(ByteView frame);
  std::optional<Millis> tick();
  void probe();
  void settle();
  rfh_gpio gpio_read();
  void gpio_write(unsigned pin, bool level);

  // inventory.cpp
  void inventory(const rfh_inventory_options& options);
  void start(const rfh_inventory_options& options);
  void stop();

  // access.cpp
  Bytes read(const rfh_target& target, std::uint32_t bank, std::uint32_t word, std::uint32_t words);
  void write(const rfh_target& target, std::uint32_t bank, std::uint32_t word, ByteView data);
  void lock(const rfh_target& target, const rfh_locks& locks);
  void kill(const rfh_target& target, std::uint32_t kill_password);

  // commands.cpp
  void catalog(Catalog& catalog);

 private:
  // Where the reads of a continuous inventory come from.
  enum class Source : std::uint8_t { none, polls, buffer, notifications, scan_lines };

  // What the driver knows of the carrier.
  struct Air {
    unsigned antenna = 0;     // The selected one; 0: unknown.
    bool carrier_on = false;  // By the driver's doing.
  };

  // Records that the reader keeps until it is told to clear them.
  struct Backlog {
    std::vector<rfh_tag> waiting;  // Reads that the host has not yet taken.
    Bytes records;                 // The last batch, to know it again.
    bool clear_sent = false;       // For that batch, so the reader may have dropped it.
    std::optional<Micros> clear_from;
    Micros clear_until{};
  };

  // A tag that answered a look round.
  struct Sighting {
    Bytes epc;
    Bytes tid;
    unsigned antenna;
    int rssi_tenth_dbm;
    unsigned round = 0;     // The last in which it answered,
    unsigned heard_at = 0;  // and a bit for each antenna at which it did then.
  };

  // driver.cpp
  [[nodiscard]] bool listening() const { return host_.link() == "listen"; }
  void log_in();
  Info identify();
  void adopt_framing();
  void select_antenna(unsigned antenna);
  void switch_off();
  void wake_tags(std::uint32_t antennas);
  void resume();
  void tidy();
  void tidy_if_possible();
  void on_air(FunctionRef<void()> work);
  void warn(std::uint8_t status_byte);

  // inventory.cpp
  std::uint32_t prepare_inventory(const rfh_inventory_options& options);
  std::optional<std::uint8_t> fetch_tags(std::uint32_t antennas, bool more, ReadSink sink);
  bool whole_inventory(std::uint32_t antennas, FunctionRef<void(TagRead&, unsigned round)> sink);
  void emit(TagRead& read);
  bool shape(TagRead& read) const;
  std::optional<ScanLayout> scan_layout();
  void start_reader_mode(Source source);
  Millis poll_tags();
  Millis poll_buffer();
  std::optional<Millis> acknowledge();
  void on_records(const Reply& reply, bool kept_by_reader);
  bool hand_over();

  // access.cpp
  std::vector<Sighting> look(std::uint32_t bank, ByteView name);
  Bytes aim(const rfh_target& target);
  Bytes address(ByteView name, bool by_tid);
  Reply search(const TagRequest& request, ByteView name);
  Bytes access(const rfh_target& target, const TagRequest& request);
  void settle_on_antenna();
  void to_every_tag(ByteView request);
  Value plain_inventory();

  // tag_commands.cpp
  void tag_commands(Catalog& catalog);

  // commands.cpp
  Reply exchange(std::uint8_t command, ByteView data, bool repeatable);
  void reader_commands(Catalog& catalog);

  // settings.cpp
  void settings(Catalog& catalog);
  void common_settings(Catalog& catalog, Memory memory);
  void protection_settings(Catalog& catalog, Memory memory);

  Host& host_;
  Channel channel_{host_};
  Config config_{channel_};
  std::optional<std::uint32_t> password_;
  std::optional<std::uint32_t> new_password_;  // Written to the reader, and valid after its reset.
  bool acknowledges_;
  Millis keepalive_;
  bool repeat_reads_ = true;
  bool look_first_ = true;

  unsigned inputs_ = 2;
  unsigned outputs_ = 2;
  unsigned relays_ = 2;
  Air air_;
  std::uint8_t users_rf_output_ = 0;  // What the user last sent with 0x6A.
  bool resume_due_ = false;           // The reader's own mode is suspended, or on another antenna.
  Micros heard_at_{};
  bool silent_ = false;  // It has missed its keepalives.
  std::uint8_t warning_ = status::ok;

  Source source_ = Source::none;
  rfh_inventory_options options_{};
  std::uint32_t antennas_ = 0;
  std::uint8_t round_status_ = status::ok;
  std::optional<std::uint32_t> record_bank_;
  ScanLayout scan_layout_;
  Backlog backlog_;
};

}  // namespace rfh::iur

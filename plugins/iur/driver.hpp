// The driver of the Pepperl+Fuchs IUR-F800.
#pragma once

#include <bit>
#include <rfidhal/kit/common.hpp>
#include <rfidhal/kit/plugin.hpp>
#include <rfidhal/kit/tag_change.hpp>
#include <utility>

#include "config.hpp"
#include "reports.hpp"
#include "status.hpp"

namespace rfh::iur {

inline constexpr unsigned antenna_count = 4;
inline constexpr std::uint32_t all_antennas = (1U << antenna_count) - 1;
// An antenna's bit in a mask, and the lowest antenna of a mask.
constexpr std::uint32_t bit_of(unsigned antenna) {
  return 1U << (antenna - 1);
}
constexpr unsigned first_of(std::uint32_t antennas) {
  return static_cast<unsigned>(std::countr_zero(antennas)) + 1;
}

// The wait before a reader that had nothing to tell is asked again.
inline constexpr Millis poll_pause{20};
// RF-OUTPUT's HM bit: host commands are taken, and the reader's own mode waits.
inline constexpr std::uint8_t keep_host_mode = 0x80;

// A command to one tag: the tag's name goes between `mode` and `tail`.
struct TagRequest {
  std::uint8_t command;
  std::uint8_t subcommand;
  std::uint8_t mode;
  Bytes tail;
};

// MODE: a length and the tag's name follow; and then a bank.
inline constexpr std::uint8_t addressed = 0x11;
inline constexpr std::uint8_t addressed_with_bank = 0x31;

// The request's data. `name` is the EPC or the TID of the target tag.
Bytes bytes_of(const TagRequest& request, ByteView name);
// Read Multiple Blocks.
TagRequest read_request(const rfh_target& target, std::uint32_t bank, std::uint32_t word,
                        std::uint32_t words);
// BANK, and the access password if the target has one.
ByteWriter bank_and_password(std::uint32_t bank, const rfh_target& target);
// The words in a reply to Read Multiple Blocks.
Bytes words_from(ByteView data);
// An IPv4 address as text.
std::string dotted(ByteView address);

class Driver final : private singulation::Radio {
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
                      .about("When decoding: expect scan mode's lines, in the factory's format")},
      .revision = 2};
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

  // rounds.cpp
  void inventory(const rfh_inventory_options& options);

  // inventory.cpp
  void start(const rfh_inventory_options& options);
  void stop();
  void keep_reading(Millis within);

  // access.cpp
  Bytes read(const rfh_target& target, std::uint32_t bank, std::uint32_t word, std::uint32_t words);

  // changes.cpp
  void write(const rfh_target& target, std::uint32_t bank, std::uint32_t word, ByteView data);
  void lock(const rfh_target& target, const rfh_locks& locks);
  void kill(const rfh_target& target, std::uint32_t kill_password);

  // commands.cpp
  void catalog(Catalog& catalog);

 private:
  // Where the reads of a continuous inventory come from.
  enum class Source : std::uint8_t { none, polls, buffer, notifications, scan_lines };

  // What the driver knows of the carrier.
  struct Carrier {
    unsigned antenna = 0;      // The selected one; 0: unknown.
    bool switched_on = false;  // By the driver's doing.
  };

  // Records that the reader keeps until it is told to clear them.
  struct Backlog {
    std::vector<rfh_tag> waiting;  // Reads that the host has not yet taken.
    Bytes records;                 // The last batch, to know it again.
    bool clear_sent = false;       // For that batch, so the reader may have dropped it.
    std::optional<Micros> clear_from;
    Micros clear_until{};
  };

  // One turn of some antennas in host mode: an Inventory command for each group of them.
  struct Round {
    std::uint32_t waiting = 0;  // The antennas that have yet to be asked.
    std::uint32_t asked = 0;    // Those of the last command,
    bool continues = false;     // and whether that has more to tell.
    std::size_t reads_of_asked = 0;
    std::size_t reads = 0;
    std::size_t malformed = 0;
    bool lost = false;         // A reply never arrived.
    bool cut_short = false;    // By the reader's time limit,
    bool tags_wait = false;    // while tags were still answering.
    bool warned = false;       // By the status RF-Warning,
    std::uint32_t silent = 0;  // which was all that these antennas gave.
    std::optional<Error> failure{};

    [[nodiscard]] bool done() const { return waiting == 0 && !continues; }
  };

  // What the looks for one change have found so far.
  struct SearchState {
    std::uint32_t detecting_antennas = 0;  // The antennas that have read a tag.
    unsigned warned_rounds = 0;            // In a row, with nothing but warnings.
  };

  // One of the kit's ways to change a tag, with all arguments but the last.
  using KitChange = FunctionRef<void(singulation::Send send)>;

  // driver.cpp
  [[nodiscard]] bool listening() const { return host_.link() == "listen"; }
  [[nodiscard]] bool decoding() const { return host_.link().empty(); }
  // Then the driver must send what version 1.0 sent.
  [[nodiscard]] bool replays_1_0() const { return host_.replays_before(2); }
  void log_in();
  Info identify();
  void set_framing_for_mode();
  void select_antenna(unsigned antenna);
  void switch_off();
  void reset_tag_flags(std::uint32_t antennas);
  void resume();
  void clean_up();
  void clean_up_if_possible();
  void check_not_rebooted();
  void with_cleanup(FunctionRef<void()> work);

  // restoring.cpp
  void hold_mode();
  void edit_setting(std::uint8_t first, std::size_t count, Memory memory,
                    FunctionRef<void(Bytes&)> change);
  void end_restoring();

  // antenna_faults.cpp
  void warn(std::uint8_t status_byte);
  void find_failed_antennas(std::uint32_t among);
  void mark_antennas_failed(std::uint32_t antennas);
  void mark_antennas_working(std::uint32_t antennas);

  // inventory.cpp
  std::optional<std::size_t> free_mask(bool needed);
  std::optional<Config::Mask> filter_mask(const rfh_inventory_options& options);
  void emit(TagRead& read);
  bool trim_to_request(TagRead& read) const;
  std::optional<ScanLayout> scan_layout();
  void start_reader_mode(Source source);
  Millis longest_persistence(bool own_mode);

  // rounds.cpp
  void advance(Round& round, ReadSink sink);
  void follow_up_warning(Round& round);
  Round run_round(std::uint32_t antennas, ReadSink sink);
  std::uint32_t prepare_rounds(const rfh_inventory_options& options, bool with_tid);
  void keep_tags_quiet();
  Round rounds_until_nothing_new(std::uint32_t antennas, FunctionRef<bool(TagRead&)> is_new);
  void start_rounds(const rfh_inventory_options& options);
  Millis poll_tags();
  void finish_continuation();

  // buffer.cpp
  Millis poll_buffer();
  std::optional<Millis> acknowledge();
  void on_records(const Reply& reply, bool kept_by_reader);
  bool deliver_backlog();

  // search.cpp
  [[nodiscard]] singulation::Abilities abilities() const override;
  bool look(const singulation::Name& name, std::vector<singulation::Sighting>& sightings) override;
  Round search_on(unsigned antenna, std::vector<singulation::Sighting>& sightings);

  // access.cpp
  Bytes read_back(const singulation::Address& address, std::uint32_t password, std::uint32_t bank,
                  std::uint32_t word, std::uint32_t words) override;
  void address_tags_by(const singulation::Name& name);
  void deselect_others(const singulation::Name& name);
  Bytes data_of(const Reply& reply);
  Bytes ask_each_antenna(const TagRequest& request, const singulation::Name& name);
  Bytes query(const rfh_target& target, const TagRequest& request);
  void select_antenna_if_unknown();
  void to_every_tag(ByteView request);
  Value plain_inventory();

  // changes.cpp
  singulation::Answer send_change(const TagRequest& request, const singulation::Name& name,
                                  std::optional<std::uint32_t> first_word);
  void change(const rfh_target& target, const TagRequest& request, KitChange kind,
              std::optional<std::uint32_t> first_word = {});
  void change(const rfh_target& target, const TagRequest& request);

  // tag_commands.cpp
  void tag_commands(Catalog& catalog);

  // commands.cpp
  Reply exchange(std::uint8_t command, ByteView data, bool repeatable);
  void reader_commands(Catalog& catalog);

  // settings.cpp
  void settings(Catalog& catalog);
  void common_settings(Catalog& catalog, Memory memory);

  // protection.cpp
  [[nodiscard]] std::optional<std::uint64_t> protected_blocks(ByteView shown) const;
  void edit_protection(FunctionRef<void(Bytes&)> change);
  void protection_settings(Catalog& catalog, Memory memory);

  Host& host_;
  Channel channel_{host_};
  Config config_{host_, channel_};
  std::optional<std::uint32_t> password_;
  std::optional<std::uint32_t> new_password_;  // Written to the reader, and valid after its reset.
  std::optional<std::uint64_t> written_protection_;  // CFG_ACCESS, as last written.
  bool acknowledges_;
  Millis keepalive_;
  bool repeat_reads_ = true;
  bool search_first_ = true;

  unsigned inputs_ = 2;
  unsigned outputs_ = 2;
  unsigned relays_ = 2;
  Carrier carrier_;
  std::uint8_t users_rf_output_ = 0;  // What the user last sent with 0x6A.
  bool resume_due_ = false;           // The reader's own mode is suspended, or on another antenna.
  bool has_user_settings_ = false;
  bool reboot_checked_ = false;  // In this call.
  bool restoring_ = false;       // The host has connected, and has not yet taken the link up.
  bool mode_held_ = false;       // No automatic mode may run until it does.
  Micros last_frame_at_{};
  bool silent_ = false;  // It has missed its keepalives.
  std::uint8_t warning_ = status::ok;
  bool diagnosis_due_ = false;         // The buffer has begun to give RF warnings.
  std::uint32_t failed_antennas_ = 0;  // Each gets an Inventory command of its own,
  bool antennas_take_turns_ = false;   // and with this, every antenna does.
  bool refused_read_ = false;  // The last single inventory asked for other memory than the TID.
  SearchState search_;

  Source source_ = Source::none;
  rfh_inventory_options options_{};
  std::uint32_t antennas_ = 0;
  std::uint32_t first_antennas_ = 0;  // Those that the last stop kept from their turn.
  Round round_;
  std::optional<std::uint32_t> record_bank_;
  ScanLayout scan_layout_;
  Backlog backlog_;
};

}  // namespace rfh::iur

// The driver of MTI's RU-824. Sections and tables are those of its Command Reference Manual 3.3.
#pragma once

#include <map>
#include <rfidhal/kit/plugin.hpp>
#include <rfidhal/kit/tag_change.hpp>
#include <rfidhal/kit/target_alternation.hpp>

#include "temporary_settings.hpp"

namespace rfh::mti {

// A tag that answered in an operation, and how the access to it ended.
struct TagReply {
  TagReport tag_report;
  std::optional<AccessResult> result{};
  Bytes data{};
};

// Major, minor and patch, as "4.1.0".
std::string version_text(const Response& response);

// Rounded up.
std::uint32_t words_in(ByteView bytes);
// The bank and the word with which most accesses begin.
ByteWriter place_in_tag(std::uint64_t bank, std::uint32_t word);
// What the Selects before a change compare.
std::vector<singulation::Mask> masks_for(const singulation::Address& address);

class Driver final : private singulation::Radio {
 public:
  static constexpr Manifest manifest = {
      .name = "mti",
      .vendor = "MTI",
      .summary = "MTI RU-824 readers, and modules with the same packets",
      .links = R"({"hid": {"usb": ["24E9:0824"], "numbered": true},
                   "serial": {"baud": 115200}, "tcp": {}})",
      .revision = 2};
  static constexpr FrameFormat framing = from_reader;

  Driver(Host& host, const Value& /*options*/)
      : host_(host), channel_(host), temporary_(host, channel_) {}

  Info connect();
  void disconnect();
  void on_frame(ByteView packet);
  void probe();
  void settle();

  void inventory(const rfh_inventory_options& options);
  void start(const rfh_inventory_options& options);
  void stop();
  void keep_reading(Millis within);
  std::optional<Millis> tick();

  Bytes read(const rfh_target& target, std::uint32_t bank, std::uint32_t word, std::uint32_t words);
  void write(const rfh_target& target, std::uint32_t bank, std::uint32_t word, ByteView data);
  void lock(const rfh_target& target, const rfh_locks& locks);
  void kill(const rfh_target& target, std::uint32_t kill_password);

  void catalog(Catalog& catalog);

 private:
  static constexpr std::uint32_t max_read_words = 255;
  static constexpr std::uint32_t max_write_words = 32;
  static constexpr std::size_t most_answers = 100'000;

  // Where the tags in reports go.
  enum class Sink : std::uint8_t {
    host,            // At once.
    host_with_data,  // Once the result of reading each has come.
    list,            // To `answers_`, as the result of an inventory.
    answers          // The same, for an access, where a gap loses no read.
  };

  struct Change {
    Op op;
    ByteWriter parameters;  // Without the last three, which all changes share.
    ByteView buffer{};
    std::size_t words = 0;  // That it writes.
  };

  // driver.cpp
  std::string serial_number();
  void on_tag_report(const Report& report);
  void on_access(const Report& report);
  void on_end(const Report& report);
  void emit_unread();
  [[nodiscard]] bool keeps_answers() const { return sink_ == Sink::list || sink_ == Sink::answers; }
  void direct_reports(Sink sink);
  void prepare_user_command();

  // inventory.cpp
  Request inventory_request(const rfh_inventory_options& options) const;
  QueryGroup query_for(const rfh_inventory_options& options);
  Request port_for_cycles(std::uint16_t cycles);
  FixedQ fixed_q_to_run();
  DynamicQ dynamic_q_to_run();
  DynamicQ unlimited_q();
  void filter(const rfh_inventory_options& options);
  void run_passes(const Request& request, bool flags_last);
  void tally(const TagRead& read);
  void report_unlisted_duplicates(const rfh_inventory_options& options, bool toggles);
  std::size_t count_tags(const rfh_inventory_options& options);
  FixedQ q_to_read_all(const rfh_inventory_options& options);
  void emit_answers(const rfh_inventory_options& options);
  std::optional<FixedQ> q_for_stream();
  std::vector<Request> toggling_inventory();
  void pause_stream();
  void resume_stream();

  // access.cpp
  Request read_request(std::uint32_t bank, std::uint32_t word, std::uint32_t words,
                       bool select) const;
  void make_idle();
  void configure_access(const FixedQ& rounds, std::uint32_t password);
  bool run_access(const Request& request);
  bool ended_cleanly();
  void read_selected(const Request& request);
  Bytes read_back(const singulation::Address& address, std::uint32_t password, std::uint32_t bank,
                  std::uint32_t word, std::uint32_t words) override;

  // search.cpp
  [[nodiscard]] singulation::Abilities abilities() const override;
  bool look(const singulation::Name& name, std::vector<singulation::Sighting>& sightings) override;

  // changes.cpp
  void prepare_change();
  singulation::Answer send_change(const rfh_target& target, const singulation::Address& address,
                                  Change change);
  void write_words(const rfh_target& target, std::uint32_t bank, std::uint32_t word, ByteView data,
                   Change change);
  bool is_alone_with_its_epc(const singulation::Address& address);
  bool still_answers(const singulation::Address& address);
  Value block_write(const Value& arguments);
  void block_erase(const Value& arguments);

  // settings.cpp
  void list_setting(Catalog& catalog, const Setting& setting, Catalog::Getter get,
                    Catalog::Setter set = {});
  void list_common_settings(Catalog& catalog);
  void list_vendor_settings(Catalog& catalog);

  // commands.cpp
  void list_plain_commands(Catalog& catalog);
  void list_controls(Catalog& catalog);

  // operations.cpp
  void list_operations(Catalog& catalog);
  Value collect(const Request& request, Millis duration);

  Host& host_;
  Channel channel_;
  TemporarySettings temporary_;
  std::uint8_t retries_ = 1;
  bool carrier_off_at_close_ = false;
  bool fixed_q_was_set_ = false;
  TargetAlternation alternation_;
  bool for_presence_ = false;  // Departures then wait for a sign of life.
  int firmware_errors_ = 0;    // In a row, within this call.

  Sink sink_ = Sink::host;
  std::vector<TagReply> answers_;
  bool unknown_tag_answered_ = false;  // With a wrong CRC, so it is not among them.
  std::size_t tid_size_index_ = 0;  // The longer usual sizes were too long for this change's tag.
  // While one inventory runs: how often each EPC has answered its last pass, on each antenna.
  std::optional<std::map<std::pair<Bytes, unsigned>, std::size_t>> tally_;
  std::optional<TagRead> unread_;
  std::uint32_t read_bank_ = 0;
  // The sequence number that the access result for the last sighting will have.
  std::optional<std::uint16_t> result_due_;

  std::optional<Request> stream_;
  bool paused_ = false;
  Micros restart_at_{};
  Millis restart_delay_{};
  bool antenna_failed_ = false;
};

}  // namespace rfh::mti

// The driver of MTI's RU-824. Sections and tables are those of its Command Reference Manual 3.3.
#pragma once

#include <rfidhal/kit/plugin.hpp>

#include "setup.hpp"

namespace rfh::mti {

// A tag that answered in an operation, and how the access to it ended.
struct Answer {
  Sighting sighting;
  std::optional<AccessResult> result{};
  Bytes data{};
};

// Major, minor and patch, as "4.1.0".
std::string version_text(const Response& response);

class Driver {
 public:
  static constexpr Manifest manifest = {
      .name = "mti",
      .vendor = "MTI",
      .summary = "MTI RU-824 readers, and modules with the same packets",
      .links = R"({"hid": {"usb": ["24E9:0824"], "numbered": true},
                   "serial": {"baud": 115200}, "tcp": {}})"};
  static constexpr FrameFormat framing = from_reader;

  Driver(Host& host, const Value& /*options*/) : host_(host), channel_(host), setup_(channel_) {}

  Info connect();
  void disconnect();
  void on_frame(ByteView packet);
  void probe();
  void settle();

  void inventory(const rfh_inventory_options& options);
  void start(const rfh_inventory_options& options);
  void stop();
  std::optional<Millis> tick();

  Bytes read(const rfh_target& target, std::uint32_t bank, std::uint32_t word, std::uint32_t words);
  void write(const rfh_target& target, std::uint32_t bank, std::uint32_t word, ByteView data);
  void lock(const rfh_target& target, const rfh_locks& locks);
  void kill(const rfh_target& target, std::uint32_t kill_password);

  void catalog(Catalog& catalog);

 private:
  static constexpr std::uint32_t max_read_words = 255;
  static constexpr std::uint32_t max_write_words = 32;

  // Where the tags in reports go.
  enum class Sink : std::uint8_t {
    host,            // At once.
    host_with_data,  // Once the result of reading each has come.
    answers
  };

  // driver.cpp
  std::string serial_number();
  void on_sighting(const Report& report);
  void on_access(const Report& report);
  void on_end(const Report& report);
  void emit_unread();
  void direct_reports(Sink sink);
  void hand_over();

  // inventory.cpp
  Request prepare_inventory(const rfh_inventory_options& options, bool continuous);
  void pause_stream();
  void resume_stream();

  // access.cpp
  Request read_request(std::uint32_t bank, std::uint32_t word, std::uint32_t words,
                       bool select) const;
  void borrow_for_access(const rfh_target& target, std::uint8_t q);
  void read_selected(const rfh_target& target, const Request& request);
  Answer read_one(const rfh_target& target, ByteView epc, const Request& request);
  TagRead identify(const rfh_target& target);
  void change(const rfh_target& target, Op op, ByteWriter parameters, ByteView buffer = {});
  Value block_write(const Value& arguments);
  void block_erase(const Value& arguments);

  // settings.cpp
  void list_setting(Catalog& catalog, const Setting& setting, Catalog::Getter get,
                    Catalog::Setter set = {});
  void list_common_settings(Catalog& catalog);
  void list_own_settings(Catalog& catalog);

  // commands.cpp
  void list_plain_commands(Catalog& catalog);
  void list_controls(Catalog& catalog);

  // operations.cpp
  void list_operations(Catalog& catalog);
  Value collect(const Request& request, Millis duration);

  Host& host_;
  Channel channel_;
  Setup setup_;
  std::uint8_t retries_ = 1;
  bool carrier_off_at_close_ = false;

  Sink sink_ = Sink::host;
  std::vector<Answer> answers_;
  std::optional<TagRead> unread_;
  std::uint32_t read_bank_ = 0;
  // The sequence number that the access result for the last sighting will have.
  std::optional<std::uint16_t> result_due_;

  std::optional<Request> stream_;
  bool paused_ = false;
  Micros restart_at_{};
};

}  // namespace rfh::mti

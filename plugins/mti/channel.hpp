// Commands, their responses, and the operations that some of them begin.
//
// A response names its command and nothing else, and a reader that runs an operation takes only
// cancel, pause and resume. So after any doubt the driver resynchronises: it sends a harmless sync
// request, whose answer shows that the reader is idle, and that all earlier answers have come.
#pragma once

#include <rfidhal/kit/host.hpp>

#include "reports.hpp"

namespace rfh::mti {

// The commands of table 3.1 that code sends; the tables of settings and commands have the others.
// One that reads a value back has the next number after the one that sets it.
enum Op : std::uint8_t {
  op_get_device_id = 0x01,
  op_set_operation_mode = 0x02,
  op_set_port_state = 0x10,
  op_set_port_configuration = 0x12,
  op_set_select_active = 0x20,
  op_set_select_criteria = 0x22,
  op_set_select_mask = 0x24,
  op_set_post_match_criteria = 0x26,
  op_set_post_match_mask = 0x28,
  op_set_query_group = 0x30,
  op_set_algorithm = 0x32,
  op_set_algorithm_parameters = 0x34,
  op_set_access_password = 0x36,
  op_set_write_buffer = 0x38,
  op_get_guard_buffer = 0x3B,
  op_inventory = 0x40,
  op_read = 0x41,
  op_write = 0x42,
  op_kill = 0x43,
  op_lock = 0x44,
  op_multiple_write = 0x45,
  op_block_write = 0x46,
  op_block_erase = 0x47,
  op_cancel = 0x50,
  op_pause = 0x52,
  op_resume = 0x53,
  op_soft_reset = 0x54,
  op_reset_to_bootloader = 0x55,
  op_get_firmware_version = 0x60,
  op_get_debug = 0x61,
  op_get_error = 0x63,
  op_get_bootloader_version = 0x64,
  op_read_oem = 0x67,
  op_carrier_on = 0x88,
  op_carrier_off = 0x89,
  op_transmit_random_data = 0x8B
};

constexpr std::uint8_t getter_of(std::uint8_t setter) {
  return setter + 1;
}

struct Request {
  explicit Request(std::uint8_t command, ByteView given = {});
  Request(std::uint8_t command, Fields layout, const Value& arguments);
  bool operator==(const Request&) const = default;

  std::uint8_t op;
  std::array<std::uint8_t, 8> parameters{};
};

struct Response {
  [[nodiscard]] ByteReader fields() const { return {data, Endian::little}; }

  std::uint8_t status = 0;
  std::array<std::uint8_t, 7> data{};
};

class Channel {
 public:
  static constexpr int most_sendings = 5;
  static constexpr Millis retry_interval{250};
  static constexpr Millis probe_timeout{1500};
  // Sections 3.2.3 and 4.5.1: a begin packet and a cancel "may take several seconds". A round gets
  // as long.
  static constexpr Millis slow_timeout{6000};

  explicit Channel(Host& host) : host_(host) {}

  // Records what a packet says of the exchange, and returns the report that it completes.
  std::optional<Report> take(ByteView packet);

  // For what has no response.
  void send(const Request& request);
  // Sends again if the response is lost, so only for what does no harm twice. Throws a refusal.
  Response ask(const Request& request);
  // The same, but a refusal is returned.
  Response try_ask(const Request& request);
  // Sends once; nothing if the response is lost.
  std::optional<Response> ask_once(const Request& request);
  // Throws a refusal, with the firmware's reason if it has one.
  void require_ok(const Request& request, const Response& response);

  // Begins an operation, again if there is no sign of it, and returns while it runs.
  void launch(const Request& request, int sendings = most_sendings);
  // Sends once, and returns when the operation is over.
  void run(const Request& request);
  // Returns at the operation's end, or that long after its begin packet.
  void await_end(Millis duration);
  // For an operation that is silent: asks, without waiting, a question that does not disturb it.
  // An idle reader's answer ends `running`. False, with nothing sent, once nothing at all has come
  // for `slow_timeout`: then only a cancel can tell an empty field from a dead link.
  // With `promptly`, an operation that was reporting may be silent only for twice its longest gap.
  bool ask_if_idle(bool promptly);
  void cancel();
  // Ends whatever the reader may be doing, and waits for all that it may still say.
  void cancel_and_resynchronise();
  // For a new link.
  void reset();

  // Whether a gap in the reports' numbers loses reads, and so gives a notice.
  void report_gaps(bool wanted) { reports_gaps_ = wanted; }

  [[nodiscard]] bool running() const { return running_; }
  // Of the last operation: whether its end and every report before that arrived.
  [[nodiscard]] bool complete() const { return end_status_ && !gap_; }
  [[nodiscard]] bool lost_reports() const { return gap_; }
  [[nodiscard]] std::size_t reports() const { return reports_; }
  // The firmware's error in the end packet; 0 if there is none, or no such packet came.
  [[nodiscard]] std::uint32_t end_status() const { return end_status_.value_or(0); }
  // Throws if the firmware ended it with an error.
  void require_clean_end() const;
  [[nodiscard]] bool reading_guard_buffer() const { return last_answered_ == op_get_guard_buffer; }

 private:
  enum class Cancel : std::uint8_t { never, now, if_lost };

  void count(const Report& report);
  std::optional<Packet> await(Millis timeout, Host::Wanted wanted);
  void begin(const Request& request);
  void require_accepted(const Request& request);
  void resynchronise(Millis timeout, Cancel cancel);
  std::uint8_t next_sync_request();

  Host& host_;
  ReportAssembler assembler_;
  std::size_t sync_requests_sent_ = 0;

  std::uint8_t asked_ = 0;
  std::uint8_t last_answered_ = 0;
  std::optional<Response> response_;

  bool running_ = false;
  bool begun_ = false;
  Micros last_report_at_{};
  std::optional<std::uint8_t> idle_sync_request_;
  int unanswered_ = 0;
  int most_unanswered_ = 0;  // Before any packet of this operation.
  bool reports_gaps_ = false;
  bool gap_ = false;
  std::uint16_t next_sequence_ = 1;
  std::size_t reports_ = 0;
  std::optional<std::uint32_t> end_status_;
};

}  // namespace rfh::mti

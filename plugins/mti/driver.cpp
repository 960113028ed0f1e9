// Connecting, and where each report goes.
#include "driver.hpp"

#include <algorithm>
#include <utility>

#include "status.hpp"

namespace rfh::mti {
namespace {

// One error costs a stream a moment. One that returns, as a hot amplifier's does, doubles the rest.
constexpr Millis first_restart_delay{20};
constexpr Millis longest_restart_delay{1000};

}  // namespace

Info Driver::connect() {
  stream_.reset();
  unread_.reset();
  fixed_q_was_set_ = false;  // The host sets it again.
  alternation_.reconnected();
  channel_.reset();
  channel_.cancel_and_resynchronise();
  const Response version = channel_.ask(Request(op_get_firmware_version));
  temporary_.write_restart_marker();
  const std::string serial = serial_number();
  temporary_.recover(serial);
  return {.model = "RU-824",
          .serial = serial,
          .firmware = version_text(version),
          .capabilities = RFH_CAN_TARGET_TID | RFH_CAN_FILTER_ON_AIR | RFH_CAN_READ_IN_INVENTORY,
          .max_read_words = max_read_words,
          .max_write_words = max_write_words};
}

// The RU00-M03 keeps it in its OEM data, as a USB string descriptor. The RU-824's manual does not
// say, so anything else there is no serial number.
std::string Driver::serial_number() {
  constexpr std::size_t first_address = 0x5F;
  constexpr std::uint8_t string_descriptor = 3;
  constexpr std::size_t longest = 66;
  Bytes stored;
  while (stored.empty() || stored.size() < stored[0]) {
    const Response word =
        channel_.try_ask(Request(op_read_oem, wire().u16(first_address + stored.size() / 4)));
    stored.insert(stored.end(), word.data.begin(), word.data.begin() + 4);
    if (word.status != status_ok || stored[0] < 2 || stored[0] > longest ||
        stored[1] != string_descriptor) {
      return "";
    }
  }
  std::string text;
  for (ByteReader in(ByteView(stored).first(stored[0]).subspan(2), Endian::little);
       in.remaining() >= 2;) {
    const std::uint16_t character = in.u16();
    if (character == 0) {
      break;
    }
    text += character < 0x80 ? static_cast<char>(character) : '?';
  }
  return text;
}

void Driver::disconnect() {
  channel_.cancel();
  if (carrier_off_at_close_) {
    channel_.try_ask(Request(op_carrier_off));
  }
  temporary_.restore();
}

// A cancel ends a round, or a start that is slow. So a silent inventory is cancelled only as the
// last resort, and `tick` starts it again.
void Driver::probe() {
  if (channel_.running() && !stream_) {
    return;  // A test transmission is silent, and must go on.
  }
  if (channel_.running() && !paused_ && !host_.replays_before(2) &&
      channel_.ask_if_idle(for_presence_)) {
    return;
  }
  channel_.cancel();
  emit_unread();
  temporary_.check_not_restarted();
}

void Driver::settle() {
  channel_.cancel_and_resynchronise();
  emit_unread();
  if (!host_.replays_before(2)) {
    temporary_.restore();
  }
}

// Leaves an idle reader with the user's own values, for a setting or a command by name.
void Driver::prepare_user_command() {
  channel_.cancel();
  temporary_.check_not_restarted();
  temporary_.restore();
}

void Driver::direct_reports(Sink sink) {
  sink_ = sink;
  channel_.report_gaps(sink != Sink::answers);
  answers_.clear();
  tally_.reset();
  unknown_tag_answered_ = false;
  unread_.reset();
  result_due_.reset();
}

void Driver::on_frame(ByteView packet) {
  const std::optional<Report> report = channel_.take(packet);
  if (!report) {
    return;
  }
  if (report->kind == Packet::inventory) {
    on_tag_report(*report);
  } else if (report->kind == Packet::access) {
    on_access(*report);
  } else if (report->kind == Packet::end) {
    on_end(*report);
  } else if (report->kind == Packet::work) {
    host_.emit_notice(working_notice.name, working_details(*report));
  }
}

void Driver::on_tag_report(const Report& report) {
  emit_unread();
  result_due_.reset();
  const std::optional<TagReport> tag_report =
      decode_tag_report(report, channel_.reading_guard_buffer());
  if (!tag_report) {
    unknown_tag_answered_ = true;
    return;
  }
  if (std::exchange(antenna_failed_, false)) {
    host_.report_antenna_works(1);
  }
  if (tally_ && !tag_report->truncated) {
    tally(tag_report->read);
  }
  if (keeps_answers()) {
    if (answers_.size() == most_answers) {
      return;
    }
    answers_.push_back({*tag_report});
  } else if (tag_report->truncated) {
    return;  // The start of an EPC would name a tag that does not exist.
  } else if (sink_ == Sink::host_with_data) {
    unread_ = tag_report->read;
  } else {
    host_.emit(tag_report->read);
  }
  result_due_ = report.sequence + 1;
}

// Only the sequence numbers tie a result to its tag: with a packet lost between the two, it would
// be another tag's memory.
void Driver::on_access(const Report& report) {
  const auto [result, data] = decode_access(report);
  if (host_.link().empty()) {
    host_.emit_notice(access_notice.name, access_details(result, data));
  }
  if (std::exchange(result_due_, std::nullopt) != report.sequence) {
    return;
  }
  if (result.command == AccessResult::gen2_access && !result.failed()) {
    result_due_ = report.sequence + 1;
  } else if (keeps_answers()) {
    answers_.back().result = result;
    answers_.back().data = to_bytes(data);
  } else if (unread_) {
    if (!result.failed()) {
      unread_->data(data).data_bank(read_bank_);
    }
    emit_unread();
  }
}

void Driver::on_end(const Report& report) {
  emit_unread();
  const std::uint32_t code = decode_end_status(report);
  if (code == 0) {
    return;
  }
  const Micros now = Host::now();
  restart_delay_ = now - restart_at_ > longest_restart_delay
                       ? first_restart_delay
                       : std::min(2 * restart_delay_, longest_restart_delay);
  restart_at_ = now + restart_delay_;
  host_.emit_notice(firmware_error_notice.name, firmware_error_details(code));
  if (stream_ && is_antenna_fault(code)) {
    antenna_failed_ = true;
    host_.report_antenna_failed(1, firmware_error(code).what());
  }
}

void Driver::emit_unread() {
  if (unread_) {
    host_.emit(*unread_);
    unread_.reset();
  }
}

void Driver::catalog(Catalog& catalog) {
  list_common_settings(catalog);
  list_vendor_settings(catalog);
  list_plain_commands(catalog);
  list_operations(catalog);
  list_controls(catalog);
  for (const Notice* notice : {&firmware_error_notice, &working_notice, &access_notice}) {
    catalog.notice(*notice);
  }
  catalog.core("0x40 RFID_18K6CTagInventory", "rfh_inventory, rfh_start");
  catalog.core("0x41 RFID_18K6CTagRead", "rfh_read, and an inventory that reads memory");
  catalog.core("0x42 RFID_18K6CTagWrite", "rfh_write, of one word");
  catalog.core("0x43 RFID_18K6CTagKill", "rfh_kill");
  catalog.core("0x44 RFID_18K6CTagLock", "rfh_lock");
  catalog.core("0x45 RFID_18K6CTagMultipleWrite", "rfh_write, rfh_write_epc");
  catalog.core("0x50 RFID_ControlCancel", "rfh_stop");
}

}  // namespace rfh::mti

RFH_EXPORT_DRIVER(rfh::mti::Driver)

// Connecting, the carrier, and the pins.
#include "driver.hpp"

#include <algorithm>
#include <rfidhal/support/hex.hpp>
#include <rfidhal/support/status.hpp>

namespace rfh::iur {
namespace {

constexpr std::uint8_t all_info = 0xFF;
constexpr std::size_t info_record_bytes = 30;
constexpr std::uint8_t iur_f800_firmware = 0x5B;

std::string two_digits(unsigned number) {
  return cat(number < 10 ? "0" : "", number);
}

void describe_firmware(ByteReader in, Info& info) {
  const unsigned major = in.u8();
  const unsigned minor = in.u8();
  const unsigned development = in.u8();
  const unsigned hardware = in.u8();
  const unsigned type = in.u8();
  info.firmware = cat(two_digits(major), ".", two_digits(minor), ".", two_digits(development));
  info.hardware = hex_number(hardware);
  info.model = type == iur_f800_firmware ? "IUR-F800" : cat("firmware type ", hex_number(type));
}

}  // namespace

Driver::Driver(Host& host, const Value& options)
    : host_(host),
      acknowledges_(options["acknowledge"].is_true()),
      keepalive_(std::chrono::seconds{options["keepalive_s"].int_or(0)}) {
  if (options.has("password")) {
    password_ = to_wire(fields::password("password"), options["password"]);
  }
  if (host.link().empty() && options["scan_text"].is_true()) {
    host.set_framing(scan_format);
  }
}

void Driver::log_in() {
  const auto send = [&](std::uint32_t password) {
    return channel_.ask(code::login, ByteWriter(Endian::big).u32(password));
  };
  if (new_password_ && send(*new_password_).status == status::ok) {
    return;
  }
  if (password_) {
    require_ok(send(*password_));
  }
}

Info Driver::connect() {
  source_ = Source::none;
  carrier_ = {};
  warning_ = status::ok;
  failed_antennas_ = 0;
  antennas_take_turns_ = false;
  if (std::exchange(round_, {}).continues) {
    host_.report_lost_reads("the link went down while the reader had more tags to tell");
  }
  backlog_.clear_from.reset();
  if (listening()) {
    // A reader that was given up as silent counts as back only when it sends something.
    host_.await_until(keepalive_ + Millis{1000}, "the wait for a keepalive",
                      [&] { return !silent_; });
    last_frame_at_ = Host::now();
    return {.antenna_count = antenna_count,
            .lacks = RFH_CAN_READ | RFH_CAN_WRITE | RFH_CAN_LOCK | RFH_CAN_KILL | RFH_CAN_GPIO};
  }
  config_.forget();
  host_.set_framing(reply_format);
  channel_.open();
  log_in();
  Info info = identify();
  set_framing_for_mode();
  if (config_.recover(info.serial)) {
    // Whoever left temporary settings has also left the carrier on, and the reader's mode
    // suspended.
    carrier_.switched_on = true;
    resume_due_ = true;
  }
  // The last connection never came up. The host refuses some settings without asking the driver.
  if (restoring_ && has_user_settings_ && !replays_1_0()) {
    config_.restore();
    hold_mode();
  } else {
    mode_held_ = false;
    clean_up();
  }
  restoring_ = true;
  return info;
}

Info Driver::identify() {
  Info info{.antenna_count = antenna_count,
            .capabilities = RFH_CAN_TARGET_TID | RFH_CAN_FILTER_ON_AIR | RFH_CAN_READ_IN_INVENTORY,
            .max_read_words = 167,
            .max_write_words = 128};
  const std::uint8_t request[] = {all_info};
  ByteReader in = require_ok(channel_.ask(code::reader_info, request));
  for (unsigned count = in.u8(); count > 0; --count) {
    const std::uint8_t mode = in.u8();
    ByteReader record = in.block(info_record_bytes);
    if (mode == 0x00) {
      describe_firmware(record, info);
    } else if (mode == 0x60) {
      inputs_ = std::min<unsigned>(record.u8(), 8);
      outputs_ = std::min<unsigned>(record.u8(), 8);
      relays_ = std::min<unsigned>(record.u8(), 8);
    } else if (mode == 0x80) {
      info.serial = to_hex(record.bytes(4));
    }
  }
  info.pin_count = inputs_ + outputs_ + relays_;
  return info;
}

void Driver::set_framing_for_mode() {
  host_.set_framing(config_.mode() == Mode::scan ? scan_format : reply_format);
}

void Driver::disconnect() {
  // Without the HM bit, a carrier in one of the reader's own modes is just that mode at work.
  constexpr unsigned antenna_bits = 0x07;
  if ((users_rf_output_ & antenna_bits) != 0 &&
      ((users_rf_output_ & keep_host_mode) != 0 || config_.mode() == Mode::host)) {
    carrier_.switched_on = true;
    resume_due_ = true;
  }
  clean_up();
}

void Driver::on_frame(ByteView frame) {
  const auto sink = [&](TagRead& read) { emit(read); };
  if (is_line(frame)) {
    if (decoding() || source_ == Source::scan_lines) {
      channel_.count_line();
      parse_scan_line(frame, scan_layout_, sink);
    }
    return;
  }
  const Reply reply = open_reply(frame);
  if (listening()) {
    last_frame_at_ = Host::now();
    silent_ = false;
  }
  if (is_inventory(reply)) {
    if (const std::size_t malformed = parse_inventory(reply, sink)) {
      fail(RFH_E_PROTOCOL, malformed, " records of an inventory make no sense");
    }
  } else if (reply.command == code::read_buffer && !records_of(reply).bytes.empty()) {
    // A late reply to Read Buffer needs no care: its records are still in the buffer.
    if (decoding() || listening()) {
      on_records(reply, listening() && acknowledges_);
    }
  } else if (reply.command == code::diagnostic && reply.data.size() == 2) {
    ByteReader in = reply.reader();
    host_.emit_notice(keepalive_notice.name, decode(keepalive_notice.fields, in));
    if (listening()) {
      const std::uint8_t mismatched = reply.data.back();  // FLAGS B
      mark_antennas_failed(mismatched);
      mark_antennas_working(all_antennas & ~std::uint32_t{mismatched});
    }
  } else if (decoding()) {
    host_.emit_notice(reply_notice.name, Value::object({{"command", reply.command},
                                                        {"status", reply.status},
                                                        {"data", reply.data}}));
  }
}

std::optional<Millis> Driver::tick() {
  if (listening()) {
    return acknowledge();
  }
  reboot_checked_ = false;
  end_restoring();
  // Any other request would end an inventory that has more to tell.
  if (channel_.rebooted() || (source_ != Source::none && !round_.continues)) {
    channel_.check_clock_if_due();
  }
  if (source_ == Source::polls) {
    return poll_tags();
  }
  if (source_ == Source::buffer) {
    return poll_buffer();
  }
  if (source_ == Source::none) {
    clean_up();  // What a failed call has left.
  }
  return std::nullopt;
}

void Driver::probe() {
  if (round_.continues && !replays_1_0()) {
    return;  // The next request for more shows whether the reader is there.
  }
  if (!listening()) {
    channel_.check_clock();
  } else if (keepalive_.count() != 0 &&
             Host::now() - last_frame_at_ > 2 * keepalive_ + Millis{500}) {
    silent_ = true;
    fail(RFH_E_TIMEOUT, "the reader missed two keepalives (check it, and the option keepalive_s)");
  }
}

void Driver::settle() {
  if (!listening()) {
    if (std::exchange(round_.continues, false)) {
      host_.report_lost_reads("a call ended while the reader had more tags to tell");
    }
    channel_.settle();
    if (source_ == Source::none) {
      clean_up();
    }
  }
}

// Also suspends a reader that reads by itself, which would refuse host commands.
void Driver::select_antenna(unsigned antenna) {
  if (carrier_.antenna != antenna) {
    if (config_.mode() != Mode::host && !resume_due_) {
      config_.mark_in_use();
    }
    resume_due_ = config_.mode() != Mode::host;
    carrier_.antenna = 0;
    carrier_.switched_on = true;
    const std::uint8_t request[] = {static_cast<std::uint8_t>(keep_host_mode | antenna)};
    require_ok(channel_.ask(code::rf_output, request));
    carrier_.antenna = antenna;
  }
}

// Before the carrier goes, the reader resets the flags of the tags at the selected antenna (7.6).
void Driver::switch_off() {
  const std::uint8_t request[] = {keep_host_mode};
  require_ok(channel_.ask(code::rf_output, request));
  carrier_.switched_on = false;
}

// In the factory's session 2, a tag that has answered any reader is silent until its flag is reset.
// This also leaves a reader that reads by itself suspended.
void Driver::reset_tag_flags(std::uint32_t antennas) {
  for (unsigned antenna = 1; antenna <= antenna_count; ++antenna) {
    if ((antennas & bit_of(antenna)) != 0) {
      select_antenna(antenna);
      switch_off();
    }
  }
}

void Driver::resume() {
  carrier_ = {};
  const std::uint8_t request[] = {static_cast<std::uint8_t>(first_of(config_.antennas()))};
  const Reply reply = channel_.ask(code::rf_output, request);
  resume_due_ = false;
  require_ok(reply);
}

// Leaves the reader as it was found, and sends nothing if it is. The restore record goes last: if
// the program is killed, only that tells the next one to end the carrier and resume the mode.
void Driver::clean_up() {
  try {
    config_.restore_settings();
    if (carrier_.switched_on) {
      switch_off();
    }
    if (resume_due_ && config_.mode() != Mode::host) {
      resume();
    }
  } catch (const Error& error) {
    if (is_refusal(error.status)) {
      config_.restore();  // Or each open would meet that refusal again.
    }
    throw;
  }
  resume_due_ = false;
  config_.restore();
}

// What became of a tag matters more than a failure here, which the next `tick` meets again.
void Driver::clean_up_if_possible() {
  try {
    if (channel_.synchronised()) {
      clean_up();
    }
  } catch (const Error& error) {
    host_.log(RFH_LOG_WARNING, cat("could not yet restore the reader: ", error.what()));
  }
}

// Comes before a call transmits. The host's `tick` ends a call, so the rounds of one inventory
// share a check.
void Driver::check_not_rebooted() {
  if (has_user_settings_ && !reboot_checked_ && !replays_1_0()) {
    channel_.check_clock();
    reboot_checked_ = true;
  }
}

void Driver::with_cleanup(FunctionRef<void()> work) {
  check_not_rebooted();
  try {
    work();
  } catch (const Error&) {
    clean_up_if_possible();
    throw;
  }
  clean_up_if_possible();
}

rfh_gpio Driver::gpio_read() {
  auto pins = sized<rfh_gpio>();
  pins.inputs = pins.known = (1U << inputs_) - 1;
  pins.outputs = ((1U << (outputs_ + relays_)) - 1) << inputs_;
  pins.levels = require_ok(channel_.ask(code::get_input)).u8() & pins.inputs;
  return pins;
}

void Driver::gpio_write(unsigned pin, bool level) {
  if (pin <= inputs_ || pin > inputs_ + outputs_ + relays_) {
    fail(RFH_E_RANGE, "pin ", pin, " is no output: those are ", inputs_ + 1, " to ",
         inputs_ + outputs_ + relays_);
  }
  constexpr unsigned relay = 0x80;
  constexpr unsigned indefinitely = 0xFFFF;
  const unsigned number = pin - inputs_;
  ByteWriter request(Endian::big);
  request.u8(0x01).u8(1);  // Mode, OUT-N
  request.u8(number <= outputs_ ? number : relay | (number - outputs_));
  request.u8(level ? 0x01 : 0x02).u16(indefinitely);
  require_ok(channel_.ask(code::set_output, request));
}

}  // namespace rfh::iur

RFH_EXPORT_DRIVER(rfh::iur::Driver)

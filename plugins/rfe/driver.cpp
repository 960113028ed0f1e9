// The connection, what the reader sends unasked, and the pins.
#include "driver.hpp"

#include <bit>
#include <rfidhal/support/hex.hpp>

namespace rfh::rfe {
namespace {

constexpr RetryPolicy connect_retry{Millis{250}, Millis{3000}};
constexpr Millis state_question_again{500};
constexpr std::uint8_t bootloader_system = 0x22;
constexpr std::uint32_t pur_rm1 = 0x81010101;

// 03-00-00-15
std::string dashed(std::uint32_t number) {
  return hex_number(number, 8).substr(2).insert(6, "-").insert(4, "-").insert(2, "-");
}

// 01.15, from the lower four decimal digits.
std::string revision(std::uint32_t digits) {
  return hex_number(digits & 0xFFFFU, 4).substr(2).insert(2, ".");
}

}  // namespace

Driver::Driver(Host& host, const Value& options)
    : host_(host),
      max_round_(options["max_round_ms"].int_or(2000)),
      report_states_(host.link().empty()),
      for_call_(make_temporary_settings()),
      until_close_(make_temporary_settings()) {
  if (options.has("max_dbm")) {
    max_dbm_ = options["max_dbm"].as_number();
  }
  if (host.link() == "hid") {
    host.set_framing({framing.length, framing.intact, true});
  }
}

Info Driver::connect() {
  state_ = {};
  if (host_.link() == "hid") {
    host_.log(RFH_LOG_WARNING, "rfe+hid is experimental: no document describes its framing");
  }
  const Bytes stopped = exchange(code::inventory_cyclic, writer().u8(0), connect_retry);
  if (reader(stopped).u8() != status::success &&
      reader(ask(code::current_system)).u8() == bootloader_system) {
    fail(RFH_E_READER, "the reader is in its bootloader (switch it off and on, or load firmware)");
  }
  Info info;
  learn_model(info);
  state_.identified = true;
  if (!replays_1_0()) {
    for_call_.reconnected(info.serial, recorded_user_values());
    until_close_.reconnected(info.serial);
  }
  if (has(since::epc_size)) {
    try_set_param_until_close(param::epc_size,
                              0);  // The default of 12 bytes hides every other tag.
  }
  if (replays_1_0()) {
    for_call_.restore();
    state_.known.erase(key::sequence);
  }
  return info;
}

void Driver::learn_model(Info& info) {
  info.serial = dashed(ask_u32(code::serial_number));
  const std::uint32_t type = ask_u32(code::reader_type);
  info.model = type == pur_rm1 ? "PUR RM1" : "type " + dashed(type);
  info.hardware = revision(ask_u32(code::hardware_revision));
  const std::uint32_t software = ask_u32(code::software_revision);
  info.firmware = cat(revision(software >> 16U), " (kernel ", revision(software), ")");

  model_ = {.kernel = static_cast<std::uint16_t>(software), .antennas = 1, .pins = 0};
  if (has(since::antennas)) {
    if_supported([&] {
      model_.antennas = std::clamp<unsigned>(reader(ask(code::antenna_count)).u8(), 1, 32);
    });
  }
  if_supported([&] {
    const Bytes caps = ask(code::gpio_caps);
    ByteReader in = reader(caps);
    model_.pins = in.u32();
    model_.outputs = in.u32() & model_.pins;
    model_.inputs = in.u32() & model_.pins;
  });
  if (max_dbm_) {
    model_.max_attenuation_db = reader(ask(code::get_attenuation)).u16();
  }
  info.antenna_count = model_.antennas;
  info.pin_count = static_cast<std::uint32_t>(std::bit_width(model_.pins));
  info.lacks = model_.pins == 0 ? RFH_CAN_GPIO : 0;
  info.max_read_words = 100;  // The 200 bytes of the extension's 3.1.
  info.max_write_words = 64;  // Fits a frame beside the longest EPC.
}

void Driver::disconnect() {
  if (carrier_off_at_close_) {
    exchange(code::antenna_power, writer().u8(0), usual_retry);
  }
  for_call_.restore();
  // With nobody to answer its heartbeat, the reader would end the next program's inventories.
  if (heartbeat_off_at_close_) {
    ask(code::set_heartbeat, writer().u8(0));
  }
  until_close_.restore();
}

void Driver::on_frame(ByteView bytes) {
  const Frame frame(bytes);
  if (frame.code == code::cyclic_read) {
    const std::optional<TagInfo> info = TagInfo::parse(frame.payload);
    if (info && info->epc && cyclic_round_ != nullptr) {
      cyclic_round_->take(info->read(state_.stream_antenna));
    } else if (info && info->epc) {
      host_.emit(info->read(state_.stream_antenna));
      state_.read_since_heartbeat = true;
      state_.silence.got_read();
      state_.damage.got_report();
    } else if (info && info->round_ended) {
      host_.emit_notice("rfe.round_ended");
    }
  } else if (round_ != nullptr && round_->take(frame)) {
    return;
  } else if (is_interrupt(frame.code)) {
    on_interrupt(frame);
  } else if (Round decoded; host_.link().empty() && decoded.take(frame)) {
    for (const TagRead& read : decoded.reads) {
      host_.emit(read);
    }
  }
}

void Driver::on_interrupt(const Frame& frame) {
  if (frame.code == code::gpio_changed && state_.levels) {
    const std::uint32_t levels = reader(frame.payload).u32();
    const Value changed = numbers_in(levels ^ *state_.levels);
    state_.levels = levels;
    for (const Value& pin : changed.items()) {
      host_.emit_gpio(pin.as_uint(), (levels >> (pin.as_uint() - 1) & 1U) != 0);
    }
    return;
  }
  if (frame.code == code::state_changed) {
    state_.halted = reader(frame.payload).u8() == state_idle;
    state_.was_halted = state_.was_halted || (state_.halted && state_.streaming);
    if (!report_states_) {
      return;
    }
  }
  if (ends_round(frame)) {
    if (cyclic_round_ != nullptr && cyclic_round_->end_reported) {
      cyclic_round_->ended = true;
    }
    if (for_call_.has(key::round_notification)) {
      return;
    }
  }
  if (frame.code == code::heartbeat) {
    on_heartbeat();
  }
  if (frame.code != code::boot_up || state_.identified || host_.link().empty()) {
    emit_interrupt(host_, frame);
  }
  if (frame.code == code::boot_up && std::exchange(state_.identified, false)) {
    fail(RFH_E_REBOOTED, "the reader has restarted");
  }
}

void Driver::on_heartbeat() {
  // The mode cannot be read. If nobody here has set it and the reader ends scans by itself, it is
  // taken for the duplex mode of a program that was killed.
  const bool inherited = !state_.heartbeat && state_.was_halted && !replays_1_0();
  if (state_.duplex || inherited) {
    send(code::heartbeat, writer().u8(status::success));
  }
  // A heartbeat is a sign of life, so the host would never probe a stream that has ended. Counting
  // heartbeats in place of time keeps a replay in step.
  state_.without_reads = std::exchange(state_.read_since_heartbeat, false)
                             ? Millis{0}
                             : state_.without_reads + state_.heartbeat.value_or(assumed_heartbeat);
  state_.may_be_halted =
      state_.without_reads > (replays_1_0() ? Millis{0} : state_.silence.longest());
}

std::optional<Millis> Driver::tick() {
  state_.reboot_checked = false;
  state_.silence.tick();
  state_.damage.check();
  if (state_.streaming && (state_.halted || state_.may_be_halted)) {
    check_stream();
    state_.reboot_checked = false;
  }
  return std::nullopt;
}

// For a boot interrupt that was lost: a reboot brings the saved EPC size back.
void Driver::check_not_rebooted(RetryPolicy retry) {
  if (!state_.known.contains(param::epc_size)) {
    return;
  }
  const Bytes expected = state_.known.at(param::epc_size);
  if (get_param(param::epc_size, retry) != expected) {
    fail(RFH_E_REBOOTED, "the reader has lost its settings, so it has restarted");
  }
  state_.reboot_checked = true;
}

// The host's `tick` ends a call, so the rounds of one inventory share a check. No clock decides, so
// a replay sends the same requests.
void Driver::check_reboot_once() {
  if (!state_.reboot_checked && !replays_1_0()) {
    check_not_rebooted(retry_during_round(quick_retry.interval));
  }
}

// Comes before the reader transmits, and before the EPC size is written or forgotten.
void Driver::check_user_settings_kept() {
  if (state_.has_user_settings) {
    check_reboot_once();
  }
}

// A stream with reads gets no probe, so it would never show a reboot that came before it. That
// includes one between the request and its repeat.
void Driver::start_cyclic() {
  check_reboot_once();
  ask(code::inventory_cyclic, writer().u8(1), retry_during_round(usual_retry.interval));
  check_reboot_once();
}

void Driver::check_stream() {
  if (!state_.halted) {
    const bool idle =
        reader(ask(code::current_state, {}, retry_during_round(state_question_again))).u8() ==
        state_idle;
    state_.may_be_halted = false;
    state_.without_reads = {};
    if (!idle) {
      state_.silence.found_scanning();
      return;
    }
    check_not_rebooted();
  }
  state_.halted = state_.may_be_halted = false;
  state_.without_reads = {};
  start_cyclic();
}

void Driver::probe() {
  if (state_.streaming) {
    // The manual does not promise that a round survives a request.
    if (host_.silent_for(state_.silence.present())) {
      check_stream();
    }
  } else if (state_.known.contains(param::epc_size)) {
    check_not_rebooted();
  } else {
    resynchronise();
  }
  state_.reboot_checked = false;  // A call may follow before the next `tick`.
}

void Driver::settle() {
  resynchronise(connect_retry);
  check_not_rebooted();
  if (state_.cyclic_for_call) {
    stop();
  }
  if (!state_.streaming && !replays_1_0()) {
    for_call_.restore();
  }
}

// ---- Pins. The manual counts them from 0, and a set bit of the direction is an output. ----

rfh_gpio Driver::gpio_read() {
  auto gpio = sized<rfh_gpio>();
  const std::uint32_t direction = ask_u32(code::get_gpio_direction);
  gpio.outputs = direction & model_.outputs;
  gpio.inputs = ~direction & model_.inputs;
  gpio.known = gpio.inputs | gpio.outputs;
  gpio.levels = ask_u32(code::get_gpio) & gpio.known;
  return gpio;
}

void Driver::gpio_write(unsigned pin, bool level) {
  const std::uint32_t bit = 1U << (pin - 1);
  if ((model_.outputs & bit) == 0) {
    fail(RFH_E_RANGE, "pin ", pin, " cannot be an output; ", numbers_in(model_.outputs).dump(),
         " can");
  }
  if (const std::uint32_t direction = ask_u32(code::get_gpio_direction); (direction & bit) == 0) {
    ask(code::set_gpio_direction, writer().u32(direction | bit));
  }
  ask(level ? code::set_gpio : code::clear_gpio, writer().u32(bit));
}

bool Driver::gpio_watch(std::uint32_t pins) {
  if ((pins & ~model_.inputs) != 0) {
    fail(RFH_E_RANGE, "only the pins ", numbers_in(model_.inputs).dump(), " can be inputs");
  }
  if (pins == 0) {
    state_.levels.reset();
    return false;
  }
  if (const std::uint32_t direction = ask_u32(code::get_gpio_direction); (direction & pins) != 0) {
    ask(code::set_gpio_direction, writer().u32(direction & ~pins));
  }
  if (has(since::gpio_interrupt)) {
    state_.levels = ask_u32(code::get_gpio);
  }
  return has(since::gpio_interrupt);
}

void Driver::catalog(Catalog& catalog) {
  list_common_settings(catalog);
  list_frequency_settings(catalog);
  list_antenna_settings(catalog);
  list_reader_settings(catalog);
  list_report_settings(catalog);
  list_parameters(catalog);
  list_table_commands(catalog);
  list_irregular_commands(catalog);
  describe_notices(catalog);
  catalog.core("05-01 Get-GPIO-Caps", "rfh_open");
  catalog.core("05-02 Get-GPIO-Direction; 05-04 Get-GPIO", "rfh_gpio_read");
  catalog.core("05-03 Set-GPIO-Direction; 05-05 Set-GPIO; 05-06 Clear-GPIO", "rfh_gpio_write");
  catalog.core("90-09 GPIO-Values-Changed-Interrupt", "rfh_gpio_watch");
  catalog.core("50-01 Inventory-Single", "rfh_inventory");
  catalog.core("50-02 Inventory-Cyclic; 90-02 Inventory-Cyclic-Interrupt", "rfh_start, rfh_stop");
  catalog.core("50-03 Read-From-Tag; 50-20 Read-Multiple-From-Tag", "rfh_read");
  catalog.core("50-04 Write-To-Tag", "rfh_write, rfh_write_epc");
  catalog.core("50-05 Lock-Tag", "rfh_lock");
  catalog.core("50-06 Kill-Tag", "rfh_kill");
}

}  // namespace rfh::rfe

RFH_EXPORT_DRIVER(rfh::rfe::Driver)

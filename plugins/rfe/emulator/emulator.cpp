// Requests, the reader's identity and pins, and its clock.
#include "emulator.hpp"

#include <cmath>

namespace rfh::rfe {
namespace {

// As in the manual's 6.31.
constexpr std::uint32_t all_pins = 0xFFFF;
constexpr std::uint32_t input_pins = 0xFF00;
constexpr unsigned pin_count = 16;

constexpr Millis boot_time{10};
constexpr Millis most_lag{1000};  // As in World.

}  // namespace

Emulator::Emulator(emulator::World& world, const Value& options)
    : world_(world),
      firmware_(static_cast<unsigned>(std::lround(options["firmware"].as_number() * 100))),
      pending_(options["pending"].as_bool()),
      antenna_count_(firmware_ >= 108 ? options["antenna_count"].as_uint() : 1),
      count_status_(options["count_status"].as_bool()),
      has_read_multiple_(options["read_multiple"].as_bool()),
      count_wraps_(options["count_wraps"].as_bool()),
      packet_tags_(options["packet_tags"].as_uint()),
      mid_round_(options["mid_round"] == "restart" ? MidRound::restart
                 : options["mid_round"] == "wait"  ? MidRound::wait
                                                   : MidRound::answer),
      saved_(factory_settings()),
      settings_(saved_) {
  if (options.has("select")) {
    selects_by_prefix_ = options["select"] == "prefix";
  }
  if (options.has("fixed_q")) {
    fixed_q_ = options["fixed_q"].as_uint();
  }
}

void Emulator::reboot() {
  settings_ = saved_;
  state_ = State::idle;
  carrier_ = false;
  notifications_ = 0;
  abandon_round();
  scan_.reset();
  heartbeat_.reset();
  drive(0);
  world_.field().carrier_off();
  if (firmware_ >= 102) {
    world_.send(make_frame(0x9005, writer().u8(1)));
  }
}

void Emulator::on_frame(ByteView bytes) {
  const Frame request(bytes);
  ByteReader in = reader(request.payload);
  if (request.code != 0x9001) {
    interrupt_round();
  }
  std::optional<Bytes> reply;
  try {
    reply = answer(request.code, in);
  } catch (const Refusal& refusal) {
    reply = Bytes{static_cast<std::uint8_t>(refusal.code)};
  } catch (const Error&) {
    reply = Bytes{static_cast<std::uint8_t>(ReturnCode::wrong_count)};  // It ended too soon.
  }
  if (reply) {
    world_.send(make_frame(request.code, *reply));
  }
  schedule_timer(world_.now());
}

// Nothing for a request that has no reply, or has sent its own.
std::optional<Bytes> Emulator::answer(std::uint16_t command, ByteReader& in) {
  switch (command) {
    case 0x0301:
      require_end(in);
      world_.busy_for(boot_time);
      reboot();
      return std::nullopt;
    case 0x5001:
      require_end(in);
      inventory_single();
      return std::nullopt;
    case 0x5002:
      return inventory_cyclic(in);
    case 0x9001:
      if (heartbeat_) {
        heartbeat_->answered = true;
      }
      return std::nullopt;
    default:
      break;
  }
  switch (command >> 8U) {
    case 0x01:
      require_end(in);
      return identify(command);
    case 0x02:
      require_firmware(command > 0x0280 ? 108 : 0);
      return radio(command, in);
    case 0x03:
      return control_reader(command, in);
    case 0x05:
      return gpio(command, in);
    case 0x06:
      return antennas(command, in);
    case 0x10:
      return notifications(command, in);
    case 0x50:
      tag_function(command, in);
      return std::nullopt;
    default:
      throw Refusal{ReturnCode::not_supported};
  }
}

Bytes Emulator::identify(std::uint16_t command) const {
  const auto digits = [](unsigned number) { return number / 10 << 4U | number % 10; };
  switch (command) {
    case 0x0101:
      return writer().u32(0x03000015).take();
    case 0x0102:
      return writer().u32(0x81010101).take();
    case 0x0103:
      return writer().u32(0x0115).take();
    case 0x0104:
      return writer().u16(0x0371).u8(digits(firmware_ / 100)).u8(digits(firmware_ % 100)).take();
    case 0x0105:
      return writer().u32(0x0105).take();
    case 0x0106:
      return {0xBB};
    case 0x0107:
      return {static_cast<std::uint8_t>(state_)};
    case 0x0108:
      return writer().u64(0).take();
    case 0x0110:
      require_firmware(108);
      return (count_status_ ? success() : writer()).u8(antenna_count_).take();
    default:
      throw Refusal{ReturnCode::not_supported};
  }
}

// ---- Pins ----

std::uint32_t Emulator::levels() const {
  std::uint32_t inputs = 0;
  for (unsigned pin = 1; pin <= pin_count; ++pin) {
    inputs |= world_.input(pin) ? 1U << (pin - 1) : 0;
  }
  return (outputs_ & settings_.direction) | (inputs & ~settings_.direction);
}

void Emulator::drive(std::uint32_t outputs) {
  outputs_ = outputs & settings_.direction;
  for (unsigned pin = 1; pin <= pin_count; ++pin) {
    world_.set_output(pin, (outputs_ >> (pin - 1) & 1U) != 0);
  }
}

Bytes Emulator::gpio(std::uint16_t command, ByteReader& in) {
  switch (command) {
    case 0x0501:
      require_end(in);
      return writer().u32(all_pins).u32(all_pins).u32(input_pins).take();
    case 0x0502:
      require_end(in);
      return writer().u32(settings_.direction).take();
    case 0x0503: {
      const std::uint32_t direction = in.u32();
      require_end(in);
      require((direction | input_pins) == all_pins);
      settings_.direction = direction;
      drive(outputs_);
      return success().take();
    }
    case 0x0504:
      require_end(in);
      return writer().u32(levels()).take();
    case 0x0505:
    case 0x0506:
    case 0x0507: {
      const std::uint32_t low = command != 0x0505 ? in.u32() : 0;
      const std::uint32_t high = command != 0x0506 ? in.u32() : 0;
      require_end(in);
      require(((low | high) & ~settings_.direction) == 0);
      drive((outputs_ & ~low) | high);
      return success().take();
    }
    default:
      throw Refusal{ReturnCode::not_supported};
  }
}

void Emulator::on_input(unsigned pin, bool /*level*/) {
  if (firmware_ >= 116 && ((all_pins & ~settings_.direction) >> (pin - 1) & 1U) != 0) {
    world_.send(make_frame(0x9009, writer().u32(levels())));
  }
}

// ---- Interrupts ----

void Emulator::enter(State state) {
  if (std::exchange(state_, state) != state) {
    world_.send(make_frame(0x9003, writer().u8(static_cast<std::uint8_t>(state))));
  }
}

void Emulator::notify(unsigned id, ByteView value) {
  if ((notifications_ >> id & 1U) != 0) {
    world_.send(make_frame(0x9006, writer().u8(id).bytes(value)));
  }
}

void Emulator::set_carrier(bool on) {
  if (!on) {
    world_.field().carrier_off();
  }
  if (std::exchange(carrier_, on) != on) {
    notify(0, writer().u8(on ? 1 : 0));
  }
}

void Emulator::send_heartbeat() {
  if (heartbeat_->duplex && !heartbeat_->answered) {
    end_scan();
  }
  heartbeat_->answered = false;
  heartbeat_->next = world_.now() + heartbeat_->interval;
  world_.send(make_frame(0x9001, success()));
}

// The world has one timer, which counts `from` then.
void Emulator::schedule_timer(Micros from) {
  timer_due_ = std::min(scan_ ? std::min(scan_->next_read, scan_->ends) : Micros::max(),
                        heartbeat_ ? heartbeat_->next : Micros::max());
  if (timer_due_ == Micros::max()) {
    world_.cancel_timer();
  } else {
    world_.set_timer(timer_due_ - from);
  }
}

void Emulator::on_timer() {
  const Micros earliest = world_.now() - most_lag;
  if (heartbeat_ && heartbeat_->next <= world_.now()) {
    send_heartbeat();
  }
  if (scan_ && scan_->next_read <= std::min(world_.now(), scan_->ends)) {
    scan_->next_read = std::max(scan_->next_read, earliest);
    real_air() ? continue_scan_on_real_air() : continue_scan();
  } else if (scan_ && scan_->ends <= world_.now()) {
    end_scan();
  }
  schedule_timer(std::max(timer_due_, earliest));
}

}  // namespace rfh::rfe

RFH_EXPORT_EMULATOR(rfh::rfe::Emulator)

// Which request goes where, and the basic commands (manual 5).
#include "emulator.hpp"

#include <bit>

namespace nur::sim {

void require(bool valid, std::optional<unsigned> detail) {
  if (!valid) {
    throw Refusal{invalid_parameter, detail ? payload().u8(*detail).take() : Bytes()};
  }
}

void require_length(bool valid) {
  if (!valid) {
    throw Refusal{invalid_length};
  }
}

void require_all(std::span<const bool> valid) {
  unsigned wrong = 0;
  for (std::size_t bit = 0; bit < valid.size(); ++bit) {
    wrong |= valid[bit] ? 0 : 1U << bit;
  }
  require(wrong == 0, wrong);
}

Emulator::Emulator(emulator::World& world, const Value& options)
    : world_(world),
      stream_time_(options["stream_ms"].int_or(20'000)),
      max_dbm_(static_cast<int>(options["max_dbm"].int_or(27))),
      known_fields_((1U << options["setup_fields"].int_or(31)) - 1),
      drops_when_full_(options["when_full"] == "drop") {}

void Emulator::on_frame(ByteView bytes) {
  const Frame request(bytes);
  if (request.code == 0x02) {
    return;  // An acknowledgement.
  }
  interrupt_inventory();
  Exchange call{request.code, request.body};
  try {
    answer(call);
  } catch (const Refusal& refusal) {
    call.status = refusal.status;
    call.out = payload().bytes(refusal.detail);
  } catch (const Error&) {
    call.status = invalid_length;
    call.out = payload();
  }
  world_.send(make_frame(call.code, payload().u8(call.status).bytes(call.out), call.flags),
              call.reads);
  if (call.code == 0x14) {
    reboot();  // Manual 5.22: after the reply.
  }
}

void Emulator::answer(Exchange& call) {
  using Handler = void (Emulator::*)(Exchange&);
  static constexpr std::pair<std::uint8_t, Handler> handlers[] = {
      {0x06, &Emulator::fetch_buffer},
      {0x07, &Emulator::fetch_buffer},
      {0x09, &Emulator::reader_info},
      {0x0B, &Emulator::capabilities},
      {0x0F, &Emulator::configure_gpio},
      {0x10, &Emulator::get_gpio},
      {0x11, &Emulator::set_gpio},
      {0x12, &Emulator::sensors},
      {0x15, &Emulator::get_ethernet},
      {0x16, &Emulator::set_ethernet},
      {0x17, &Emulator::title},
      {0x18, &Emulator::title},
      {0x20, &Emulator::set_baud},
      {0x22, &Emulator::load_setup},
      {0x24, &Emulator::region_info},
      {0x28, &Emulator::store_setup},
      {0x29, &Emulator::hop_table},
      {0x2A, &Emulator::hop_table},
      {0x30, &Emulator::scan_single},
      {0x33, &Emulator::read_tag},
      {0x34, &Emulator::write_tag},
      {0x35, &Emulator::write_tag},
      {0x36, &Emulator::lock_tag},
      {0x37, &Emulator::kill_tag},
      {0x38, &Emulator::trace},
      {0x39, &Emulator::inventory_stream},
      {0x3A, &Emulator::reset_to_target},
      {0x3B, &Emulator::extended_inventory},
      {0x3C, &Emulator::custom_access},
      {0x3D, &Emulator::custom_access},
      {0x3F, &Emulator::custom_exchange},
      {0x40, &Emulator::erase_blocks},
      {0x41, &Emulator::configure_read},
      {0x42, &Emulator::write_tag},
      {0x43, &Emulator::enumerate},
      {0x44, &Emulator::permalock},
      {0x50, &Emulator::nxp_bit},
      {0x51, &Emulator::nxp_bit},
      {0x53, &Emulator::monza_qt},
      {0x54, &Emulator::alarm_stream},
      {0x60, &Emulator::reflected_power},
      {0x63, &Emulator::scan_channels},
      {0x66, &Emulator::tune},
      {0x79, &Emulator::scratch}};
  for (const auto& [code, handler] : handlers) {
    if (code == call.code) {
      (this->*handler)(call);
      return;
    }
  }
  answer_simply(call);
}

void Emulator::answer_simply(Exchange& call) {
  switch (call.code) {
    case 0x01:  // Ping
      if (call.in.remaining() >= 4) {
        ram_.acknowledgements = (call.in.u32() & 1U) != 0;
      }
      call.out.text("OK");
      break;
    case 0x03:  // Reset
      stop_all();
      ram_.now.setup = stored_.setup;
      break;
    case 0x04:  // Get mode
      call.out.text("A");
      break;
    case 0x05:  // Clear ID buffer
      ram_.buffer.clear();
      break;
    case 0x0C:  // Get versions: the mode, the application's, the bootloader's
      call.out.text("A").u8(5).u8(16).text("A").u8(2).u8(4).text("A");
      break;
    case 0x0D:  // Beep
    case 0x14:  // Restart
      break;
    case 0x0E:
      stop_all();
      break;
    case 0x13:  // Factory reset, from the vendor's application note 002
      require(call.in.u32() == 0x994F6B32);
      stop_all();
      ram_.now = stored_ = {};
      break;
    case 0x1E:  // Get FW information
      call.out.text(
          "<FWINFO>MODULE=NUR-05WL2;TYPE=APP;VER=5.16-A;DATE=Jan  1 2020 00:00:00</FWINFO>");
      break;
    case 0x25:  // Antenna map
      call.out.u8(antenna_count);
      for (unsigned id = 0; id < antenna_count; ++id) {
        call.out.u8(id).u8(4).text(cat("AUX", id));
      }
      break;
    case 0x31:
    case 0x32:
      take_inventory(call, parse_search(call.in, call.code == 0x32));
      break;
    case 0x52:  // Get NXP EAS alarm
      call.status = detects_alarm() ? ok : no_tag;
      break;
    case 0x62:  // Carrier time
      require((call.in.remaining() == 1 ? call.in.u8() : call.in.u32()) <= 1);
      break;
    default:
      throw Refusal{invalid_command};
  }
}

void Emulator::notify(std::uint8_t code, ByteView data) {
  world_.send(make_frame(code, payload().u8(ok).bytes(data), header::unsolicited));
}

void Emulator::stop_all() {
  ram_.stream.reset();
  ram_.trace.reset();
  ram_.enumeration.reset();
  ram_.alarms_until.reset();
}

void Emulator::begin_continuous() {
  stop_all();
  world_.set_timer(Micros{0});
}

void Emulator::on_timer() {
  if (ram_.stream) {
    world_.set_timer(real_air() ? step_real_stream() : step_ideal_stream());
    return;
  }
  if (ram_.trace) {
    step_trace();
  } else if (ram_.enumeration) {
    step_enumeration();
  } else if (ram_.alarms_until) {
    step_alarms();
  } else {
    return;
  }
  world_.set_timer(world_.air_time(0));
}

void Emulator::reboot() {
  ram_ = {.now = stored_};
  drive_pins(0);
  notify(0x80, as_bytes("APP"));
}

void Emulator::reader_info(Exchange& call) {
  call.out.u32(0x52444901);
  for (const std::string_view text : {"EMU000001", "", "NUR emulator", "NONE", "1"}) {
    call.out.u8(text.size()).text(text);
  }
  call.out.u8(5).u8(16).text("A").u8(pin_count).u8(2).u8(16);
  call.out.u8(std::popcount(ram_.now.setup.antennas)).u8(antenna_count);
}

void Emulator::capabilities(Exchange& call) {
  // Every encoding; 160 to 320 kHz; beeper, sensors, tuning, channel scan, inventory + read; single
  // fetch and antenna map.
  std::uint32_t features = 0x0063F1CF;
  // Setup fields, and the features that they bring.
  for (const auto& [field, feature] : {std::pair(23U, 18U), {24, 19}, {29, 24}, {30, 27}}) {
    features |= (known_fields_ >> field & 1U) << feature;
  }
  const unsigned milliwatts = max_dbm_ == 20 ? 100 : max_dbm_ == 27 ? 500 : 1000;
  constexpr unsigned as3993 = 2;
  constexpr unsigned nur05wl2 = 3;
  call.out.u32(38).u32(features).u32(0).i32(max_dbm_).i32(1).u16(milliwatts).u16(level_count);
  call.out.u16(buffer_tags).u16(antenna_count).u16(pin_count).u16(as3993).u16(nur05wl2).u32(0);
  call.out.zeros(128 - call.out.size());
}

}  // namespace nur::sim

RFH_EXPORT_EMULATOR(nur::sim::Emulator)

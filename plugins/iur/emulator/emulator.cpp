// Requests, time, and the commands to the reader itself (sections 6 and 7).
#include "emulator.hpp"

#include <algorithm>

namespace rfh::iur::sim {
namespace {

using namespace std::chrono_literals;

constexpr unsigned input_pins = 2;
constexpr std::size_t record_bytes = 30;
constexpr std::uint8_t info_modes[] = {0x00, 0x10, 0x15, 0x16, 0x40, 0x41,
                                       0x50, 0x51, 0x52, 0x53, 0x60, 0x80};
constexpr std::uint8_t diagnostic_modes[] = {0x01, 0x04, 0x05, 0x20};
// The timer runs from power-up, and a reader is rarely switched on just as a program opens it.
constexpr Micros first_uptime = 1h;

Value with_mode(const emulator::World& world, Value options) {
  return options.set("mode",
                     options["mode"].text_or(world.link() == "listen" ? "notification" : "host"));
}

// Nothing but an antenna is ever wrong with this hardware.
bool diagnostic_record(std::uint8_t mode, unsigned dead_antennas, ByteWriter& out) {
  if (mode == 0x01) {
    out.u8(0).u8(dead_antennas);
  } else if (mode == 0x04 || mode == 0x05) {
    out.zeros(mode == 0x05 ? 12 : 2);
  }
  return std::ranges::count(diagnostic_modes, mode) != 0;
}

// One record, or with the mode 0xFF all of them, each filled up to one size.
Status records(ByteReader& in, ByteWriter& out, ByteView modes,
               FunctionRef<bool(std::uint8_t, ByteWriter&)> put) {
  const std::uint8_t wanted = in.u8();
  expect_end(in);
  if (wanted != 0xFF) {
    return put(wanted, out) ? ok : range_error;
  }
  out.u8(modes.size());
  for (const std::uint8_t mode : modes) {
    const std::size_t start = out.u8(mode).size();
    put(mode, out);
    out.zeros(record_bytes - (out.size() - start));
  }
  return ok;
}

}  // namespace

void expect_end(const ByteReader& in) {
  if (!in.empty()) {
    fail(RFH_E_PROTOCOL, "the request is too long");
  }
}

Emulator::Emulator(emulator::World& world, const Value& options)
    : world_(world),
      config_(with_mode(world, options)),
      matches_prefix_(options["match"] == "prefix"),
      bare_warnings_(options["rf_warning"] == "bare"),
      start_time_(options["busy_ms"].int_or(0)),
      clock_offset_(first_uptime) {
  // Untraceable and recommissioning work on no tag with zero passwords, so the last one has some.
  if (!options.has("tags") && !options.has("field")) {
    const Tag& last = world_.field().tags().back();
    Value entry = last.describe().set("rssi_dbm", last.rssi_dbm(1));
    world_.field().remove(entry["epc"].as_bytes());
    world_.field().add(entry.set("access_password", "11223344").set("kill_password", "11223344"));
  }
  schedule();
}

void Emulator::reboot() {
  config_.restart();
  state_ = {};
  state_.starting_until = world_.now() + start_time_;
  keys_ = saved_keys_;
  clock_offset_ = -world_.now();
  time_zone_ = 0;
  for (unsigned index = 0; index < state_.output_ends_at.size(); ++index) {
    idle_output(index);
  }
  schedule();
}

void Emulator::reply(std::uint8_t command, Status status, ByteView data, std::size_t reads) {
  const auto address = static_cast<std::uint8_t>(config_.byte(1, 0));
  world_.send(build_reply(address, {command, status, data}), reads);
}

void Emulator::on_frame(ByteView frame) {
  const Request request = open_request(frame);
  if (world_.now() < state_.ignores_requests_until ||
      (request.address != any_address && request.address != config_.byte(1, 0))) {
    return;
  }
  if (notifies()) {
    // The notification channel takes only the acknowledgement, which gets no reply here.
    if (request.command == 0x32) {
      drop_transferred();
      notify();
      schedule();
    }
    return;
  }
  if (world_.now() < state_.starting_until) {
    reply(request.command, busy);
    return;
  }
  config_.remember_request(request.command);
  if (request.command != 0xB0) {
    state_.unsent.clear();
  }
  ByteReader in(request.data, Endian::big);
  ByteWriter out(Endian::big);
  Status status = length_error;
  reads_in_reply_ = 0;
  try {
    status = frame.size() <= buffer_bytes ? answer(request.command, in, out) : length_error;
  } catch (const Error&) {
    out.take();
  }
  reply(request.command, status, out, reads_in_reply_);
  if (status == ok && (request.command == 0x63 || request.command == 0x64)) {
    world_.field().carrier_off();
    reboot();
    state_.ignores_requests_until = state_.next_round_at =
        world_.now() + (request.command == 0x63 ? 300ms : 0ms);
    if (request.command == 0x64) {
      world_.hang_up();
    }
  }
  schedule();
}

Status Emulator::answer(std::uint8_t command, ByteReader& in, ByteWriter& out) {
  switch (command) {
    case 0x22:
    case 0x31:
    case 0x32:
    case 0x33:
    case 0x34:
      return buffer_command(command, in, out);
    case 0x52:
    case 0x64: {
      const bool zero = in.u8() == 0;
      expect_end(in);
      return zero ? ok : range_error;
    }
    case 0x63:
      expect_end(in);
      return ok;
    case 0x66:
      return records(in, out, info_modes,
                     [&](std::uint8_t mode, ByteWriter& to) { return info_record(mode, to); });
    case 0x69:
      expect_end(in);
      world_.field().carrier_off();
      world_.busy_for(15ms);
      return ok;
    case 0x6A:
      return switch_carrier(in);
    case 0x6E:
      return records(in, out, diagnostic_modes, [&](std::uint8_t mode, ByteWriter& to) {
        return diagnostic_record(mode, dead_antennas(), to);
      });
    case 0x72:
      return set_outputs(in);
    case 0x74:
      expect_end(in);
      out.u8(inputs());
      return ok;
    case 0x80:
      return config_.read(in, out);
    case 0x81:
      return config_.write(in);
    case 0x83:
      return config_.reset(in);
    case 0x85:
    case 0x87:
      return set_clock(in, command == 0x87);
    case 0x86:
    case 0x88:
      expect_end(in);
      if (command == 0x88) {
        put_date(out);
      }
      put_time(out);
      return ok;
    case 0x8D:
      expect_end(in);
      config_.lock_region();
      return ok;
    case 0xA0:
      return config_.log_in(in);
    case 0xA3:
    case 0xAD:
      return store_key(command == 0xA3, in);
    case 0xB0:
    case 0xB3:
      return reads_by_itself() ? not_available : tag_command(command, in, out);
    default:
      return unknown_command;
  }
}

// ---- Time --------------------------------------------------------------------------------------

void Emulator::schedule() {
  std::optional<Micros> due;
  const auto consider = [&](bool wanted, std::optional<Micros> at) {
    if (wanted && at && (!due || *at < *due)) {
      due = at;
    }
  };
  consider(reads_by_itself(), state_.next_round_at);
  const bool notifying = notifies() && connected_;
  consider(notifying, state_.repeat_at);
  consider(notifying && !state_.repeat_at, state_.hang_up_at);
  consider(notifying && (config_.byte(49, 4) & 1U) != 0, state_.keepalive_at);
  for (const std::optional<Micros> at : state_.output_ends_at) {
    consider(true, at);
  }
  world_.cancel_timer();
  if (due) {
    world_.set_timer(std::max(*due - world_.now(), Micros{0}));
  }
}

void Emulator::on_timer() {
  for (unsigned index = 0; index < state_.output_ends_at.size(); ++index) {
    if (state_.output_ends_at.at(index).value_or(Micros::max()) <= world_.now()) {
      idle_output(index);
    }
  }
  if (reads_by_itself() && state_.next_round_at <= world_.now()) {
    read_by_itself();
  }
  notify();
  schedule();
}

Status Emulator::set_clock(ByteReader& in, bool with_date) {
  using namespace std::chrono;
  sys_days date{floor<days>(world_.now() + clock_offset_)};
  std::uint8_t zone = time_zone_;
  bool valid = true;
  if (with_date) {
    const int century = in.u8();
    const int years = in.u8();
    const year_month_day given{year{100 * century + years}, month{in.u8()}, day{in.u8()}};
    zone = in.u8();
    valid = century <= 99 && years <= 99 && given.ok() && zone <= 23;
    date = valid ? sys_days{given} : date;
  }
  const hours hour{in.u8()};
  const minutes minute{in.u8()};
  const Millis rest{in.u16()};
  expect_end(in);
  if (!valid || hour >= 24h || minute >= 60min || rest >= 60s) {
    return range_error;
  }
  clock_offset_ = date.time_since_epoch() + hour + minute + rest - world_.now();
  time_zone_ = zone;
  return ok;
}

void Emulator::put_time(ByteWriter& out) const {
  const Micros time = world_.now() + clock_offset_;
  const auto ms = (time - std::chrono::floor<std::chrono::days>(time)) / 1ms;
  out.u8(ms / 3'600'000).u8(ms / 60'000 % 60).u16(ms % 60'000);
}

void Emulator::put_date(ByteWriter& out) const {
  using namespace std::chrono;
  const year_month_day date{sys_days{floor<days>(world_.now() + clock_offset_)}};
  out.u8(int{date.year()} / 100).u8(int{date.year()} % 100);
  out.u8(unsigned{date.month()}).u8(unsigned{date.day()}).u8(time_zone_);
}

// ---- Information, carrier, pins and keys -------------------------------------------------------

bool Emulator::info_record(std::uint8_t mode, ByteWriter& out) const {
  const auto lan = [&]() -> ByteWriter& {
    return out.u8((config_.at_start(41)[4] & 0x80U) != 0 ? 0x22 : 0x02);
  };
  const auto address = [&](unsigned page, unsigned at) {
    lan().bytes(ByteView(config_.at_start(page)).subspan(at, 4));
  };
  if (mode == 0x00) {
    out.u8(2).u8(6).u8(0).u8(0x00).u8(0x5B).u16(0x0010).u16(buffer_bytes).u16(buffer_bytes);
    out.zeros(2).u8(2).u8(0);
  } else if (mode == 0x10) {
    out.zeros(6).u8(config_.region_locked() ? 0x45 : 0x41).u8(0x95).zeros(3);
  } else if (mode == 0x15 || mode == 0x16) {
    out.u8(2).u8(6).u8(0);
  } else if (mode == 0x40 || mode == 0x41) {
    std::uint64_t pages = 0;
    for (unsigned page = 0; page < 64; ++page) {
      pages = pages << 1U | (Configuration::exists(page) ? 1U : 0U);
    }
    out.u16(64).u64(pages);
  } else if (mode == 0x50) {
    lan().unsigned_of(6, mac_address, Endian::big);
  } else if (mode == 0x51) {
    address(40, 0);
  } else if (mode == 0x52 || mode == 0x53) {
    address(41, mode == 0x52 ? 0 : 6);
  } else if (mode == 0x60) {
    out.u8(input_pins).u8(2).u8(2);
  } else if (mode == 0x80) {
    out.u32(0x0F800001).u32(0).u16(0x0206).u16(0x0010).u16(0).zeros(2);
  } else {
    return false;
  }
  return true;
}

Status Emulator::switch_carrier(ByteReader& in) {
  const unsigned request = in.u8();
  expect_end(in);
  const unsigned antenna = request & 0x7FU;
  if (antenna > antenna_ports) {
    return range_error;
  }
  state_.suspended = antenna == 0 || (request & 0x80U) != 0;
  if (antenna == 0) {
    reset_flags(state_.antenna);
    world_.field().carrier_off();
  } else {
    state_.antenna = antenna;
  }
  return ok;
}

// In the order of the pins: OUT1, OUT2, REL1, REL2.
void Emulator::idle_output(unsigned index) {
  constexpr unsigned shifts[] = {2, 4, 6, 0};
  state_.output_ends_at.at(index).reset();
  world_.set_output(input_pins + 1 + index, (config_.byte(2, 0) >> shifts[index] & 1U) != 0);
}

// An output that flashes counts as high.
Status Emulator::set_outputs(ByteReader& in) {
  const unsigned request_mode = in.u8();
  const std::size_t count = in.u8();
  ByteReader outputs = in.block(4 * count);
  expect_end(in);
  while (!outputs.empty()) {
    const unsigned name = outputs.u8();
    const unsigned state = outputs.u8() & 3U;
    const unsigned time = outputs.u16();
    const unsigned number = name & 0x7FU;
    if (request_mode != 0x01 || number < 1 || number > 2 || state == 0) {
      return range_error;
    }
    const unsigned index = (name >= 0x80 ? 2 : 0) + number - 1;
    if (time != 0) {
      world_.set_output(input_pins + 1 + index, state != 2);
      state_.output_ends_at.at(index) =
          time == 0xFFFF ? std::nullopt : std::optional(world_.now() + time * 100ms);
    }
  }
  return ok;
}

unsigned Emulator::inputs() const {
  const unsigned closed = (world_.input(1) ? 1U : 0U) | (world_.input(2) ? 2U : 0U);
  return (closed ^ config_.byte(2, 4)) & 3U;
}

Status Emulator::store_key(bool aes, ByteReader& in) {
  const unsigned location = in.u8();
  const unsigned index = aes ? in.u8() : 0;
  const unsigned type = in.u8();
  const ByteView key = in.bytes(in.u8());
  expect_end(in);
  if (location > 1 || index > 1 || type != (aes ? 5 : 3) || key.size() != (aes ? 16 : 4)) {
    return range_error;
  }
  for (Keys* keys : {&keys_, location == 1 ? &saved_keys_ : &keys_}) {
    if (aes) {
      keys->aes.at(index) = to_bytes(key);
    } else {
      keys->access_password = ByteReader(key, Endian::big).u32();
    }
  }
  return ok;
}

}  // namespace rfh::iur::sim

RFH_EXPORT_EMULATOR(rfh::iur::sim::Emulator)

#include "operation.hpp"

#include <algorithm>
#include <cmath>
#include <rfidhal/kit/checksum.hpp>
#include <rfidhal/kit/gen2.hpp>
#include <utility>

namespace rfh::mti::emulated {
namespace {

using emulator::Outcome;

enum Id : std::uint8_t {
  get_guard_buffer = 0x3B,
  tag_inventory = 0x40,
  tag_read,
  tag_write,
  tag_kill,
  tag_lock,
  multiple_write,
  block_write,
  block_erase,
  transmit_random_data = 0x8B
};

// How the begin packet and the access packet name each of the commands from 0x41 on.
struct AccessNames {
  std::uint8_t begin;
  std::uint8_t gen2;
};
constexpr AccessNames access_names[] = {{0x10, 0xC2}, {0x11, 0xC3}, {0x13, 0xC4}, {0x12, 0xC5},
                                        {0x11, 0xC3}, {0x1F, 0xC7}, {0x1E, 0xC8}};

enum ModuleError : std::uint8_t { no_tag_reply = 3, invalid_password = 4, tag_lost = 6 };

constexpr std::uint32_t no_port_enabled = 0x0014;
constexpr std::uint32_t reflected_power_too_high = 0x0309;
constexpr std::uint32_t antenna_disconnected = 0x031A;
constexpr Millis channel_time{400};
constexpr std::size_t screening_capacity = 100;
constexpr std::size_t guard_capacity = 130;
constexpr std::size_t guard_epc_bytes = 28;
constexpr std::size_t bytes_per_part = 48;
// As in trace 5.2.
constexpr std::size_t reports_after_cancel = 2;

}  // namespace

void ReaderState::send(Packet kind, ByteView body, std::size_t reads) const {
  Bytes packet = make_packet(kind, body);
  packet.resize(pads_to_64 ? 64 : packet.size());
  world.send(packet, reads);
}

bool Operation::begins_with(std::uint8_t command) {
  return command == get_guard_buffer || command == transmit_random_data ||
         (command >= tag_inventory && command <= block_erase);
}

Operation::Operation(ReaderState& reader, std::uint8_t command, ByteReader in)
    : reader_(reader),
      configuration_(reader.configuration),
      world_(reader.world),
      command_(command) {
  if (command == get_guard_buffer) {
    require_valid(in.u8() == 0);
    number_ = word_up_to(in, static_cast<unsigned>(reader.guard.tags.size()));
    return;
  }
  if (command == transmit_random_data) {
    byte_up_to(in, 1);  // Continuous or pulsing
    number_ = in.u32();
    return;
  }
  if (is_access()) {
    parse_access(in);
    byte_up_to(in, 7);  // Retries on a singulated tag, which get no second chance here
  }
  select_ = byte_up_to(in, 1) != 0;
  post_match_ = byte_up_to(in, 1) != 0;
  guard_mode_ = is_access() ? 0 : byte_up_to(in, 5);
}

void Operation::parse_access(ByteReader& in) {
  if (command_ == tag_kill) {
    number_ = in.u32();
    return;
  }
  if (command_ == tag_lock) {
    // 0 to 3 are Gen2's two action bits; 4 leaves the area alone.
    for (int area = 0; area < 5; ++area) {
      const unsigned permission = byte_up_to(in, 4);
      lock_mask_ = static_cast<std::uint16_t>(lock_mask_ << 2U | (permission == 4 ? 0U : 3U));
      lock_action_ = static_cast<std::uint16_t>(lock_action_ << 2U | (permission & 3U));
    }
    return;
  }
  bank_ = byte_up_to(in, 3);
  word_ = in.u16();
  ByteWriter data(Endian::big);
  if (command_ == tag_write) {
    data_ = data.u16(in.u16()).take();
    return;
  }
  words_ = byte_up_to(in, command_ == multiple_write ? 32 : 255);
  require_valid(words_ != 0 && (command_ == tag_read || in.u8() == 0));
  for (std::size_t index = 0; index < words_; ++index) {
    data.u16(command_ == block_erase ? 0 : configuration_.write_buffer[index]);
  }
  data_ = data.take();
}

// ---- Its course ----

void Operation::begin() {
  if (reader_.begin_delay == Millis{0}) {
    switch_on();
  } else {
    world_.set_timer(reader_.begin_delay);
  }
}

void Operation::report_begin() {
  begun_ = true;
  const bool on_tags = command_ == tag_inventory || is_access();
  std::uint8_t name = command_ == transmit_random_data ? 0x22 : 0x0F;
  name = is_access() ? access_names[command_ - tag_read].begin : name;
  report(Packet::begin, 0x0000, on_tags && configuration_.continuous ? 1 : 0,
         wire().u32(name).u32(clock_ms()));
}

// Below the threshold, an open port gets the carrier and reflects it.
std::uint32_t Operation::antenna_fault() const {
  const bool open = world_.field().air().dead(1);
  if ((open ? Configuration::open_ohm : Configuration::matched_ohm) >
      configuration_.sense_threshold) {
    return antenna_disconnected;
  }
  return open ? reflected_power_too_high : 0;
}

void Operation::switch_on() {
  report_begin();
  if (command_ == get_guard_buffer) {
    report_guard_buffer();
    end(0);
    return;
  }
  configuration_.standby = false;
  if (command_ == tag_inventory) {
    reader_.guard = {};
  }
  if (const std::uint32_t fault = antenna_fault(); fault != 0) {
    end(fault);
  } else if (command_ == transmit_random_data) {
    if (number_ != 0) {
      world_.set_timer(Millis{number_});
    }
  } else if (!find_port(0)) {
    end(no_port_enabled);
  } else {
    channel_since_ = world_.now();
    work_at_ = world_.now() + reader_.work_interval;
    world_.set_timer(world_.air_time(1));
  }
}

void Operation::on_timer() {
  if (cancelled_) {
    finish_cancel();
  } else if (!begun_) {
    switch_on();
  } else if (const std::uint32_t fault = antenna_fault(); fault != 0) {
    end(fault);
  } else if (command_ == transmit_random_data) {
    end(0);
  } else if (world_.field().air().real()) {
    real_step();
  } else if (is_access()) {
    access_step();
  } else {
    inventory_step();
  }
}

// It ends a moment later, so a command right behind the cancel still finds the reader busy.
void Operation::cancel() {
  if (!std::exchange(cancelled_, true)) {
    world_.set_timer(reader_.cancel_delay);
  }
}

void Operation::pause() {
  if (!cancelled_ && command_ != transmit_random_data) {
    paused_ = true;
    world_.cancel_timer();
  }
}

void Operation::resume() {
  if (!cancelled_ && std::exchange(paused_, false)) {
    world_.set_timer(Micros{0});
  }
}

void Operation::finish_cancel() {
  if (!begun_) {
    report_begin();
  } else if (world_.field().air().real()) {
    // An access has reached its tags already.
    report_slots(is_access() ? Micros::max() : round_elapsed_ + reader_.cancel_delay);
  } else if (command_ == tag_inventory && !paused_) {
    for (std::size_t tries = 0;
         tries < 2 * reports_after_cancel && unreported_.size() < reports_after_cancel && advance();
         ++tries) {
      for (const emulator::Tag* tag : round()) {
        unreported_.push_back(reply_of(*tag));
      }
    }
    unreported_.resize(std::min(unreported_.size(), reports_after_cancel));
    for (const TagReply& reply : unreported_) {
      report_or_buffer(reply);
    }
    if (sends_work()) {
      report_work();  // As in trace 5.4.
    }
  }
  end(0);
}

void Operation::end(std::uint32_t status) {
  abandon_round();
  report(Packet::end, 0x0001, 0, wire().u32(clock_ms()).u32(status));
  if (status != 0) {
    configuration_.current_error = configuration_.last_error = status;
  }
  world_.field().carrier_off();
  world_.cancel_timer();
  over_ = true;
}

// ---- On the air ----

bool Operation::find_port(std::size_t from) {
  for (std::size_t port = from; port < configuration_.ports.size(); ++port) {
    if (configuration_.ports[port].enabled) {
      port_ = port;
      cycles_ = 0;
      executions_ = 0;
      port_since_ = world_.now();
      target_b_ = configuration_.target != 0;
      world_.field().carrier_off();
      return true;
    }
  }
  return false;
}

// Moves to the port for the next round, by table 4.2. False if the operation is done.
bool Operation::advance() {
  const Port& port = configuration_.ports[port_];
  if (is_access()) {
    const bool done = cycles_ >= (configuration_.singulation(true).toggles ? 2U : 1U);
    return !done || (configuration_.continuous && find_port(0));
  }
  const bool done =
      (port.cycles != 0 && cycles_ >= port.cycles) ||
      (port.dwell_ms != 0 && cycles_ != 0 && world_.now() - port_since_ >= Millis{port.dwell_ms});
  return !done || find_port(port_ + 1) || (configuration_.continuous && find_port(0));
}

// Hops to the next channel if that is due, and sends the Selects. Every logical port leads to the
// one antenna.
emulator::Beam Operation::prepare_round() {
  emulator::TagField& field = world_.field();
  if (!target_b_ && world_.now() - channel_since_ >= channel_time) {
    channel_since_ = world_.now();
    field.carrier_off();
  }
  const emulator::Beam beam{1, configuration_.ports[port_].power / 10.0};
  for (const Criterion& criterion : configuration_.criteria) {
    if (select_ && criterion.active) {
      field.select(beam, criterion.select);
    }
  }
  return beam;
}

emulator::Query Operation::query() const {
  using Sel = emulator::Query::Sel;
  constexpr Sel groups[] = {Sel::all, Sel::all, Sel::not_sl, Sel::sl};
  return {groups[configuration_.selected], configuration_.session, target_b_};
}

bool Operation::passes_post_match(const emulator::Tag& tag) const {
  const PostMatch& post = configuration_.post_match;
  return !post_match_ ||
         (post.bits == 0 || bits_match(tag.epc(), post.bit, post.mask, post.bits)) == post.match;
}

void Operation::finish_cycle() {
  ++cycles_;
  executions_ = 0;
  target_b_ = target_b_ != configuration_.singulation(is_access()).toggles;
}

// On ideal air one round reads every tag, and so is a whole cycle.
std::vector<emulator::Tag*> Operation::round() {
  const emulator::Beam beam = prepare_round();
  std::vector<emulator::Tag*> tags = world_.field().round(beam, query());
  finish_cycle();
  std::erase_if(tags, [&](const emulator::Tag* tag) { return !passes_post_match(*tag); });
  return tags;
}

TagReply Operation::reply_of(const emulator::Tag& tag) const {
  ByteWriter air(Endian::big);
  // The length in the PC that a tag sends counts its XPC word too.
  if (tag.xpc() && tag.epc().size() < RFH_MAX_EPC_BYTES) {
    air.u16((tag.pc() & 0x07FFU) | gen2::pc_has_xpc | (tag.epc().size() / 2 + 1) << 11U);
    air.u16(*tag.xpc());
  } else {
    air.u16(tag.pc() & ~unsigned{gen2::pc_has_xpc});
  }
  air.bytes(tag.epc());
  air.u16(crc16_genibus(air));
  const double rssi = is_access() ? 0 : std::round(10 * tag.rssi_dbm(1));
  return {air.take(), static_cast<std::int16_t>(rssi), static_cast<std::uint16_t>(port_)};
}

void Operation::inventory_step() {
  report_work_if_due();
  if (unreported_.empty()) {
    if (!advance()) {
      end(0);
      return;
    }
    for (const emulator::Tag* tag : round()) {
      unreported_.push_back(reply_of(*tag));
    }
  }
  // At high rates, as many as fill a millisecond.
  std::size_t reads = 0;
  for (; !unreported_.empty() && (reads == 0 || world_.air_time(reads) < Millis{1}); ++reads) {
    report_or_buffer(unreported_.front());
    unreported_.pop_front();
  }
  world_.set_timer(world_.air_time(reads));
}

void Operation::report_or_buffer(const TagReply& reply) {
  if (buffers()) {
    store(reply);
  } else if (guard_mode_ == 0 || !screened_.contains(reply.backscatter)) {
    if (guard_mode_ == 1 && screened_.size() < screening_capacity) {
      screened_.insert(reply.backscatter);
    }
    report_tag(reply, clock_ms());
  }
}

void Operation::store(const TagReply& reply) {
  GuardBuffer& guard = reader_.guard;
  const bool screening = guard_mode_ % 2 == 1;
  const auto known = std::ranges::find_if(guard.tags, [&](const TagReply& stored) {
    return stored.backscatter == reply.backscatter && (screening || stored.port == reply.port);
  });
  if (known != guard.tags.end()) {
    ++known->count;
  } else if (guard.tags.size() < guard_capacity) {
    guard.tags.push_back(reply);
  } else {
    guard.overflow = true;
  }
}

// Every tag that answers gets the command.
void Operation::access_step() {
  const std::vector<emulator::Tag*> tags = round();
  for (emulator::Tag* tag : tags) {
    report_tag(reply_of(*tag), clock_ms());
    report_access(access(*tag));
  }
  if (advance()) {
    world_.set_timer(world_.air_time(tags.size()));
  } else {
    end(0);
  }
}

Operation::AccessReport Operation::access(emulator::Tag& tag) {
  const std::uint32_t password = configuration_.password;
  std::uint8_t gen2_command = access_names[command_ - tag_read].gen2;
  Outcome outcome = tag.access(password);
  std::size_t written = 0;
  Bytes data;
  if (outcome != Outcome::ok) {
    gen2_command = 0xC6;
  } else if (command_ == tag_read) {
    emulator::ReadResult result = tag.read(password, bank_, word_, words_);
    outcome = result.outcome;
    data = std::move(result.data);
  } else if (command_ == tag_kill) {
    outcome = tag.kill(number_);
  } else if (command_ == tag_lock) {
    outcome = tag.lock(password, lock_mask_, lock_action_);
  } else {
    const emulator::WriteResult result = tag.write(password, bank_, word_, data_);
    outcome = result.outcome;
    written = result.words;
  }
  const bool silent = outcome == Outcome::gone || outcome == Outcome::wrong_password;
  const bool tag_error = outcome != Outcome::ok && !silent;
  const ModuleError unanswered = world_.field().air().real() ? no_tag_reply : tag_lost;
  const unsigned module_error = outcome == Outcome::gone ? unanswered : invalid_password;
  ByteWriter information = wire();
  information.u32(clock_ms()).u8(gen2_command).u8(tag_error ? emulator::error_code(outcome) : 0);
  information.u16(silent ? module_error : 0).u16(written).u16(0).bytes(data);
  return {(silent ? 0x01U : 0U) | (tag_error ? 0x02U : 0U), information};
}

// ---- Reports ----

std::uint32_t Operation::clock_ms() const {
  return static_cast<std::uint32_t>(
      std::chrono::duration_cast<Millis>(world_.now() - reader_.booted_at).count());
}

// Table 3.6. Each part repeats the header, with the length of the whole.
void Operation::report(Packet kind, std::uint16_t type, unsigned flags, ByteWriter information,
                       std::size_t reads) {
  if (reader_.reports_to_lose > 0 && (kind == Packet::inventory || kind == Packet::access)) {
    --reader_.reports_to_lose;
    ++sequence_;
    return;
  }
  const std::size_t padding = (4 - information.size() % 4) % 4;
  const ByteView whole = information.zeros(padding).view();
  const std::size_t parts = (whole.size() + bytes_per_part - 1) / bytes_per_part;
  for (std::size_t part = 1; part <= parts; ++part) {
    const ByteView rest = whole.subspan((part - 1) * bytes_per_part);
    ByteWriter body = wire();
    body.u8(parts).u8(part).u8(1).u8(flags | padding << 6U).u16(type).u16(whole.size() / 4);
    body.u16(sequence_).bytes(rest.first(std::min(rest.size(), bytes_per_part)));
    reader_.send(kind, body, part == parts ? reads : 0);
  }
  ++sequence_;
}

void Operation::report_tag(const TagReply& reply, std::uint32_t counter, unsigned flags) {
  // The raw levels and the receiver's gain are those of the manual's first read.
  ByteWriter information = wire();
  information.u32(counter).u8(0x6B).u8(0x9D).u16(0x3286).i16(reply.rssi).u16(reply.port);
  report(Packet::inventory, 0x0005, flags, information.bytes(reply.backscatter), 1);
}

void Operation::report_access(const AccessReport& accessed) {
  report(Packet::access, 0x0006, accessed.flags, accessed.information);
}

void Operation::report_work_if_due() {
  if (sends_work() && world_.now() >= work_at_) {
    work_at_ = world_.now() + reader_.work_interval;
    report_work();
  }
}

void Operation::report_work() {
  report(Packet::work, 0x000E, 0, wire().u32(clock_ms()));
}

void Operation::report_guard_buffer() {
  constexpr std::size_t pc_and_crc = 4;
  std::size_t index = 0;
  for (TagReply reply : reader_.guard.tags) {
    if (++index == number_ || number_ == 0) {
      const bool truncated = reply.backscatter.size() > pc_and_crc + guard_epc_bytes;
      reply.backscatter.resize(std::min(reply.backscatter.size(), pc_and_crc + guard_epc_bytes));
      report_tag(reply, reply.count, truncated ? 0x10 : 0);
    }
  }
}

}  // namespace rfh::mti::emulated

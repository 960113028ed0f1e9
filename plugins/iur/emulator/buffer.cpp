// The modes in which the reader reads by itself: buffered, notification and scan (9 and 10).
#include <algorithm>
#include <bit>
#include <rfidhal/support/hex.hpp>
#include <utility>

#include "emulator.hpp"

namespace rfh::iur::sim {
namespace {

using namespace std::chrono_literals;

constexpr unsigned scan_mode = 0x01;
constexpr unsigned buffered_mode = 0x80;
constexpr unsigned notification_mode = 0xC0;
constexpr std::size_t table_size = 960;
constexpr Micros shortest_idle_round = 5ms;

// TR-DATA1 and TR-DATA2, as one word.
enum RecordBit : std::uint16_t {
  with_idd = 0x0100,
  with_db = 0x0200,
  lsb_first = 0x0800,
  with_ant = 0x1000,
  with_time = 0x2000,
  with_date = 0x4000,
  with_extension = 0x8000,
  with_in = 0x0001,
  with_mac = 0x0002,
  with_statistics = 0x0008,
  with_ant_ext = 0x0010
};

unsigned antenna_bits(std::span<const std::uint8_t> rssi) {
  unsigned bits = 0;
  for (std::size_t port = 0; port < rssi.size(); ++port) {
    bits |= rssi[port] != 0 ? 1U << port : 0;
  }
  return bits;
}

// For SEP-CHAR and END-CHAR.
std::string_view characters(unsigned choice, ByteView user) {
  constexpr std::string_view by_bit[] = {"\r\n", "\n", "\r", "\t", ";", ",", " "};
  if (choice == 0) {
    return "";
  }
  const int bit = std::countr_zero(choice);
  return bit < 7 ? by_bit[bit] : as_text(user);
}

}  // namespace

// Served on any other link, the emulator has no host to call.
bool Emulator::notifies() const {
  return mode() == notification_mode && world_.link() == "listen";
}

unsigned Emulator::record_fields() const {
  const unsigned fields = config_.word(11, 0);
  return (fields & with_extension) != 0 ? fields : fields & 0xFF00U;
}

bool Emulator::triggered() const {
  const unsigned used = (config_.byte(10, 1) & 1U) | (config_.byte(10, 1) >> 1U & 2U);
  const bool by_level = (config_.byte(10, 0) & 0x20U) == 0;
  return (config_.byte(10, 0) & 0x80U) == 0 || (by_level && (inputs() & used) != 0) ||
         world_.now() < state_.trigger_ends_at;
}

void Emulator::on_input(unsigned pin, bool /*level*/) {
  if (pin > 2) {
    return;
  }
  const bool active = (inputs() >> (pin - 1) & 1U) != 0;
  const bool by_edge = (config_.byte(10, 0) & 0x20U) != 0;
  if ((config_.byte(10, 1) >> (2 * (pin - 1)) & 3U) == 1 && active == by_edge) {
    state_.trigger_ends_at = world_.now() + config_.word(10, 2 * pin) * 100ms;
  }
  if (mode() >= buffered_mode && (record_fields() & with_in) != 0 &&
      (config_.byte(12, 6) >> (pin - 1) & 1U) != 0) {
    store(record(nullptr, {}));
  }
}

// Nothing if the tag lacks it: then the tag is not reported at all (3.5).
std::optional<Bytes> Emulator::data_of(const Tag& tag) const {
  if ((record_fields() & with_db) == 0) {
    return Bytes();
  }
  const std::size_t first = mode() == scan_mode ? config_.byte(11, 11) : 0;
  const std::size_t size = mode() == scan_mode ? config_.word(11, 12) : 2 * config_.word(11, 8);
  const bool whole_bank = (config_.byte(11, 2) & 0x08U) != 0;
  emulator::ReadResult read = tag.read(0, config_.byte(11, 3) & 3U, config_.word(11, 4),
                                       whole_bank ? 0 : (first + size + 1) / 2);
  if (read.outcome != emulator::Outcome::ok) {
    return std::nullopt;
  }
  for (std::size_t at = 0; (record_fields() & lsb_first) != 0 && at < read.data.size(); at += 2) {
    std::swap(read.data[at], read.data[at + 1]);
  }
  const ByteView all = read.data;
  return to_bytes(whole_bank ? all.first(std::min<std::size_t>(all.size(), 256))
                             : all.subspan(first, size));
}

// With no tag, it is an event: zeros but for the time and the inputs.
Emulator::Entry Emulator::record(const Detection* seen, ByteView data) const {
  const auto has = [fields = record_fields()](unsigned bit) { return (fields & bit) != 0; };
  const auto rssi = seen != nullptr ? seen->rssi : decltype(seen->rssi){};
  const auto ports = static_cast<std::size_t>(std::popcount(antenna_bits(rssi)));
  ByteWriter body(Endian::big);
  if (has(with_idd) && seen != nullptr) {
    const Bytes name = identifier(*seen->tag);
    body.u8(0x84).u8(config_.byte(4, 12)).u8(name.size()).bytes(name);
  } else if (has(with_idd)) {
    body.zeros(3);
  }
  if (has(with_db)) {
    body.u16(data.size() / 2).u8(seen != nullptr ? 2 : 0).bytes(data);
  }
  if (has(with_time)) {
    put_time(body);
  }
  if (has(with_date)) {
    put_date(body);
  }
  if (has(with_ant)) {
    body.u8(antenna_bits(rssi));
  }
  if (has(with_ant) && has(with_statistics)) {
    const unsigned level = std::ranges::max(rssi);
    body.u16(seen != nullptr ? 1 : 0).u8(level).u8(level).zeros(4);
  }
  if (has(with_in)) {
    body.u8(inputs()).u8(triggered() ? 0x01 : 0x00);
  }
  if (has(with_mac)) {
    body.unsigned_of(6, mac_address, Endian::big);
  }
  if (has(with_ant_ext)) {
    body.u8(ports);
    for (unsigned port = 0; seen != nullptr && port < antenna_ports; ++port) {
      if (rssi.at(port) != 0) {
        body.u8(port + 1).u8(rssi.at(port)).u16(seen->tag->crc() % 4096U).zeros(2);
      }
    }
  }
  return {ByteWriter(Endian::big).u16(body.size() + 2).bytes(body).take(),
          has(with_ant | with_ant_ext) ? ports : std::min<std::size_t>(ports, 1)};
}

Emulator::Entry Emulator::line(const Detection& seen, ByteView data) const {
  const auto has = [fields = record_fields()](unsigned bit) { return (fields & bit) != 0; };
  const ByteView format = config_.page(13);
  const std::string_view separator = characters(format[1], format.subspan(2, 1));
  ByteWriter out(Endian::big);
  bool first = true;
  const auto put = [&](bool wanted, ByteView bytes) {
    if (wanted) {
      out.text(std::exchange(first, false) ? "" : separator);
      out.text((format[0] & 0x0FU) == 2 ? std::string_view(to_hex(bytes)) : as_text(bytes));
    }
  };
  put((config_.byte(11, 2) & 1U) != 0, ByteView(config_.page(1)).first(1));
  out.text(std::exchange(first, true) ? "" : separator);
  out.bytes(format.subspan(8, std::min(format[13] >> 4, 4)));
  ByteWriter time(Endian::big);
  ByteWriter date(Endian::big);
  put_time(time);
  put_date(date);
  const unsigned antennas = antenna_bits(seen.rssi);
  put(has(with_idd), identifier(*seen.tag));
  put(has(with_db), data);
  put(has(with_time), time);
  put(has(with_date), date);
  put(has(with_ant), ByteWriter(Endian::big).u8(antennas));
  put(has(with_in), ByteWriter(Endian::big).u8(inputs()));
  out.text(characters(format[3], format.subspan(4, std::clamp(format[13] & 0x0F, 1, 3))));
  return {out.take(), has(with_ant) ? static_cast<std::size_t>(std::popcount(antennas)) : 1};
}

bool Emulator::store(Entry entry) {
  if (mode() == scan_mode) {
    // Only to RS232, for which the link within a process stands too.
    if ((config_.byte(1, 11) & 7U) == 0 && world_.link() != "tcp") {
      world_.send(entry.bytes, entry.reads);
    }
    return true;
  }
  // A reply has one layout for all its records.
  if (std::exchange(state_.buffer_fields, record_fields()) != record_fields()) {
    state_.buffer.clear();
    state_.transferred = 0;
  }
  if (state_.buffer.size() == table_size) {
    state_.overflowed = true;
    return false;
  }
  state_.buffer.push_back(std::move(entry));
  return true;
}

unsigned Emulator::own_antennas() const {
  const unsigned multiplexed =
      (config_.byte(15, 0) & 1U) != 0 ? config_.byte(15, 1) >> 3U & 15U : 0;
  return multiplexed != 0 ? multiplexed : 1U << (state_.antenna - 1);
}

// The valid time alone decides which tags are due, and those that have waited longest go first.
void Emulator::read_by_itself() {
  struct Due {
    Detection seen;
    Bytes key;
    Micros since;
  };
  const Micros now = world_.now();
  const unsigned tenths = ByteReader(config_.saved(12), Endian::big).u16();
  const Micros valid_time =
      tenths == 0xFFFF ? Micros::max() : std::max<Micros>(tenths * 100ms, 1ms);
  std::erase_if(state_.reported_at, [&](const auto& entry) {
    return now - entry.second > std::max<Micros>(valid_time, 1min);
  });
  const unsigned antennas = own_antennas();
  const bool merged = (config_.byte(11, 2) & 0x02U) != 0;
  std::vector<Due> due;
  for (unsigned port = 0; triggered() && port < (merged ? 1 : antenna_ports); ++port) {
    for (const Detection& seen : visible_tags(merged ? antennas : antennas & 1U << port)) {
      Bytes key = identifier(*seen.tag);
      key.push_back(static_cast<std::uint8_t>(port));
      const auto last = state_.reported_at.find(key);
      const bool is_new = last == state_.reported_at.end();
      if (is_new || now - last->second >= valid_time) {
        due.push_back({seen, std::move(key), is_new ? Micros::min() : last->second});
      }
    }
  }
  std::ranges::stable_sort(due, {}, &Due::since);
  // A slice of about 50 ms, so that a newcomer does not wait for a whole crowd.
  std::size_t taken = 0;
  for (; taken < due.size() && (taken == 0 || world_.air_time(taken) < 50ms); ++taken) {
    const Due& one = due[taken];
    const std::optional<Bytes> data = data_of(*one.seen.tag);
    if (data && !store(mode() == scan_mode ? line(one.seen, *data) : record(&one.seen, *data))) {
      break;
    }
    state_.reported_at[one.key] = now;
  }
  const Micros duration =
      std::max<Micros>(world_.air_time(taken), taken == 0 ? shortest_idle_round : 1ms);
  state_.next_round_at =
      std::max(state_.next_round_at, now - 50ms) + duration + world_.field().air().round_overhead();
}

// ---- The buffer --------------------------------------------------------------------------------

Status Emulator::transfer(std::size_t most, ByteWriter& out) {
  const std::deque<Entry>& buffer = state_.buffer;
  ByteWriter records(Endian::big);
  std::size_t count = 0;
  reads_in_reply_ = 0;
  for (; count < std::min(most, buffer.size()) &&
         records.size() + buffer[count].bytes.size() + 4 <= reply_room;
       ++count) {
    records.bytes(buffer[count].bytes);
    reads_in_reply_ += buffer[count].reads;
  }
  state_.transferred = count;
  const unsigned fields = buffer.empty() ? record_fields() : state_.buffer_fields;
  out.u8(fields >> 8U);
  if ((fields & with_extension) != 0) {
    out.u8(fields & 0xFFU);
  }
  out.u16(count).bytes(records);
  const bool warns = (own_antennas() & dead_antennas()) != 0;
  if (buffer.empty()) {
    return warns ? rf_warning : no_valid_data;
  }
  if (std::exchange(state_.overflowed, false)) {
    return buffer_overflow;
  }
  if (count < std::min(most, buffer.size())) {
    return more_data;
  }
  return warns ? rf_warning : ok;
}

void Emulator::drop_transferred() {
  const auto count = static_cast<std::ptrdiff_t>(std::exchange(state_.transferred, 0));
  state_.buffer.erase(state_.buffer.begin(), state_.buffer.begin() + count);
  state_.repeat_at.reset();
}

Status Emulator::buffer_command(std::uint8_t command, ByteReader& in, ByteWriter& out) {
  const std::size_t most = command == 0x22 ? in.u16() : 0;
  in.skip(command == 0x34 ? 1 : 0);
  expect_end(in);
  if (mode() < buffered_mode || (command == 0x22 && mode() != buffered_mode) ||
      (command == 0x34 && mode() != notification_mode)) {
    return not_available;
  }
  if (command == 0x22) {
    return transfer(most, out);
  }
  if (command == 0x31) {
    out.u16(table_size).u16(0).u16(state_.buffer.size());
  } else if (command == 0x32) {
    const bool any = state_.transferred != 0;
    drop_transferred();
    return any ? ok : no_valid_data;
  } else if (command == 0x33) {
    state_.buffer.clear();
    state_.reported_at.clear();
    state_.transferred = 0;
    state_.overflowed = false;
  }
  return ok;
}

// ---- The notification channel ------------------------------------------------------------------

void Emulator::on_connect() {
  connected_ = true;
  if (state_.repeat_at) {
    state_.repeat_at = world_.now();
  }
  schedule();
}

void Emulator::on_disconnect() {
  connected_ = false;
  state_.hang_up_at.reset();
  schedule();
}

void Emulator::notify() {
  if (!notifies() || !connected_) {
    return;
  }
  const Micros now = world_.now();
  const auto send = [&](std::uint8_t command, Status status, ByteView data, std::size_t reads) {
    reply(command, status, data, reads);
    state_.hang_up_at = now + std::chrono::seconds{config_.byte(49, 13)};
  };
  while (!state_.buffer.empty() && state_.repeat_at.value_or(now) <= now) {
    ByteWriter out(Endian::big);
    const Status status = transfer(state_.repeat_at ? state_.transferred : table_size, out);
    send(0x22, status, out, reads_in_reply_);
    if ((config_.byte(49, 0) & 0x80U) != 0) {
      state_.repeat_at = now + 5s;
    } else {
      drop_transferred();
    }
  }
  if ((config_.byte(49, 4) & 1U) != 0 && state_.keepalive_at <= now) {
    send(0x6E, ok, ByteWriter(Endian::big).u8(0).u8(dead_antennas()), 0);
    state_.keepalive_at = now + std::chrono::seconds{std::max(config_.word(49, 5), 1U)};
  }
  if (!state_.repeat_at && state_.hang_up_at.value_or(Micros::max()) <= now) {
    state_.hang_up_at.reset();
    world_.hang_up();
  }
}

}  // namespace rfh::iur::sim

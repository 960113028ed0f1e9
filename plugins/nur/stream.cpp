// The continuous inventory (manual 11). A request during a round makes the reader lose that round's
// tags, so nothing is sent while one may be under way.
#include <algorithm>
#include <bit>
#include <rfidhal/support/status.hpp>

#include "driver.hpp"

namespace nur {
namespace {

// The reader ends a stream by itself after about this long, so no round is longer.
constexpr Millis longest_stream{20'000};
constexpr Millis first_pause_after_fault{20};
constexpr Millis longest_pause_after_fault{500};
constexpr Millis replay_stall_time{250};

bool is_fault(std::uint8_t outcome) {
  return outcome != status::ok && outcome != status::no_tag && outcome != status::buffer_full;
}

}  // namespace

void Driver::start(const rfh_inventory_options& options) {
  try {
    prepare(options, true);
    Setup wanted = options.antennas != 0 ? antennas_setup(options.antennas) : Setup();
    // With empty rounds reported, an empty field is not silent and needs no probe.
    set_temporarily(replays_1_0() ? wanted
                                  : wanted.set(Setup::operation_flags, Setup::empty_rounds));
    alternate_targets();
    if (buffer_used_) {
      channel_.ask(op::clear_id_buffer);
      buffer_used_ = false;
    }
    // Any one byte starts it with the setup's Q, session and rounds.
    const Bytes select = select_request(options);
    stream_ = {.request = select.empty() ? Bytes{0} : select,
               .antennas = antennas_,
               .running_antennas = antennas_,
               .leaves_tags_quiet = user_query().leaves_tags_quiet(),
               .damage = DamageWatch(host_)};
    run_stream();
  } catch (const Error& error) {
    if (is_refusal(error.status)) {
      stream_ = {};
      borrowed_.restore();
    }
    throw;
  }
}

void Driver::run_stream() {
  stream_.restart_at = stream_.probe_at = std::nullopt;
  stream_.round_began_at = Host::now();
  const std::uint64_t missed_before = channel_.missed_replies();
  Reply reply =
      channel_.exchange(op::stream, stream_.request, replays_1_0() ? retry::quick : retry::stream);
  if (reply.command == notification::stream) {
    on_stream(reply.flags, reply.status, reply.data);
  } else if (reply.status == status::bad_antenna && std::popcount(stream_.running_antennas) > 1 &&
             !replays_1_0()) {
    follow_stream(reply.status, true);
  } else {
    reply.check();
  }
  // The repeat may have reached a reader that has rebooted, and a running stream gets no probe.
  if (channel_.missed_replies() != missed_before) {
    check_not_rebooted();
  }
}

// After a bad antenna the stream goes on with the others. It gets all of them back whenever it has
// ended by itself.
void Driver::restart_stream() {
  check_not_rebooted();
  std::uint32_t antennas = stream_.antennas;
  if (std::exchange(stream_.antenna_failed, false) && std::popcount(antennas) > 1) {
    set_temporarily(antennas_setup(antennas));
    antennas_ = antennas;
    const bool filtered = stream_.request.size() > 1;
    antennas = on_each_antenna([&] {
      collect(filtered ? op::inventory_select : op::inventory,
              filtered ? ByteView(stream_.request) : ByteView(),
              [&](const TagRead& read) { host_.emit(read); });
    });
    channel_.ask(op::clear_id_buffer);
    buffer_used_ = false;
  }
  if (antennas != selected_antennas()) {
    set_temporarily(antennas_setup(antennas));
  }
  stream_.running_antennas = antennas;
  stream_.antennas_confirmed = false;
  run_stream();
}

void Driver::stop() {
  channel_.exchange(op::stream, {}, retry::quick);
  stream_.damage.check();
  stream_ = {};
  end_alternation();
  borrowed_.restore();
}

std::optional<Millis> Driver::tick() {
  reboot_checked_at_.reset();
  stream_.damage.check();
  const auto is_due = [](std::optional<Micros> time) { return time && *time <= Host::now(); };
  if (is_due(stream_.restart_at)) {
    restart_stream();
  } else if (is_due(stream_.probe_at) && std::exchange(stream_.probe_waits_again, false)) {
    stream_.probe_at = Host::now() + replay_stall_time;
  } else if (is_due(stream_.probe_at)) {
    stream_.probe_at.reset();
    probe();
  }
  reboot_checked_at_.reset();
  const std::optional<Micros> next = stream_.restart_at ? stream_.restart_at : stream_.probe_at;
  if (!next) {
    return std::nullopt;
  }
  return std::max(std::chrono::ceil<Millis>(*next - Host::now()), Millis{0});
}

// It grows with the rounds that were seen, and with each probe that may have ended a longer one.
Millis Driver::allowed_silence() const {
  const Millis usual = std::max(max_round_, 2 * std::chrono::ceil<Millis>(stream_.longest_round));
  return std::min(usual * (1U << std::min(stream_.probes, 15U)),
                  std::max(max_round_, longest_stream));
}

bool Driver::stream_overdue() const {
  return Host::now() - stream_.round_began_at >= allowed_silence();
}

// For each notification that is not the stream's. The host probes only a silent link, and a pin or
// a trigger can keep it busy long after the stream has ended unnoticed.
void Driver::watch_stream() {
  if (stream_.request.empty() || stream_.restart_at || replays_1_0()) {
    return;
  }
  if (replays()) {
    // A trace does not mark such a probe, but stalls before it. The first wait may also have passed
    // because the queue was full.
    stream_.probe_at = Host::now() + replay_stall_time;
    stream_.probe_waits_again = true;
  } else if (stream_overdue()) {
    stream_.probe_at = Host::now();
  }
}

// What a notification tells of the host's stream.
void Driver::follow_stream(std::uint8_t outcome, bool stopped) {
  const Micros now = Host::now();
  const Micros round = now - std::exchange(stream_.round_began_at, now);
  stream_.longest_round = std::max(stream_.longest_round, round);
  stream_.probes = 0;
  stream_.damage.got_report();
  stream_.probe_at.reset();
  if (!is_fault(outcome)) {
    stream_.pause_after_fault = {};
    if (!std::exchange(stream_.antennas_confirmed, true)) {
      report_antennas_work(stream_.running_antennas);
    }
    if (stopped) {
      stream_.restart_at = now;
    }
    return;
  }
  if (outcome == status::bad_antenna) {
    const bool known = std::has_single_bit(stream_.running_antennas);
    if (known || !stopped) {
      host_.report_antenna_failed(known ? std::countr_zero(stream_.running_antennas) + 1U : 0U,
                                  status_text(outcome));
    }
    stream_.antenna_failed = stopped;
    stream_.antennas_confirmed = false;
  }
  // Version 1.0 left this to the next probe.
  if (stopped && !replays_1_0()) {
    stream_.restart_at = now + stream_.pause_after_fault;
    stream_.pause_after_fault = std::clamp(2 * stream_.pause_after_fault, first_pause_after_fault,
                                           longest_pause_after_fault);
  }
}

// Manual 11.1, after a status byte that it leaves out.
void Driver::on_stream(std::uint16_t flags, std::uint8_t outcome, ByteReader in) {
  if (is_fault(outcome)) {
    report_fault(host_, outcome);
  }
  const bool has_header = !in.empty();
  // A fault may come without data. If the stream has survived it, a start ends only a young round.
  const bool stopped = has_header ? in.u8() != 0 : is_fault(outcome) && !replays_1_0();
  if (!stream_.request.empty()) {
    follow_stream(outcome, stopped);
    if (outcome == status::buffer_full && stream_.leaves_tags_quiet) {
      host_.report_lost_reads(
          "the reader's buffer was full, and tags beyond it may stay quiet (use session 0)");
    }
  }
  if (!has_header) {
    return;
  }
  in.skip(4);  // Rounds, collisions and Q.
  if (!stream_.request.empty() || decoding()) {
    emit_reads(host_, in, entry_format(flags));
    return;
  }
  // The host takes reads only during its own inventories.
  const std::size_t malformed = for_each_read(in, entry_format(flags), [&](const TagRead& read) {
    host_.emit_notice("nur.read", Value::object({{"tag", read_as_value(read)}}));
  });
  if (stopped) {
    host_.emit_notice("nur.stream_stopped");
  }
  refuse_malformed(malformed);
}

}  // namespace nur

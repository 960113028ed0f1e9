#include "channel.hpp"

#include <algorithm>
#include <rfidhal/support/hex.hpp>

#include "reports.hpp"
#include "status.hpp"

namespace rfh::iur {
namespace {

constexpr Millis marker_interval{250};
constexpr Millis least_patience{400};
// A reader may be busy for 1.5 s with the last request of another program.
constexpr Millis first_answer_limit{3000};
constexpr Millis answer_limit{1500};
constexpr unsigned most_attempts = 8;
constexpr unsigned exchanges_between_clock_checks = 32;

bool answers(ByteView frame, std::uint8_t command) {
  return !is_line(frame) && open_reply(frame).command == command;
}

Millis until(Micros deadline) {
  return std::chrono::ceil<Millis>(deadline - Host::now());
}

[[noreturn]] void fail_unanswered(std::uint8_t command, Millis limit) {
  fail(RFH_E_TIMEOUT, "no answer to command ", hex_number(command), " within ", limit.count(),
       " ms");
}

}  // namespace

void Channel::open() {
  rebooted_ = false;
  clock_.reset();
  slowest_reply_ = {};
  // Bytes of a frame are at most 12 ms apart, and USB adapters hold them for 16 ms.
  first_gap_ = Millis{host_.link() == "serial" ? 30 : 2};
  read_clock(first_answer_limit);
}

Millis Channel::limit_for(std::uint8_t command) const {
  const bool on_air = command == code::host_command || command == code::epc_command;
  return on_air ? time_limit_ + answer_limit : answer_limit;
}

void Channel::send(std::uint8_t command, ByteView data) {
  build_request(request_, command, data);
  host_.send(request_);
}

void Channel::post(std::uint8_t command) {
  send(command);
}

void Channel::begin(std::uint8_t command, ByteView data) {
  if (host_.link() == "listen") {
    fail(RFH_E_UNSUPPORTED, "a listen link carries only the notifications of a continuous ",
         "inventory (open iur+tcp://ADDRESS for all else)");
  }
  if (!settled_ || rebooted_) {
    settle();
  }
  settled_ = false;
  ++exchanges_since_clock_;
  send(command, data);
}

Reply Channel::keep(ByteView frame) {
  reply_.assign(frame.begin(), frame.end());
  return open_reply(reply_);
}

Reply Channel::send_once(std::uint8_t command, ByteView data) {
  begin(command, data);
  const auto frame =
      host_.try_await(limit_for(command), [&](ByteView any) { return answers(any, command); });
  if (!frame) {
    fail_unanswered(command, limit_for(command));
  }
  settled_ = true;
  return keep(*frame);
}

std::optional<Reply> Channel::attempt(std::uint8_t command, ByteView data) {
  begin(command, data);
  const Micros sent_at = Host::now();
  const Micros deadline = sent_at + limit_for(command);
  bool marked = false;
  const auto wanted = [&](ByteView frame) {
    return answers(frame, command) || (marked && answers(frame, code::get_input));
  };
  // A marker ends an inventory that has more to tell, so a reader that is known to take long over
  // its tags is left in peace for longer.
  const Millis patience =
      std::max(least_patience, std::min(2 * slowest_reply_, time_limit_ + marker_interval));
  Millis gap = first_gap_;
  std::optional<ByteView> frame = host_.try_await(patience, gap, wanted);
  const bool paused_in_frame = !frame && Host::now() < sent_at + patience;
  while (!frame) {
    if (Host::now() >= deadline) {
      fail_unanswered(command, limit_for(command));
    }
    marked = true;
    send(code::get_input);
    gap = std::min(2 * gap, marker_interval);
    frame = host_.try_await(std::min(marker_interval, until(deadline)), gap, wanted);
  }
  std::optional<Reply> reply;
  if (answers(*frame, command)) {
    reply = keep(*frame);
    slowest_reply_ = std::max(slowest_reply_, -until(sent_at));
    if (paused_in_frame) {
      first_gap_ = std::min(2 * first_gap_, Framer::patience);  // This line is slow, not bad.
    }
  }
  if (marked) {
    read_clock(answer_limit);
  }
  settled_ = true;
  return reply;
}

Reply Channel::ask(std::uint8_t command, ByteView data) {
  check_clock_if_due();
  for (unsigned count = 0; count < most_attempts; ++count) {
    if (const std::optional<Reply> reply = attempt(command, data)) {
      return *reply;
    }
  }
  fail(RFH_E_TIMEOUT, "the reply to command ", hex_number(command), " got lost ", most_attempts,
       " times (check the cable)");
}

// The reply lives only until the next wait, and leaves a kept one alone.
Reply Channel::insist(std::uint8_t marker, Millis limit) {
  settled_ = false;
  const Micros deadline = Host::now() + limit;
  for (Millis gap = first_gap_; Host::now() < deadline; gap = std::min(2 * gap, marker_interval)) {
    send(marker);
    if (const auto frame = host_.try_await(std::min(marker_interval, until(deadline)), gap,
                                           [&](ByteView any) { return answers(any, marker); })) {
      return open_reply(*frame);
    }
  }
  fail_unanswered(marker, limit);
}

void Channel::settle() {
  if (!rebooted_) {
    insist(code::get_input, limit_for(code::host_command));
  }
  read_clock(answer_limit);
}

void Channel::check_clock() {
  if (settled_) {
    read_clock(answer_limit);
  } else {
    settle();
  }
}

// By count and not by time, so that a replay sends the same requests.
void Channel::check_clock_if_due() {
  if (rebooted_ || exchanges_since_clock_ >= exchanges_between_clock_checks) {
    check_clock();
  }
}

// The timer runs from zero at power-up. So after a reboot it shows no more than the time that has
// passed, and has advanced by less than that, beyond what a poor crystal explains.
bool Channel::restarted(const ClockReading& before, const ClockReading& after) {
  constexpr Millis day = std::chrono::hours{24};
  constexpr Millis resolution{2};
  const Micros least_passed = after.earliest - before.latest;
  const Micros most_passed = after.latest - before.earliest;
  const Millis advance = (after.reader - before.reader + day + day / 2) % day - day / 2;
  const bool fell_behind = advance < least_passed - least_passed / 100 - resolution;
  // From the afternoon to zero, the shorter way round the clock is forwards.
  const bool leapt = advance > most_passed + most_passed / 100 + std::chrono::seconds{1};
  return after.reader <= most_passed + resolution && (fell_behind || leapt);
}

std::optional<Channel::ClockReading> Channel::ask_clock(Millis limit) {
  const Micros asked_at = Host::now();
  ByteReader in = insist(code::get_timer, limit).reader();
  const std::optional<Millis> time = in.remaining() >= 4 ? time_of_day(in) : std::nullopt;
  return time ? std::optional(ClockReading{*time, asked_at, Host::now()}) : std::nullopt;
}

void Channel::read_clock(Millis limit) {
  if (!rebooted_) {
    std::optional<ClockReading> reading = ask_clock(limit);
    // After repeats it is open which one was answered. That is too vague for a reader that has run
    // for hardly longer.
    if (reading && reading->latest - reading->earliest >= marker_interval &&
        reading->reader < 2 * (reading->latest - reading->earliest)) {
      insist(code::get_input, answer_limit);
      reading = ask_clock(answer_limit);
    }
    rebooted_ = clock_ && reading && restarted(*clock_, *reading);
    clock_ = reading;
    exchanges_since_clock_ = 0;
    settled_ = true;
  }
  if (rebooted_) {
    fail(RFH_E_REBOOTED, "the reader restarted: its system timer began anew");
  }
}

}  // namespace rfh::iur

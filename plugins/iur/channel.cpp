#include "channel.hpp"

#include <algorithm>
#include <rfidhal/support/hex.hpp>

#include "reports.hpp"
#include "status.hpp"

namespace rfh::iur {
namespace {

constexpr Millis sync_interval{250};
constexpr Millis usual_reply_timeout{400};
// What a reply from the air may take on the line, beyond the reader's time limit.
constexpr Millis transfer_time{250};
constexpr Millis busy_pause{50};
constexpr unsigned most_busy_replies = 60;
// A reader may be busy for 1.5 s with the last request of another program.
constexpr Millis first_answer_limit{3000};
constexpr Millis answer_limit{1500};
constexpr unsigned most_attempts = 8;
constexpr unsigned exchanges_between_clock_checks = 32;

bool answers(ByteView frame, std::uint8_t command) {
  return !is_line(frame) && open_reply(frame).command == command;
}

bool is_tag_command(std::uint8_t command) {
  return command == code::host_command || command == code::epc_command;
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
  // Bytes of a frame are at most 12 ms apart, and USB adapters hold them for 16 ms.
  first_gap_ = Millis{host_.link() == "serial" ? 30 : 2};
  read_clock(first_answer_limit);
}

Millis Channel::limit_for(std::uint8_t command) const {
  return is_tag_command(command) ? time_limit_ + answer_limit : answer_limit;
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
  if (!synchronised_ || rebooted_) {
    settle();
  }
  send(command, data);
  synchronised_ = false;
  paused_in_frame_ = false;
  unanswered_ = 0;
  ++exchanges_since_clock_;
  working_until_ = Host::now() + limit_for(command);
}

Reply Channel::store_reply(ByteView frame) {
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
  synchronised_ = true;
  return store_reply(*frame);
}

ByteView Channel::await_reply(std::uint8_t command, Host::Wanted wanted,
                              FunctionRef<void()> sync_request) {
  const Micros sent_at = Host::now();
  const Micros deadline = sent_at + limit_for(command);
  const Millis reply_timeout = is_tag_command(command) && !host_.replays_before(2)
                                   ? time_limit_ + transfer_time
                                   : usual_reply_timeout;
  Millis gap = first_gap_;
  std::optional<ByteView> frame = host_.try_await(reply_timeout, gap, wanted);
  paused_in_frame_ = paused_in_frame_ || (!frame && Host::now() < sent_at + reply_timeout);
  while (!frame) {
    if (Host::now() >= deadline) {
      fail_unanswered(command, limit_for(command));
    }
    sync_request();
    gap = std::min(2 * gap, sync_interval);
    frame = host_.try_await(std::min(sync_interval, until(deadline)), gap, wanted);
  }
  return *frame;
}

// A reply that paused and then arrived whole shows a line that is slow, not bad.
void Channel::learn_slow_line() {
  if (paused_in_frame_) {
    first_gap_ = std::min(2 * first_gap_, Framer::patience);
  }
}

std::optional<Reply> Channel::attempt(std::uint8_t command, ByteView data) {
  begin(command, data);
  bool sync_sent = false;
  const ByteView frame = await_reply(
      command,
      [&](ByteView any) {
        return answers(any, command) || (sync_sent && answers(any, code::get_input));
      },
      [&] {
        sync_sent = true;
        send(code::get_input);
      });
  std::optional<Reply> reply;
  if (answers(frame, command)) {
    reply = store_reply(frame);
    learn_slow_line();
  }
  if (sync_sent) {
    read_clock(answer_limit);
  }
  synchronised_ = true;
  return reply;
}

// A request for more that was not needed only fetches a reply early, or is refused after the last.
// So a damaged reply costs its own tags, and not those of the replies behind it.
InventoryReply Channel::ask_inventory(ByteView first, ByteView more) {
  if (host_.replays_before(2)) {
    const std::optional<Reply> reply = attempt(code::host_command, first.empty() ? more : first);
    return {reply.value_or(Reply{code::host_command, status::not_available, {}}), !reply};
  }
  const auto ask_for_more = [&] {
    synchronised_ = false;
    ++unanswered_;
    send(code::host_command, more);
  };
  if (first.empty()) {
    ++exchanges_since_clock_;
    ask_for_more();
  } else {
    begin(code::host_command, first);
    unanswered_ = 1;
  }
  const Reply reply = store_reply(await_reply(
      code::host_command, [&](ByteView any) { return answers(any, code::host_command); },
      ask_for_more));
  synchronised_ = --unanswered_ == 0;
  if (reply.status == status::more_data || synchronised_) {
    return {reply, false};
  }
  repeat_until_answered(code::get_input, answer_limit);
  const bool lost = unanswered_ != 0;
  read_clock(answer_limit);
  if (!lost) {
    learn_slow_line();
  }
  return {reply, lost};
}

Reply Channel::ask(std::uint8_t command, ByteView data) {
  check_clock_if_due();
  for (unsigned lost = 0, busy = 0; lost < most_attempts;) {
    const std::optional<Reply> reply = attempt(command, data);
    if (!reply) {
      ++lost;
    } else if (reply->status != status::busy || ++busy == most_busy_replies ||
               host_.replays_before(2)) {
      return *reply;
    } else {
      host_.sleep(busy_pause);
    }
  }
  fail(RFH_E_TIMEOUT, "the reply to command ", hex_number(command), " got lost ", most_attempts,
       " times (check the cable)");
}

// The reply lives only until the next wait, and leaves a kept one alone.
Reply Channel::repeat_until_answered(std::uint8_t sync_request, Millis limit) {
  synchronised_ = false;
  const Micros deadline = Host::now() + limit;
  const auto wanted = [&](ByteView frame) {
    unanswered_ -= unanswered_ != 0 && answers(frame, code::host_command) ? 1 : 0;
    return answers(frame, sync_request);
  };
  for (Millis gap = first_gap_; Host::now() < deadline; gap = std::min(2 * gap, sync_interval)) {
    send(sync_request);
    if (const auto frame = host_.try_await(std::min(sync_interval, until(deadline)), gap, wanted)) {
      return open_reply(*frame);
    }
  }
  fail_unanswered(sync_request, limit);
}

void Channel::settle() {
  if (!rebooted_) {
    repeat_until_answered(code::get_input, std::max(answer_limit, until(working_until_)));
  }
  read_clock(answer_limit);
}

void Channel::check_clock() {
  if (synchronised_) {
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
  Micros asked_at = Host::now();
  Reply reply = repeat_until_answered(code::get_timer, limit);
  // Busy is how a reader may answer just after a reboot, when the clock matters most.
  for (unsigned busy = 1;
       reply.status == status::busy && busy < most_busy_replies && !host_.replays_before(2);
       ++busy) {
    host_.sleep(busy_pause);
    asked_at = Host::now();
    reply = repeat_until_answered(code::get_timer, limit);
  }
  ByteReader in = reply.reader();
  const std::optional<Millis> time = in.remaining() >= 4 ? time_of_day(in) : std::nullopt;
  return time ? std::optional(ClockReading{*time, asked_at, Host::now()}) : std::nullopt;
}

void Channel::read_clock(Millis limit) {
  if (!rebooted_) {
    std::optional<ClockReading> reading = ask_clock(limit);
    // After repeats it is open which one was answered. That is too vague for a reader that has run
    // for hardly longer.
    if (reading && reading->latest - reading->earliest >= sync_interval &&
        reading->reader < 2 * (reading->latest - reading->earliest)) {
      repeat_until_answered(code::get_input, answer_limit);
      reading = ask_clock(answer_limit);
    }
    rebooted_ = clock_ && reading && restarted(*clock_, *reading);
    clock_ = reading;
    exchanges_since_clock_ = 0;
    synchronised_ = true;
  }
  if (rebooted_) {
    fail(RFH_E_REBOOTED, "the reader restarted: its system timer began anew");
  }
}

}  // namespace rfh::iur

#include "channel.hpp"

#include <algorithm>
#include <rfidhal/support/hex.hpp>

namespace nur {
namespace {

// Bytes that make no frame, and then this much silence, were a damaged reply.
constexpr Millis gap_after_damage{150};
constexpr int most_resends_on_request = 3;

}  // namespace

Reply& Reply::check(std::initializer_list<std::uint8_t> also) {
  if (status != status::ok && std::ranges::count(also, status) == 0) {
    throw refusal(command, status, data);
  }
  return *this;
}

void Channel::acknowledge(const Frame& frame) {
  if ((frame.flags & header::wants_acknowledgement) != 0) {
    host_.send(make_frame(op::acknowledge, {}));
  }
}

Reply Channel::exchange(std::uint8_t command, ByteView data, RetryPolicy retry) {
  if (reply_pending_[command]) {
    const op::Code sync_request = !reply_pending_[op::ping]   ? op::ping
                                  : !reply_pending_[op::mode] ? op::mode
                                                              : op::reader_info;
    transact(sync_request, {}, {retry.timeout, retry::quick.repeat_after});
  }
  return transact(command, data, retry);
}

ByteReader Channel::ask_if_supported(std::uint8_t command) {
  // The link may just have been out during the first try.
  for (int tries = 0; tries < 2 && !unsupported_[command]; ++tries) {
    try {
      return ask(command, {}, tries == 0 ? retry::quick : retry::probe);
    } catch (const Error& error) {
      if (error.status != RFH_E_TIMEOUT) {
        throw;
      }
    }
    exchange(op::ping, {}, retry::probe);
  }
  unsupported_.set(command);
  fail(RFH_E_UNSUPPORTED, "the reader does not answer command ", hex_number(command));
}

Reply Channel::transact(std::uint8_t command, ByteView data, RetryPolicy retry) {
  const Bytes request = make_frame(command, data);
  const auto answers = [&](ByteView bytes) {
    const Frame frame(bytes);
    return frame.code ==
           ((frame.flags & header::unsolicited) == 0 ? command : retry.or_notification);
  };
  const bool repeatable = retry.repeat_after != Millis{0};
  const Micros deadline = Host::now() + retry.timeout;
  int unanswered = 0;
  int resends = 0;
  reply_pending_.set(command);
  for (Millis left = retry.timeout; left > Millis{0};
       left = std::chrono::floor<Millis>(deadline - Host::now())) {
    host_.send(request);
    const Millis attempt_timeout = repeatable ? std::min(left, retry.repeat_after) : left;
    const std::optional<ByteView> bytes =
        repeatable && !retry.or_notification
            ? host_.try_await(attempt_timeout, gap_after_damage, answers)
            : host_.try_await(attempt_timeout, answers);
    if (!bytes) {
      ++missed_replies_;
      if (!repeatable) {
        break;
      }
      ++unanswered;
      continue;
    }
    Frame frame(*bytes);
    acknowledge(frame);
    const std::uint8_t code = frame.body.u8();
    if (frame.code != command) {
      return {frame.code, frame.flags, code, frame.body};  // The reply is still owed.
    }
    const bool not_taken = code == status::send_again || code == status::bad_crc;
    if (!repeatable || !not_taken || ++resends > most_resends_on_request) {
      reply_pending_.reset().set(command, unanswered > 0);
      return {command, frame.flags, code, frame.body};
    }
  }
  fail(RFH_E_TIMEOUT, "no answer to command ", hex_number(command), " within ",
       retry.timeout.count(), " ms");
}

}  // namespace nur

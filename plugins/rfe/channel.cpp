// Requests and their replies. A reply names its command and nothing else, so a late or a second one
// looks like the answer to the next request of that kind. The reader answers in order, though: once
// it has answered a later request of another kind, none can follow. The driver sends such a sync
// request to resynchronise.
#include "driver.hpp"

namespace rfh::rfe {
namespace {

constexpr std::size_t hid_report_bytes = 64;

[[noreturn]] void fail_unanswered(Code code, Millis timeout) {
  fail(RFH_E_TIMEOUT, "no answer to ", command_name(code), " within ", timeout.count(), " ms");
}

}  // namespace

// The vendor's client waits 4 s for a tag.
RetryPolicy Driver::tag_retry() const {
  const Millis time = std::max(Millis{4000}, 2 * max_round_);
  return {time, time};
}

// Firmware may answer only when the round that is under way has ended.
RetryPolicy Driver::retry_during_round(Millis interval) const {
  return replays_1_0()
             ? quick_retry
             : RetryPolicy{interval, std::max(quick_retry.total, max_round_ + Millis{500})};
}

void Driver::send(Code code, ByteView payload) {
  const Bytes frame = make_frame(code, payload);
  const std::size_t most = host_.link() == "hid" ? hid_report_bytes : frame.size();
  for (std::size_t at = 0; at < frame.size(); at += most) {
    host_.send(ByteView(frame).subspan(at, std::min(most, frame.size() - at)));
  }
}

// The reply with its return code; for a pending one, the result that follows (section 7).
std::optional<Bytes> Driver::await_reply(Code code, Millis timeout, Millis gap) {
  const std::optional<ByteView> reply =
      host_.try_await(timeout, gap, [&](ByteView bytes) { return Frame(bytes).code == code; });
  if (!reply) {
    return std::nullopt;
  }
  const std::optional<std::uint8_t> id = pending_id(code, Frame(*reply).payload);
  if (!id) {
    return to_bytes(Frame(*reply).payload);
  }
  const std::optional<ByteView> result = host_.try_await(pending_timeout, gap, [&](ByteView bytes) {
    const Frame frame(bytes);
    return frame.code == code::operation_result && !frame.payload.empty() &&
           frame.payload.front() == id;
  });
  return result ? std::optional(to_bytes(Frame(*result).payload.subspan(1))) : std::nullopt;
}

// Asks until it is answered. More replies may follow.
Bytes Driver::repeat(Code code, ByteView payload, RetryPolicy retry) {
  const Micros give_up = Host::now() + retry.total;
  do {
    send(code, payload);
    if (std::optional<Bytes> reply = await_reply(code, retry.interval, damage_gap)) {
      return std::move(*reply);
    }
  } while (Host::now() < give_up);
  fail_unanswered(code, retry.total);
}

// For a request that may be sent twice.
Bytes Driver::exchange(Code code, ByteView payload, RetryPolicy retry) {
  const Micros start = Host::now();
  send(code, payload);
  if (std::optional<Bytes> reply = await_reply(code, retry.interval, damage_gap)) {
    return std::move(*reply);
  }
  state_.reboot_checked = false;
  const auto left = std::chrono::floor<Millis>(start + retry.total - Host::now());
  if (left <= Millis{0}) {
    fail_unanswered(code, retry.total);
  }
  Bytes reply = repeat(code, payload, {retry.interval, left});
  resynchronise(retry);
  return reply;
}

Bytes Driver::exchange_once(Code code, ByteView payload) {
  send(code, payload);
  std::optional<Bytes> reply = await_reply(code, tag_retry().total, pending_timeout);
  if (!reply) {
    fail(RFH_E_TIMEOUT, "no answer to ", command_name(code));
  }
  return std::move(*reply);
}

Bytes Driver::ask(Code code, ByteView payload, RetryPolicy retry) {
  return body_of(code, exchange(code, payload, retry));
}

std::uint32_t Driver::ask_u32(Code code) {
  return reader(ask(code)).u32();
}

Bytes Driver::change(Code code, ByteView payload) {
  return body_of(code, exchange_once(code, payload));
}

// These replies never change, so a spare one does no harm. They take turns, so that a spare one is
// not taken for the answer to the next sync request.
void Driver::resynchronise(RetryPolicy retry) {
  constexpr Code constants[] = {code::bootloader_revision, code::serial_number, code::reader_type,
                                code::hardware_revision, code::software_revision};
  repeat(constants[sync_requests_++ % std::size(constants)], {},
         {quick_retry.interval, retry.total});
}

}  // namespace rfh::rfe

#include "channel.hpp"

#include <algorithm>
#include <rfidhal/support/hex.hpp>
#include <utility>

#include "status.hpp"

namespace rfh::mti {
namespace {

constexpr std::uint8_t any_device = 0xFF;
constexpr Millis launch_timeout{1000};
constexpr Millis idle_sync_interval{500};
constexpr int least_idle_questions = 4;
// A cancel may get lost, but one that is only slow should be left to finish.
constexpr std::size_t sync_requests_between_cancels = 8;
// Bytes that make no packet, and then this much silence, were a damaged packet.
constexpr Millis gap_after_damage{40};

// The sync requests take turns, so that a late answer to one is not taken for the next one's.
constexpr std::uint8_t sync_requests[] = {op_get_debug, op_get_bootloader_version, op_get_device_id,
                                          op_get_firmware_version};

std::pair<std::uint8_t, Response> decode_response(ByteView packet) {
  ByteReader in = body_of(packet);
  in.skip(1);  // The reader's own device id
  const std::uint8_t op = in.u8();
  Response response{.status = in.u8()};
  std::ranges::copy(in.bytes(response.data.size()), response.data.begin());
  return {op, response};
}

std::optional<std::uint8_t> status_for(std::uint8_t op, ByteView packet) {
  if (kind_of(packet) != Packet::response) {
    return std::nullopt;
  }
  const auto [answered, response] = decode_response(packet);
  return answered == op ? std::optional(response.status) : std::nullopt;
}

constexpr auto is_end = [](ByteView packet) { return kind_of(packet) == Packet::end; };

ByteWriter encoded(Fields layout, const Value& arguments) {
  ByteWriter parameters = wire();
  encode(layout, arguments, parameters);
  return parameters;
}

[[noreturn]] void fail_no_response(std::uint8_t op) {
  fail(RFH_E_TIMEOUT, "no answer to command ", hex_number(op));
}

}  // namespace

Request::Request(std::uint8_t command, ByteView given) : op(command) {
  if (given.size() > parameters.size()) {
    fail(RFH_E_RANGE, "a command has 8 bytes of parameters, not ", given.size());
  }
  std::ranges::copy(given, parameters.begin());
}

Request::Request(std::uint8_t command, Fields layout, const Value& arguments)
    : Request(command, encoded(layout, arguments)) {}

std::optional<Report> Channel::take(ByteView packet) {
  most_unanswered_ = std::max(most_unanswered_, std::exchange(unanswered_, 0));
  if (kind_of(packet) == Packet::response) {
    const auto [op, response] = decode_response(packet);
    last_answered_ = op;
    if (op == asked_ && !response_) {
      response_ = response;
    }
    if (op == idle_sync_request_ && response.status == status_ok) {
      running_ = false;  // It has restarted, or its end packet was lost.
    }
    return std::nullopt;
  }
  if (running_) {
    begun_ = true;
    last_report_at_ = Host::now();
  }
  const std::optional<Report> report = assembler_.add(packet);
  if (!report || report->kind == Packet::begin) {
    return report;
  }
  if (report->kind == Packet::inventory && tag_report_is_damaged(*report)) {
    return std::nullopt;  // It leaves a gap, as any other damaged packet does.
  }
  count(*report);
  if (report->kind == Packet::end) {
    running_ = false;
    end_status_ = decode_end_status(*report);
  } else {
    ++reports_;
  }
  return report;
}

void Channel::count(const Report& report) {
  const auto missing = static_cast<std::uint16_t>(report.sequence - next_sequence_);
  next_sequence_ = report.sequence + 1;
  gap_ = gap_ || missing != 0;
  if (missing != 0 && running_ && reports_gaps_) {
    // A number that goes back tells no count.
    host_.report_lost_reads(
        "reports of the reader were damaged or dropped (check the cable)",
        missing <= INT16_MAX ? std::optional<std::size_t>(missing) : std::nullopt);
  }
}

// Returns early after damage. USB checks and repeats its packets itself, and pads them, which
// would look like damage.
std::optional<Packet> Channel::await(Millis timeout, Host::Wanted wanted) {
  const std::optional<ByteView> packet = host_.link() == "hid"
                                             ? host_.try_await(timeout, wanted)
                                             : host_.try_await(timeout, gap_after_damage, wanted);
  if (!packet) {
    return std::nullopt;
  }
  take(*packet);
  return kind_of(*packet);
}

void Channel::reset() {
  assembler_.reset();
  sync_requests_sent_ = 0;
  running_ = false;
}

// ---- Commands ----

void Channel::send(const Request& request) {
  host_.send(
      make_packet(Packet::command, wire().u8(any_device).u8(request.op).bytes(request.parameters)));
}

std::optional<Response> Channel::ask_once(const Request& request) {
  asked_ = request.op;
  response_.reset();
  send(request);
  if (!await(retry_interval,
             [&](ByteView packet) { return status_for(asked_, packet).has_value(); })) {
    // A response that is only slow arrives before that of the sync request.
    resynchronise(probe_timeout, Cancel::never);
  }
  return response_;
}

Response Channel::try_ask(const Request& request) {
  for (int sendings = 0; sendings < most_sendings; ++sendings) {
    if (const std::optional<Response> response = ask_once(request)) {
      return *response;
    }
  }
  fail_no_response(request.op);
}

Response Channel::ask(const Request& request) {
  const Response response = try_ask(request);
  require_ok(request, response);
  return response;
}

void Channel::require_ok(const Request& request, const Response& response) {
  const std::uint8_t status = response.status;
  if (status == module_failure) {
    // Each command clears the current error (section 4.6.3), so it is the last one that tells.
    constexpr std::uint8_t last_error = 1;
    const Response reason = try_ask(Request(op_get_error, wire().u8(last_error)));
    if (const std::uint32_t code = reason.fields().u32(); reason.status == status_ok && code != 0) {
      throw firmware_error(code);
    }
  }
  if (status != status_ok) {
    throw response_error(request.op, status);
  }
}

std::uint8_t Channel::next_sync_request() {
  return sync_requests[sync_requests_sent_++ % std::size(sync_requests)];
}

void Channel::resynchronise(Millis timeout, Cancel cancel) {
  const std::uint8_t sync_request = next_sync_request();
  const Micros give_up = Host::now() + timeout;
  // A reader that was busy has rejected the question, and takes it after its end packet.
  const auto is_progress = [&](ByteView packet) {
    return is_end(packet) || status_for(sync_request, packet) == status_ok;
  };
  std::size_t since_cancel = cancel == Cancel::now ? sync_requests_between_cancels : 1;
  for (std::optional<Packet> received; received != Packet::response;
       received = await(retry_interval, is_progress)) {
    if (Host::now() >= give_up) {
      fail(RFH_E_TIMEOUT, "no answer from the reader within ", timeout.count(), " ms");
    }
    if (cancel != Cancel::never && received != Packet::end &&
        since_cancel >= sync_requests_between_cancels) {
      send(Request(op_cancel));
      since_cancel = 0;
    }
    send(Request(sync_request));
    ++since_cancel;
  }
  running_ = false;
}

// ---- Operations ----

void Channel::begin(const Request& request) {
  asked_ = request.op;
  response_.reset();
  end_status_.reset();
  gap_ = false;
  next_sequence_ = 1;
  reports_ = 0;
  running_ = true;
  begun_ = false;
  last_report_at_ = Host::now();
  idle_sync_request_.reset();
  unanswered_ = most_unanswered_ = 0;
  send(request);
}

void Channel::launch(const Request& request, int sendings) {
  const auto begun = [&](ByteView packet) {
    return kind_of(packet) == Packet::begin || status_for(request.op, packet);
  };
  for (; sendings > 0; --sendings) {
    begin(request);
    if (await(launch_timeout, begun) || reports_ > 0) {
      require_accepted(request);
      return;
    }
    cancel_and_resynchronise();
  }
  fail_no_response(request.op);
}

void Channel::run(const Request& request) {
  begin(request);
  // A damaged packet may have been the operation's end. Then only a sync request can tell.
  std::optional<std::uint8_t> sync_request;
  const auto over = [&](ByteView packet) {
    return is_end(packet) || status_for(request.op, packet).value_or(status_ok) != status_ok ||
           (sync_request && status_for(*sync_request, packet) == status_ok);
  };
  while (true) {
    const Millis left = std::chrono::ceil<Millis>(last_report_at_ + slow_timeout - Host::now());
    if (left <= Millis{0}) {
      fail(RFH_E_TIMEOUT, "command ", hex_number(request.op), " did not end");
    }
    const Micros start = Host::now();
    if (await(sync_request ? retry_interval : left, over)) {
      break;
    }
    if (!sync_request && Host::now() - start < left) {
      sync_request = next_sync_request();
    }
    if (sync_request) {
      send(Request(*sync_request));
    }
  }
  running_ = false;
  require_accepted(request);
}

void Channel::require_accepted(const Request& request) {
  if (response_ && response_->status != status_ok) {
    running_ = false;
    require_ok(request, Response(*response_));
  }
}

void Channel::await_end(Millis duration) {
  if (running_ && !begun_) {
    await(slow_timeout,
          [](ByteView packet) { return kind_of(packet) == Packet::begin || is_end(packet); });
  }
  if (running_) {
    if (const std::optional<ByteView> end = host_.try_await(duration, is_end)) {
      take(*end);
    }
  }
}

// It counts questions and not time, so that a replay does the same.
bool Channel::ask_if_idle(bool promptly) {
  if (!host_.silent_for(idle_sync_interval)) {
    return true;
  }
  const bool gap_is_unusual = promptly && reports_ > 0 &&
                              unanswered_ >= std::max(least_idle_questions, 2 * most_unanswered_);
  if (gap_is_unusual || unanswered_ >= slow_timeout / idle_sync_interval) {
    return false;
  }
  ++unanswered_;
  idle_sync_request_ = idle_sync_request_ ? *idle_sync_request_ : next_sync_request();
  send(Request(*idle_sync_request_));
  return true;
}

// Section 4.5.1: a cancel has no response, and reports keep coming until the end packet.
void Channel::cancel() {
  if (running_) {
    send(Request(op_cancel));
    if (!await(retry_interval, is_end)) {
      resynchronise(slow_timeout, Cancel::if_lost);
    }
  }
}

void Channel::cancel_and_resynchronise() {
  resynchronise(slow_timeout, Cancel::now);
}

void Channel::require_clean_end() const {
  if (end_status() != 0) {
    throw firmware_error(end_status());
  }
}

}  // namespace rfh::mti

#include "runtime/reader/driver_link.hpp"

#include <array>
#include <utility>

namespace rfh::runtime {

void DriverLink::start_trace(const std::string& path, const TraceHeader& header) {
  trace_.emplace(path, header);
}

void DriverLink::mark(RecordKind kind) {
  if (trace_) {
    trace_->record(kind);
  }
}

bool DriverLink::may_repeat(Clock::duration took, Instant until) {
  if (const ReplayLink* const recording = replay()) {
    return recording->tries_again();
  }
  const bool fits = Clock::now() + 2 * took + 50ms < std::min(until, deadline());
  if (fits) {
    mark(RecordKind::again);
  }
  return fits;
}

void DriverLink::open(std::function<void(const std::string&)> report_step) {
  close();
  transport_->report_step = std::move(report_step);
  transport_->open(waiter_);
  open_ = true;
}

void DriverLink::close() {
  transport_->close();
  open_ = unread_ = false;
}

void DriverLink::require_open() const {
  waiter_.check();
  if (!open_) {
    fail(RFH_E_LINK, "the link is down");
  }
}

std::size_t DriverLink::read(std::span<std::uint8_t> bytes, milliseconds timeout) {
  require_open();
  unread_ = false;
  std::size_t size = transport_->read(bytes);
  if (size == 0 && timeout > 0ms) {
    const Instant until = Clock::now() + timeout;
    do {
      size = transport_->wait(waiter_, until) ? transport_->read(bytes) : 0;
    } while (size == 0 && Clock::now() < until);
  }
  if (trace_ && size > 0) {
    trace_->record(RecordKind::reader, bytes.first(size));
  }
  return size;
}

void DriverLink::write(ByteView bytes) {
  require_open();
  if (changing_) {
    change_sent_ = true;
    waiter_.check();  // A caller that gave up just before has not seen `change_sent_`.
  }
  if (const std::optional<RecordKind> kind = std::exchange(next_mark_, std::nullopt)) {
    mark(*kind);
  }
  if (trace_) {
    trace_->record(RecordKind::host, bytes);
  }
  transport_->write(waiter_, bytes);
}

void DriverLink::sleep(milliseconds duration) {
  waiter_.check();
  waiter_.sleep_until(Clock::now() + duration);
}

void DriverLink::set_baud(std::uint32_t baud) {
  require_open();
  transport_->set_baud(waiter_, baud);
}

bool DriverLink::await_bytes(Instant until) {
  return unread_ = !waiter_.call_waiting() && transport_->wait(waiter_, until);
}

void DriverLink::discard_if_ignored() {
  if (unread_) {
    std::array<std::uint8_t, 1024> ignored{};
    read(ignored, 0ms);
  }
}

void DriverLink::begin_change() {
  changing_ = true;
  change_sent_ = assume_sent_;
  waiter_.check();
}

}  // namespace rfh::runtime

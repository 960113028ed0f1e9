#include "runtime/reader/driver_link.hpp"

#include <array>
#include <utility>

namespace rfh::host {

void Line::start_trace(const std::string& path, const TraceHeader& header) {
  trace_.emplace(path, header);
}

void Line::mark(Step step) {
  if (trace_) {
    trace_->record(step);
  }
}

bool Line::may_repeat(Clock::duration took, Instant until) {
  if (const ReplayLink* const recording = replay()) {
    return recording->tries_again();
  }
  const bool fits = Clock::now() + 2 * took + 50ms < std::min(until, deadline());
  if (fits) {
    mark(Step::again);
  }
  return fits;
}

void Line::open() {
  close();
  link_->open(patience_);
  open_ = true;
}

void Line::close() {
  link_->close();
  open_ = unread_ = false;
}

void Line::require_open() const {
  patience_.check();
  if (!open_) {
    fail(RFH_E_LINK, "the link is down");
  }
}

std::size_t Line::read(std::span<std::uint8_t> bytes, milliseconds timeout) {
  require_open();
  unread_ = false;
  std::size_t size = link_->read(bytes);
  if (size == 0 && timeout > 0ms) {
    const Instant until = Clock::now() + timeout;
    do {
      size = link_->wait(patience_, until) ? link_->read(bytes) : 0;
    } while (size == 0 && Clock::now() < until);
  }
  if (trace_ && size > 0) {
    trace_->record(Step::reader, bytes.first(size));
  }
  return size;
}

void Line::write(ByteView bytes) {
  require_open();
  if (changing_) {
    change_sent_ = true;
    patience_.check();  // A caller that gave up just before did not see the mark.
  }
  if (const std::optional<Step> step = std::exchange(next_mark_, std::nullopt)) {
    mark(*step);
  }
  if (trace_) {
    trace_->record(Step::host, bytes);
  }
  link_->write(patience_, bytes);
}

void Line::sleep(milliseconds duration) {
  patience_.check();
  patience_.sleep_until(Clock::now() + duration);
}

void Line::set_baud(std::uint32_t baud) {
  require_open();
  link_->set_baud(patience_, baud);
}

bool Line::await_bytes(Instant until) {
  return unread_ = !patience_.called() && link_->wait(patience_, until);
}

void Line::discard_if_ignored() {
  if (unread_) {
    std::array<std::uint8_t, 1024> ignored{};
    read(ignored, 0ms);
  }
}

void Line::begin_change() {
  changing_ = true;
  change_sent_ = declined_;  // What such a driver sends cannot be seen.
  patience_.check();
}

}  // namespace rfh::host

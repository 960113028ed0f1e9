#include "runtime/links/replay.hpp"

#include <algorithm>
#include <rfidhal/support/error.hpp>

namespace rfh::runtime {

bool ReplayLink::next_is(RecordKind kind) const {
  return !at_end() && trace_.records[next_].kind == kind;
}

ReplayLink::ReplayLink(Trace trace, std::function<bool()> queue_is_filling)
    : trace_(std::move(trace)), queue_is_filling_(std::move(queue_is_filling)) {
  // The connection that was made only to restore settings is nothing that the application saw.
  auto& records = trace_.records;
  records.erase(std::ranges::find(records, RecordKind::close, &Trace::Record::kind), records.end());
}

void ReplayLink::open(const Waiter& /*waiter*/) {
  while (next_is(RecordKind::link_down)) {
    ++next_;
  }
}

bool ReplayLink::wait(const Waiter& waiter, Instant until) {
  return next_is(RecordKind::reader) || next_is(RecordKind::link_down) ||
         waiter.wait({}, {}, until);
}

std::size_t ReplayLink::read(std::span<std::uint8_t> bytes) {
  if (next_is(RecordKind::link_down)) {
    fail(RFH_E_LINK, "the link went down here in the trace");
  }
  if (!next_is(RecordKind::reader)) {
    return 0;
  }
  const ByteView rest = ByteView(trace_.records[next_].bytes).subspan(offset_);
  const std::size_t size = std::min(bytes.size(), rest.size());
  std::copy_n(rest.begin(), size, bytes.begin());
  offset_ = size < rest.size() ? offset_ + size : 0;
  next_ += size < rest.size() ? 0 : 1;
  return size;
}

void ReplayLink::write(const Waiter& /*waiter*/, ByteView bytes) {
  // The recorded driver had these bytes before it sent the request, perhaps without having looked
  // at them. This one may have got them in smaller pieces, and still needs the rest.
  const auto rest = std::span(trace_.records).subspan(next_);
  const auto request = std::ranges::find_if(
      rest, [](const auto& record) { return record.kind != RecordKind::reader; });
  if (request != rest.end() && request->kind == RecordKind::host && equal(request->bytes, bytes)) {
    std::rotate(rest.begin(), request, request + 1);
    ++next_;
    return;
  }
  for (std::size_t at = next_; at < trace_.records.size(); ++at) {
    if (trace_.records[at].kind == RecordKind::host && equal(trace_.records[at].bytes, bytes)) {
      next_ = at + 1;
      offset_ = 0;
      return;
    }
  }
  fail(RFH_E_STATE, "the rest of the trace holds no such request (replay it with the calls and ",
       "options that it was recorded with)");
}

std::optional<RecordKind> ReplayLink::mark() const {
  if (at_end()) {
    return RecordKind::stop;
  }
  const RecordKind kind = trace_.records[next_].kind;
  const bool is_mark = kind != RecordKind::host && kind != RecordKind::reader &&
                       kind != RecordKind::link_down && kind != RecordKind::again;
  return is_mark ? std::optional(kind) : std::nullopt;
}

bool ReplayLink::tries_again() const {
  const auto rest = std::span(trace_.records).subspan(next_);
  const auto next = std::ranges::find_if(
      rest, [](const auto& record) { return record.kind != RecordKind::reader; });
  return next != rest.end() && next->kind == RecordKind::again;
}

void ReplayLink::pass_mark() {
  next_ += at_end() ? 0 : 1;
}

}  // namespace rfh::runtime

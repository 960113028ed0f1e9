#include "runtime/links/replay.hpp"

#include <algorithm>
#include <rfidhal/support/error.hpp>

namespace rfh::host {

bool ReplayLink::next_is(Step step) const {
  return !at_end() && trace_.records[next_].step == step;
}

ReplayLink::ReplayLink(Trace trace, std::function<bool()> crowded)
    : trace_(std::move(trace)), crowded_(std::move(crowded)) {
  // The connection that was made only to restore settings is nothing that the application saw.
  auto& records = trace_.records;
  records.erase(std::ranges::find(records, Step::close, &Trace::Record::step), records.end());
}

void ReplayLink::open(const Patience& /*patience*/) {
  while (next_is(Step::link_down)) {
    ++next_;
  }
}

bool ReplayLink::wait(const Patience& patience, Instant until) {
  return next_is(Step::reader) || next_is(Step::link_down) || patience.wait({}, {}, until);
}

std::size_t ReplayLink::read(std::span<std::uint8_t> bytes) {
  if (next_is(Step::link_down)) {
    fail(RFH_E_LINK, "the link went down here in the trace");
  }
  if (!next_is(Step::reader)) {
    return 0;
  }
  const ByteView rest = ByteView(trace_.records[next_].bytes).subspan(offset_);
  const std::size_t size = std::min(bytes.size(), rest.size());
  std::copy_n(rest.begin(), size, bytes.begin());
  offset_ = size < rest.size() ? offset_ + size : 0;
  next_ += size < rest.size() ? 0 : 1;
  return size;
}

void ReplayLink::write(const Patience& /*patience*/, ByteView bytes) {
  // The recorded driver had these bytes before it sent the request, perhaps without having looked
  // at them. This one may have got them in smaller pieces, and still needs the rest.
  const auto rest = std::span(trace_.records).subspan(next_);
  const auto request =
      std::ranges::find_if(rest, [](const auto& record) { return record.step != Step::reader; });
  if (request != rest.end() && request->step == Step::host && equal(request->bytes, bytes)) {
    std::rotate(rest.begin(), request, request + 1);
    ++next_;
    return;
  }
  for (std::size_t at = next_; at < trace_.records.size(); ++at) {
    if (trace_.records[at].step == Step::host && equal(trace_.records[at].bytes, bytes)) {
      next_ = at + 1;
      offset_ = 0;
      return;
    }
  }
  fail(RFH_E_STATE, "the rest of the trace holds no such request (replay it with the calls and ",
       "options that it was recorded with)");
}

std::optional<Step> ReplayLink::mark() const {
  if (at_end()) {
    return Step::stop;
  }
  const Step step = trace_.records[next_].step;
  const bool is_mark =
      step != Step::host && step != Step::reader && step != Step::link_down && step != Step::again;
  return is_mark ? std::optional(step) : std::nullopt;
}

bool ReplayLink::tries_again() const {
  const auto rest = std::span(trace_.records).subspan(next_);
  const auto next =
      std::ranges::find_if(rest, [](const auto& record) { return record.step != Step::reader; });
  return next != rest.end() && next->step == Step::again;
}

void ReplayLink::pass_mark() {
  next_ += at_end() ? 0 : 1;
}

}  // namespace rfh::host

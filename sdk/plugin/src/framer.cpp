#include <algorithm>
#include <cstring>
#include <rfidhal/kit/framer.hpp>
#include <utility>

namespace rfh {
namespace {

constexpr std::size_t least_room = 4096;

// A search behind the head costs as much as the buffer holds, so it is not made for every byte.
constexpr Millis search_interval{20};

// A fuzzer cannot guess a checksum, and would never reach the code behind it.
#ifdef FUZZING_BUILD_MODE_UNSAFE_FOR_PRODUCTION
constexpr bool passes_any_checksum = true;
#else
constexpr bool passes_any_checksum = false;
#endif

}  // namespace

void Framer::reset() {
  head_ = end_ = 0;
  after_frame_ = false;
  waiting_since_ = retry_at_ = std::nullopt;
}

std::span<std::uint8_t> Framer::room() {
  // The byte before the head stays: see `scan`.
  if (head_ > 1 && (head_ == end_ || buffer_.size() - end_ < least_room)) {
    std::memmove(buffer_.data(), &buffer_[head_ - 1], end_ - head_ + 1);
    end_ -= head_ - 1;
    head_ = 1;
  }
  if (buffer_.size() - end_ < least_room) {
    buffer_.resize(end_ + 2 * least_room);
  }
  return std::span(buffer_).subspan(end_);
}

void Framer::added(std::size_t size, Micros now) {
  now_ = now;
  if (size > 0) {
    end_ = std::min(end_ + size, buffer_.size());
    last_byte_at_ = now;
  }
}

void Framer::add(ByteView bytes, Micros now) {
  now_ = now;
  while (!bytes.empty()) {
    const std::span<std::uint8_t> free = room();
    const std::size_t size = std::min(free.size(), bytes.size());
    std::memcpy(free.data(), bytes.data(), size);
    added(size, now);
    bytes = bytes.subspan(size);
  }
}

Framer::Look Framer::look(std::size_t at) const {
  const ByteView bytes(buffer_.data() + at, end_ - at);
  const std::size_t length = bytes.empty() ? FrameFormat::need_more : format_.length(bytes);
  if (length == FrameFormat::not_a_frame) {
    return {Found::bad_header, 0};
  }
  if (length == FrameFormat::need_more || length > bytes.size()) {
    return {Found::incomplete, 0};
  }
  const bool intact = format_.intact(bytes.first(length)) || passes_any_checksum;
  return {intact ? Found::frame : Found::bad_checksum, length};
}

std::size_t Framer::after_padding(std::size_t at) const {
  while (format_.zero_padding && at < end_ && buffer_[at] == 0) {
    ++at;
  }
  return at;
}

bool Framer::frames_lie_behind(bool two) const {
  for (std::size_t at = head_ + 1; at < end_; ++at) {
    const Look first = look(at);
    if (first.found == Found::frame &&
        (!two || look(after_padding(at + first.length)).found == Found::frame)) {
      return true;
    }
  }
  return false;
}

bool Framer::gives_up_head() {
  if (!waiting_since_) {
    waiting_since_ = now_;
  }
  const Micros quiet_at = last_byte_at_ + patience;
  const bool quiet = now_ >= quiet_at;
  if (quiet || (now_ >= *waiting_since_ + patience && now_ >= next_search_at_)) {
    if (frames_lie_behind(!quiet)) {
      return true;
    }
    next_search_at_ = now_ + search_interval;
  }
  if (!quiet) {
    retry_at_ = quiet_at;
  }
  return false;
}

ByteView Framer::accept(std::size_t at, std::size_t length) {
  head_ = at + length;
  after_frame_ = true;
  waiting_since_.reset();
  retry_at_ = head_ < end_ ? std::optional(now_) : std::nullopt;
  ++counts_.frames;
  return {buffer_.data() + at, length};
}

std::optional<ByteView> Framer::scan(bool at_end) {
  retry_at_.reset();
  while (head_ < end_) {
    const Look here = look(head_);
    if (here.found == Found::frame) {
      return accept(head_, here.length);
    }
    if (here.found == Found::incomplete && !at_end && !gives_up_head()) {
      return std::nullopt;
    }
    // A frame that lost its last byte still passes if the next frame starts with the same byte.
    // That one must not pay for it, so the byte serves twice.
    if (after_frame_) {
      const Look shared = look(head_ - 1);
      if (shared.found == Found::frame && shared.length > 1) {
        return accept(head_ - 1, shared.length);
      }
      if (shared.found == Found::incomplete && !at_end && !gives_up_head()) {
        return std::nullopt;
      }
      after_frame_ = false;
    }
    if (const std::size_t unpadded = after_padding(head_); unpadded > head_) {
      head_ = unpadded;
      continue;
    }
    counts_.checksum_errors += here.found == Found::bad_checksum ? 1 : 0;
    ++counts_.bytes_skipped;
    ++head_;
  }
  waiting_since_.reset();
  return std::nullopt;
}

Framer::Counts Framer::take_counts() {
  return std::exchange(counts_, {});
}

}  // namespace rfh

#include <algorithm>
#include <rfidhal/kit/host.hpp>
#include <rfidhal/support/finally.hpp>
#include <rfidhal/support/sized.hpp>

namespace rfh {
namespace {

std::uint32_t whole_ms(Micros duration) {
  return static_cast<std::uint32_t>(
      std::clamp<Millis::rep>(std::chrono::ceil<Millis>(duration).count(), 0, INT32_MAX));
}

// The host knows the cause, and puts it in place of this message.
void check(rfh_status status) {
  if (status != RFH_OK) {
    fail(status, "the link failed, or the call was ended");
  }
}

[[noreturn]] void fail_unanswered(std::string_view request, Millis timeout) {
  fail(RFH_E_TIMEOUT, "no answer to ", request, " within ", timeout.count(), " ms");
}

}  // namespace

Host::Host(const rfh_host& host, FrameFormat format)
    : host_(host), link_(host.link != nullptr ? host.link : ""), framer_(format) {
  batch_.reserve(batch_size);
}

Micros Host::now() {
  return std::chrono::duration_cast<Micros>(std::chrono::steady_clock::now().time_since_epoch());
}

void Host::attach(void* driver, FrameHandler on_frame) {
  driver_ = driver;
  on_frame_ = on_frame;
}

void Host::reset() {
  framer_.reset();
  failed_antennas_.clear();
}

bool Host::silent_for(Millis duration) {
  flush();
  return replayed_revision_ != 0 || now() - last_frame_at_ >= duration;
}

void Host::send(ByteView frame) {
  flush();
  last_frame_at_ = now();
  if (!link_.empty()) {
    check(host_.write(host_.context, frame.data(), static_cast<std::uint32_t>(frame.size())));
  }
}

std::size_t Host::receive(Micros timeout) {
  flush();
  const std::span<std::uint8_t> room = framer_.room();
  std::uint32_t size = 0;
  check(host_.read(host_.context, room.data(), static_cast<std::uint32_t>(room.size()), &size,
                   whole_ms(timeout)));
  const Micros time = now();
  framer_.added(size, time);
  last_byte_at_ = size > 0 ? time : last_byte_at_;
  return size;
}

// False once the deadline has passed and all that arrived by then has been looked at.
bool Host::receive_before(Micros deadline) {
  const Micros start = now();
  if (start >= deadline) {
    return false;
  }
  receive(std::min(deadline, framer_.retry_at().value_or(deadline)) - start);
  return true;
}

void Host::dispatch(ByteView frame) {
  try {
    on_frame_(driver_, frame);
  } catch (const Error& error) {
    if (error.status != RFH_E_PROTOCOL) {
      throw;
    }
    host_.count(host_.context, 0, 0, static_cast<std::uint32_t>(frame.size()));
    log(RFH_LOG_WARNING, cat("skipped a frame: ", error.what()));
  }
}

std::optional<ByteView> Host::try_await(Millis timeout, Wanted wanted) {
  const Micros deadline = now() + timeout;
  do {
    while (const auto frame = framer_.next()) {
      if (wanted(*frame)) {
        return frame;
      }
      dispatch(*frame);
    }
  } while (receive_before(deadline));
  return std::nullopt;
}

std::optional<ByteView> Host::try_await(Millis timeout, Millis gap, Wanted wanted) {
  const Micros deadline = now() + timeout;
  std::size_t unframed = 0;
  while (true) {
    while (const auto frame = framer_.next()) {
      if (wanted(*frame)) {
        return frame;
      }
      unframed -= std::min(unframed, frame->size());
      dispatch(*frame);
    }
    const Micros start = now();
    const Micros end = unframed > 0 ? std::min(deadline, last_byte_at_ + gap) : deadline;
    if (start < end) {
      unframed += receive(std::min(end, framer_.retry_at().value_or(end)) - start);
    } else if (const std::size_t late = start < deadline ? receive(Micros{0}) : 0; late > 0) {
      unframed += late;  // It was this thread that paused, not the reader.
    } else {
      return std::nullopt;
    }
  }
}

ByteView Host::await(Millis timeout, std::string_view request, Wanted wanted) {
  const std::optional<ByteView> frame = try_await(timeout, wanted);
  if (!frame) {
    fail_unanswered(request, timeout);
  }
  return *frame;
}

std::optional<ByteView> Host::await_unless_damaged(Millis timeout, std::string_view request,
                                                   Wanted wanted, Millis gap) {
  const Micros deadline = now() + timeout;
  const std::optional<ByteView> frame = try_await(timeout, gap, wanted);
  if (!frame && now() >= deadline) {
    fail_unanswered(request, timeout);
  }
  return frame;
}

ByteView Host::send_until_answered(ByteView frame, Millis timeout, std::string_view request,
                                   Wanted wanted, Millis gap) {
  const Micros deadline = now() + timeout;
  const auto time_left = [&] { return std::chrono::ceil<Millis>(deadline - now()); };
  const std::uint64_t skipped_before = bytes_skipped();
  std::size_t repeats = 0;
  const auto ask = [&] {
    send(frame);
    return try_await(time_left(), gap, wanted);
  };
  std::optional<ByteView> reply = ask();
  for (; !reply && now() < deadline; ++repeats) {
    reply = ask();
  }
  if (!reply) {
    fail_unanswered(request, timeout);
  }
  if (repeats == 0) {
    return *reply;
  }
  // A reply that was only slow is followed by the replies to the repeats, which the next request
  // would take for its own. A reply that was really damaged shows as skipped bytes.
  kept_reply_ = to_bytes(*reply);
  const std::uint64_t damaged =
      (bytes_skipped() - skipped_before + kept_reply_.size() / 2) / kept_reply_.size();
  while (repeats > 0 && try_await(repeats > damaged ? std::max(time_left(), gap) : gap, wanted)) {
    --repeats;
  }
  return kept_reply_;
}

void Host::await_until(Millis timeout, std::string_view request, FunctionRef<bool()> done) {
  const Micros deadline = now() + timeout;
  while (!done()) {
    if (const auto frame = framer_.next()) {
      dispatch(*frame);
    } else if (!receive_before(deadline)) {
      fail_unanswered(request, timeout);
    }
  }
}

void Host::handle_waiting_frames() {
  const auto handle_received = [&] {
    while (const auto frame = framer_.next()) {
      dispatch(*frame);
    }
  };
  // Frames that came behind a reply go first, because the link may have failed since.
  handle_received();
  receive(Micros{0});
  handle_received();
}

void Host::decode(ByteView bytes) {
  framer_.add(bytes, Micros{0});
  while (const auto frame = bytes.empty() ? framer_.next_at_end() : framer_.next()) {
    dispatch(*frame);
  }
}

void Host::sleep(Millis duration) {
  flush();
  check(host_.sleep(host_.context, whole_ms(duration)));
}

void Host::set_baud(std::uint32_t baud) {
  check(host_.set_baud(host_.context, baud));
}

std::uint64_t Host::bytes_skipped() {
  flush();
  return bytes_skipped_;
}

void Host::flush() {
  if (collected_ != nullptr) {
    collected_->reads.insert(collected_->reads.end(), batch_.begin(), batch_.end());
    batch_.clear();
  }
  if (!batch_.empty()) {
    static_assert(sizeof(TagRead) == sizeof(rfh_tag));
    // An older host cuts each read to its own size, but would pass on the whole mask.
    if (host_.tag_size < sizeof(rfh_tag)) {
      for (TagRead& read : batch_) {
        read.tag_.fields = tag_fields_within(host_.tag_size, read.tag_.fields);
      }
    }
    host_.emit_tags(host_.context, &batch_[0].tag(), static_cast<std::uint32_t>(batch_.size()));
    batch_.clear();
  }
  const Framer::Counts counts = framer_.take_counts();
  bytes_skipped_ += counts.bytes_skipped;
  if (counts.frames != 0) {
    last_frame_at_ = std::max(last_frame_at_, last_byte_at_);
  }
  if (counts.frames != 0 || counts.bytes_skipped != 0) {
    host_.count(host_.context, counts.frames, counts.checksum_errors, counts.bytes_skipped);
  }
}

Host::Collected Host::collect(FunctionRef<void()> inventory) {
  flush();
  Collected collected;
  collected_ = &collected;
  const Finally done([&] {
    batch_.clear();
    collected_ = nullptr;
  });
  inventory();
  flush();
  return collected;
}

std::size_t Host::offer(std::span<const rfh_tag> tags) {
  flush();
  std::vector<rfh_tag> for_older_host;
  if (host_.tag_size < sizeof(rfh_tag)) {
    for_older_host.assign(tags.begin(), tags.end());
    for (rfh_tag& tag : for_older_host) {
      tag.fields = tag_fields_within(host_.tag_size, tag.fields);
    }
    tags = for_older_host;
  }
  return host_.offer_tags(host_.context, tags.data(), static_cast<std::uint32_t>(tags.size()));
}

void Host::emit_gpio(unsigned pin, bool level) {
  flush();
  host_.emit_gpio(host_.context, pin, level ? 1 : 0);
}

void Host::emit_notice(const char* name, const Value& details) {
  flush();
  host_.emit_notice(host_.context, name, details.dump().c_str());
}

void Host::report_incomplete(std::string_view reason) {
  if (collected_ != nullptr) {
    collected_->complete = false;
  } else {
    emit_notice(RFH_NOTICE_INCOMPLETE, Value::object({{"reason", reason}}));
  }
}

void Host::report_lost_reads(std::string_view reason, std::optional<std::size_t> reports) {
  Value details = Value::object({{"reason", reason}});
  emit_notice("reads_lost", reports ? details.set("reports", *reports) : details);
}

void Host::report_antenna_failed(unsigned antenna, std::string_view reason) {
  if (std::ranges::count(failed_antennas_, antenna) == 0) {
    failed_antennas_.push_back(antenna);
    Value details = Value::object({{"reason", reason}});
    emit_notice("antenna_failed", antenna != 0 ? details.set("antenna", antenna) : details);
  }
}

void Host::report_antenna_works(unsigned antenna) {
  if (antenna != 0 && std::erase(failed_antennas_, antenna) > 0) {
    emit_notice("antenna_works", Value::object({{"antenna", antenna}}));
  }
  if (std::erase(failed_antennas_, 0U) > 0) {
    emit_notice("antenna_works");
  }
}

void Host::log(std::uint32_t level, const std::string& message) const {
  host_.log(host_.context, level, message.c_str());
}

}  // namespace rfh

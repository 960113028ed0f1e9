// Buffered read mode and notification mode (section 9).
#include <algorithm>

#include "driver.hpp"

namespace rfh::iur {
namespace {

constexpr std::size_t buffer_records = 960;
// The reader repeats a notification after 5 s, and a later acknowledgement would be the repeat's.
constexpr Millis acknowledge_within{4000};
// An acknowledgement may have crossed the repeat. If so, the next batch comes within this time.
constexpr Millis crossing_time{100};

}  // namespace

void Driver::on_records(const Reply& reply, bool kept_by_reader) {
  Records records = records_of(reply);
  warn(reply.status);
  if (kept_by_reader) {
    // The reader repeats what was not cleared, perhaps with more behind it. After a clear that may
    // or may not have arrived, only a time stamp tells a repeat from a new read of the same tag.
    const ByteView all = records.bytes;
    const Bytes& known = backlog_.records;
    const std::size_t common = std::min(all.size(), known.size());
    const bool repeated = common != 0 && equal(all.first(common), ByteView(known).first(common)) &&
                          (!backlog_.clear_sent || (records.fields & field::time) != 0);
    const Micros now = Host::now();
    backlog_.clear_from = repeated && backlog_.clear_sent ? now + crossing_time : now;
    backlog_.clear_until = now + acknowledge_within;
    backlog_.clear_sent = false;
    records.bytes = all.subspan(repeated ? common : 0);
    backlog_.records.assign(all.begin(), all.end());
  }
  const auto on_read = [&](TagRead& read) {
    // Only a reader that does not wait for its acknowledgement fills the backlog.
    if (!kept_by_reader || backlog_.waiting.size() >= antenna_count * buffer_records) {
      emit(read);
    } else if (trim_to_request(read)) {
      backlog_.waiting.push_back(read.tag());
    }
  };
  const auto on_event = [&](const Value& event) { host_.emit_notice(event_notice.name, event); };
  if (const std::size_t malformed = parse_records(records, on_read, on_event)) {
    host_.log(RFH_LOG_WARNING, cat("skipped ", malformed, " malformed records"));
  }
}

// Whether the host now has every read.
bool Driver::deliver_backlog() {
  std::vector<rfh_tag>& waiting = backlog_.waiting;
  if (!waiting.empty() && source_ != Source::none) {
    const std::size_t taken = std::min(host_.offer(waiting), waiting.size());
    waiting.erase(waiting.begin(), waiting.begin() + static_cast<std::ptrdiff_t>(taken));
  }
  return waiting.empty();
}

Millis Driver::poll_buffer() {
  if (!deliver_backlog()) {
    return poll_pause;
  }
  if (!backlog_.clear_from) {
    if (std::exchange(diagnosis_due_, false)) {
      find_failed_antennas(all_antennas);
    }
    const std::uint8_t at_most_255[] = {0x00, 0xFF};
    const std::optional<Reply> reply = channel_.attempt(code::read_buffer, at_most_255);
    if (!reply) {
      return Millis{0};
    }
    if (reply->status == status::ok || reply->status == status::no_valid_data) {
      mark_antennas_working(all_antennas);
    }
    if (records_of(*reply).bytes.empty()) {
      if (reply->status != status::no_valid_data && !lists_tags(reply->status)) {
        channel_.check_clock();  // A reboot may have put the reader into another mode.
        throw error_of(*reply);
      }
      warn(reply->status);
      return poll_pause;
    }
    on_records(*reply, true);
    if (!deliver_backlog()) {
      return poll_pause;
    }
  }
  backlog_.clear_from.reset();
  backlog_.clear_sent = true;
  const std::optional<Reply> reply = channel_.attempt(code::clear_buffer);
  if (reply && reply->status == status::ok) {
    backlog_.records.clear();
  }
  return Millis{0};
}

std::optional<Millis> Driver::acknowledge() {
  if (!deliver_backlog()) {
    return source_ != Source::none ? std::optional(poll_pause) : std::nullopt;
  }
  const Micros now = Host::now();
  if (backlog_.clear_from && now < *backlog_.clear_from) {
    return std::chrono::ceil<Millis>(*backlog_.clear_from - now);
  }
  if (backlog_.clear_from && now < backlog_.clear_until) {
    backlog_.clear_sent = true;
    channel_.post(code::clear_buffer);
  }
  backlog_.clear_from.reset();
  return std::nullopt;
}

}  // namespace rfh::iur

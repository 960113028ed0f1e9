#include "runtime/sim/cable.hpp"

#include <algorithm>
#include <rfidhal/support/error.hpp>
#include <rfidhal/support/schema.hpp>

#include "platform/fork.hpp"

namespace rfh::runtime {
namespace {

constexpr std::size_t max_received = 65'536;
// A host that does not read loses frames past this, as it would with a real reader.
constexpr std::size_t max_outgoing = std::size_t{32} << 20U;
constexpr std::size_t largest_write = 65'536;

constexpr const char* fault_fields = R"(
    {"name": "flip", "type": "number", "min": 0, "max": 1, "optional": true},
    {"name": "lose", "type": "number", "min": 0, "max": 1, "optional": true},
    {"name": "add", "type": "number", "min": 0, "max": 1, "optional": true},
    {"name": "chunk", "type": "integer", "min": 0, "max": 65536, "optional": true},
    {"name": "delay_ms", "type": "integer", "min": 0, "max": 600000, "optional": true},
    {"name": "mute", "type": "bool", "optional": true})";

Value checked_against(std::string_view fields, const Value& arguments) {
  return check_object(Value::parse(cat("[", fields, "]")), arguments, "");
}

}  // namespace

const Value& Cable::options() {
  const platform::ForkDelay delay;
  static const Value* const fields = new Value(Value::parse(cat("[", fault_fields, R"(,
      {"name": "seed", "type": "integer", "min": 0, "max": 4294967295, "default": 1},
      {"name": "disconnect_ms", "type": "integer", "min": 1, "max": 86400000, "optional": true},
      {"name": "reboot_ms", "type": "integer", "min": 1, "max": 86400000, "optional": true},
      {"name": "outage_ms", "type": "integer", "min": 0, "max": 86400000, "default": 100}])")));
  return *fields;
}

Cable::Cable(const Value& options) : random_(options["seed"].as_uint()) {
  set_faults(options);
}

void Cable::set_faults(const Value& faults) {
  flip_ = faults.has("flip") ? faults["flip"].as_number() : flip_;
  lose_ = faults.has("lose") ? faults["lose"].as_number() : lose_;
  add_ = faults.has("add") ? faults["add"].as_number() : add_;
  chunk_ = faults.has("chunk") ? faults["chunk"].as_uint() : chunk_;
  delay_ = milliseconds(faults["delay_ms"].int_or(delay_.count()));
  mute_ = faults.has("mute") ? faults["mute"].as_bool() : mute_;
}

// One fault at most, so that their chances add up.
bool Cable::damage(Bytes& frame) {
  if (flip_ + lose_ + add_ == 0) {
    return false;
  }
  const double draw = static_cast<double>(random_()) / 4294967296.0;
  const auto place = frame.begin() + static_cast<std::ptrdiff_t>(below(frame.size()));
  if (draw < flip_) {
    *place ^= static_cast<std::uint8_t>(1U << below(8));
  } else if (draw < flip_ + lose_) {
    frame.erase(place);
  } else if (draw < flip_ + lose_ + add_) {
    frame.insert(place, static_cast<std::uint8_t>(below(256)));
  } else {
    return false;
  }
  return true;
}

void Cable::send(ByteView frame) {
  if (mute_ || frame.empty() || outgoing_bytes_ > max_outgoing) {
    return;
  }
  Bytes bytes = to_bytes(frame);
  ++frames_;
  damaged_ += damage(bytes) ? 1 : 0;
  queue(std::move(bytes));
}

void Cable::queue(Bytes bytes) {
  outgoing_bytes_ += bytes.size();
  const Instant due = delay_ > 0ms ? Clock::now() + delay_ : Instant();
  if (!outgoing_.empty() && outgoing_.back().due == due &&
      outgoing_.back().bytes.size() < largest_write) {
    Bytes& last = outgoing_.back().bytes;
    last.insert(last.end(), bytes.begin(), bytes.end());
  } else if (!bytes.empty()) {
    outgoing_.push_back({due, std::move(bytes)});
  }
}

bool Cable::flush(const platform::Descriptor& connection) {
  while (next_due() <= Clock::now()) {
    const ByteView rest = ByteView(outgoing_.front().bytes).subspan(written_);
    const std::size_t size = chunk_ > 0 ? std::min(1 + below(chunk_), rest.size()) : rest.size();
    const std::size_t taken = connection.write(rest.first(size));
    written_ += taken;
    outgoing_bytes_ -= taken;
    if (taken == rest.size()) {
      outgoing_.pop_front();
      written_ = 0;
    } else if (taken < size || chunk_ > 0) {
      return true;  // A chunk also ends this turn, so that the host may see it alone.
    }
  }
  return false;
}

Instant Cable::next_due() const {
  return outgoing_.empty() ? never : outgoing_.front().due;
}

void Cable::cut() {
  outgoing_.clear();
  outgoing_bytes_ = written_ = 0;
  held_.clear();
}

Bytes Cable::receive(ByteView bytes) {
  received_.insert(received_.end(), bytes.begin(), bytes.end());
  if (received_.size() > 2 * max_received) {
    received_.erase(received_.begin(), received_.end() - max_received);
  }
  if (mute_ || answers_.empty()) {
    return mute_ ? Bytes() : to_bytes(bytes);
  }
  Bytes passed;
  for (const std::uint8_t byte : bytes) {
    held_.push_back(byte);
    const ByteView request = answers_.empty() ? ByteView() : answers_.front().request;
    while (held_.size() > request.size() || !equal(held_, request.first(held_.size()))) {
      passed.push_back(held_.front());
      held_.erase(held_.begin());
    }
    if (!held_.empty() && held_.size() == request.size()) {
      held_.clear();
      queue(std::move(answers_.front().reply));
      answers_.pop_front();
    }
  }
  // Requests arrive whole, so the end of one that merely looks like a start is not kept waiting.
  if (!passed.empty()) {
    passed.insert(passed.end(), held_.begin(), held_.end());
    held_.clear();
  }
  return passed;
}

std::optional<Value> Cable::control(std::string_view action, const Value& arguments) {
  Value result = Value::object();
  if (action == "faults") {
    set_faults(checked_against(fault_fields, arguments));
  } else if (action == "inject") {
    queue(checked_against(R"({"name": "hex", "type": "hex"})", arguments)["hex"].as_bytes());
  } else if (action == "answer") {
    const Value checked = checked_against(
        R"({"name": "request", "type": "hex", "min": 1}, {"name": "reply", "type": "hex"})",
        arguments);
    answers_.push_back({checked["request"].as_bytes(), checked["reply"].as_bytes()});
  } else if (action == "received") {
    result.set("hex", ByteView(received_).last(std::min(received_.size(), max_received)));
    received_.clear();
  } else if (action == "cable") {
    result.set("frames", frames_).set("damaged", damaged_);
  } else {
    return std::nullopt;
  }
  return result;
}

}  // namespace rfh::runtime

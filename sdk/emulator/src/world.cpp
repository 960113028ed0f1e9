#include <algorithm>
#include <rfidhal/emulator/world.hpp>
#include <rfidhal/support/error.hpp>
#include <rfidhal/support/file.hpp>
#include <rfidhal/support/schema.hpp>

namespace rfh::emulator {
namespace {

// A stream that has fallen further behind than this does not catch up.
constexpr Millis most_lag{1000};

void set_pin(std::uint32_t& mask, unsigned pin, bool level) {
  const std::uint32_t bit = 1U << ((pin - 1) % 32);
  mask = level ? mask | bit : mask & ~bit;
}

}  // namespace

std::vector<Field> common_options(Fields own) {
  std::vector<Field> options(std::begin(world_options), std::end(world_options));
  std::ranges::copy_if(air_options, std::back_inserter(options), [&](const Field& option) {
    return std::ranges::none_of(
        own, [&](const Field& other) { return std::string_view(other.name) == option.name; });
  });
  return options;
}

World::World(const rfh_emulator_host& host, const Value& options, Fields own)
    : host_(host), link_(host.link != nullptr ? host.link : "") {
  field_.set_rate(options["rate"].int_or(500));
  Value for_air = options;
  for (const Field& option : own) {
    for_air.erase(option.name);
  }
  field_.air().configure(for_air);
  if (!options.has("field")) {
    field_.generate(static_cast<std::size_t>(options["tags"].int_or(5)));
    return;
  }
  if (options.has("tags")) {
    fail(RFH_E_BAD_URI, "give either tags or field, not both");
  }
  const std::string& path = options["field"].as_text();
  const Value field = read_json_file(path);
  try {
    field_.load(field);
  } catch (const Error& error) {
    fail(RFH_E_BAD_FILE, path, ": ", error.what());
  }
}

void World::set_time(Micros now) {
  now_ = timer_base_ = now;
  field_.set_time(now);
}

void World::send(ByteView frame, std::size_t reads) {
  const bool lost = lose_reply_after_changes_ && field_.changes() != *lose_reply_after_changes_;
  if (!frame.empty() && !lost) {
    outgoing_.push_back({busy_until_, to_bytes(frame), reads});
  }
}

void World::hang_up() {
  outgoing_.push_back({busy_until_, {}, 0});
}

void World::busy_for(Micros duration) {
  busy_until_ = std::max(busy_until_, now_) + duration;
}

void World::set_timer(Micros delay) {
  timer_ = timer_base_ + delay;
}

bool World::timer_fires() {
  if (!timer_ || *timer_ > now_) {
    return false;
  }
  timer_base_ = std::max(*timer_, now_ - most_lag);
  timer_.reset();
  return true;
}

void World::request_arrived() {
  ++requests_;
  if (lose_reply_after_changes_ && field_.changes() != *lose_reply_after_changes_) {
    lose_reply_after_changes_.reset();
  }
}

void World::release_frames() {
  for (; !outgoing_.empty() && outgoing_.front().due <= now_; outgoing_.pop_front()) {
    const Outgoing& next = outgoing_.front();
    if (next.frame.empty()) {
      host_.hang_up(host_.context);
    } else {
      host_.send(host_.context, next.frame.data(), static_cast<std::uint32_t>(next.frame.size()));
      reads_ += next.reads;
    }
  }
}

void World::drop_frames() {
  outgoing_.clear();
  busy_until_ = now_;
}

std::optional<Micros> World::next_due() const {
  if (outgoing_.empty()) {
    return timer_;
  }
  return std::min(outgoing_.front().due, timer_.value_or(Micros::max()));
}

void World::set_output(unsigned pin, bool level) {
  set_pin(outputs_, pin, level);
}

std::optional<unsigned> World::set_input(const Value& arguments) {
  const Value checked = check_object(
      describe({fields::u8("pin").range(1, 32), fields::flag("level")}), arguments, "");
  const unsigned pin = checked["pin"].as_uint();
  const bool before = input(pin);
  set_pin(inputs_, pin, checked["level"].as_bool());
  return input(pin) != before ? std::optional(pin) : std::nullopt;
}

std::optional<Value> World::control(std::string_view action, const Value& arguments) {
  Value result = Value::object();
  if (action == "field") {
    Value tags = Value::list();
    for (const Tag& tag : field_.tags()) {
      tags.push(tag.describe());
    }
    result.set("tags", std::move(tags));
  } else if (action == "set_field") {
    field_.load(arguments);
  } else if (action == "add_tag") {
    field_.add(arguments);
  } else if (action == "remove_tag") {
    const Value checked = check_object(describe(Fields{fields::hex("epc")}), arguments, "");
    result.set("removed", field_.remove(checked["epc"].as_bytes()));
  } else if (action == "air") {
    field_.air().configure(check_object(describe(air_options), arguments, ""));
  } else if (action == "lose_reply_to_change") {
    lose_reply_after_changes_ = field_.changes();
  } else if (action == "state") {
    result.set("reads", reads_).set("requests", requests_).set("changes", field_.changes());
    result.set("inputs", numbers_in(inputs_)).set("outputs", numbers_in(outputs_));
  } else {
    return std::nullopt;
  }
  return result;
}

}  // namespace rfh::emulator

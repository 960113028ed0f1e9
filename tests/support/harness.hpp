// What all tests share: readers driven through the public API, and the shared evidence.
#pragma once

#include <doctest/doctest.h>

#include <rfidhal/rfidhal.hpp>
#include <rfidhal/support/error.hpp>
#include <rfidhal/support/hex.hpp>
#include <rfidhal/support/value.hpp>

namespace rfh {

doctest::String toString(const Value& value);  // How doctest prints it.

namespace test {

using namespace std::chrono_literals;
using Strings = std::vector<std::string>;
using Events = std::vector<rfidhal::Event>;
using Kind = rfidhal::Event::Kind;

// The first tag of every default emulator.
inline constexpr const char* first_epc = "3074257BF7194E4000001A85";

// How long a test waits for what should happen at once, before it fails. Never a measurement.
inline constexpr std::chrono::milliseconds wait_limit = 20s;

inline Value json(std::string_view text) {
  return Value::parse(text);
}
inline Bytes bytes(std::string_view hex) {
  return parse_hex(hex);
}
inline rfidhal::Target by_epc(std::string_view epc, std::uint32_t password = 0) {
  return {.epc = parse_hex(epc), .password = password};
}

// The error that `body` throws; one with the status RFH_OK if it throws none.
rfidhal::Error error_of(FunctionRef<void()> body);
inline rfh_status status_of(FunctionRef<void()> body) {
  return error_of(body).status();
}
bool contains(std::string_view text, std::string_view part);
std::size_t occurrences(std::string_view text, std::string_view part);

// Whether `condition` came to hold within `wait_limit`.
bool eventually(FunctionRef<bool()> condition);

// The EPCs, sorted, with repeats.
Strings epcs_of(const std::vector<rfidhal::Tag>& tags);
std::vector<rfidhal::Tag> tags_in(const Events& events);
// The details of the notices with this name.
std::vector<Value> notices_in(const Events& events, std::string_view name);
// Polls until an event fits, and returns all that came. Throws after `wait_limit`.
Events events_until(const rfidhal::QueueView& queue, FunctionRef<bool(const rfidhal::Event&)> last);
Events events_until(const rfidhal::QueueView& queue, Kind kind);
// The same, but returns that event alone.
inline rfidhal::Event await_event(const rfidhal::Reader& reader, Kind kind) {
  return events_until(reader.queue(), kind).back();
}
std::size_t count_of(const Events& events, Kind kind);
// All that waits now.
Events drain(const rfidhal::QueueView& queue);

// What a call on another thread gives when `end` comes while it blocks.
rfh_status ended_by(FunctionRef<void()> call, FunctionRef<void()> end);

// An action of docs/emulators.md.
Value control(const rfidhal::SimView& sim, const std::string& action,
              const Value& arguments = Value::object());
// Replaces the emulator's tags. `tags` is the JSON list of a field file.
void place_tags(const rfidhal::SimView& sim, std::string_view tags);
// HOST:PORT of an emulator on TCP.
std::string address_of(const rfidhal::SimView& sim);
// 127.0.0.1:PORT, with a port that was free a moment ago.
std::string free_address();

// A reader with JSON as values, and for DRIVER+sim:// a hand on its emulator.
class Rig : public rfidhal::Reader {
 public:
  explicit Rig(const std::string& uri, const rfidhal::OpenOptions& options = {});

  [[nodiscard]] Value description() const { return json(describe()); }
  Value value(const std::string& name) const { return json(get(name)); }
  Value apply(const std::string& name, const Value& value) const {
    return json(set(name, value.dump()));
  }
  Value run(const std::string& name, const std::string& arguments = "{}") const {
    return json(call(name, arguments));
  }

  Value control(const std::string& action, const Value& arguments = Value::object()) const;
  void place(std::string_view tags) const;
  // What the emulator received since the last call (or since before the open), as hex.
  [[nodiscard]] std::string sent() const;
  // Once: when these bytes arrive, `reply` is sent, and the emulator sees nothing of them.
  void answer(std::string_view request, std::string_view reply) const;
  // Sends bytes as if from the reader.
  void inject(std::string_view hex) const;
};

// A file of ../shared/frames, as a list. When that folder is absent it says that the test is
// skipped and returns an empty list; with CI=true it fails the test instead.
Value shared_frames(const std::string& name);

}  // namespace test
}  // namespace rfh

#include "cli/follow.hpp"

#include "cli/library_log.hpp"
#include "platform/clock.hpp"
#include "tool_support/event_json.hpp"
#include "tool_support/interrupt.hpp"

namespace rfh::cli {
namespace {

class Follower {
 public:
  Follower(const rfidhal::Reader& reader, const Limits& limits, View& view)
      : queue_(reader.queue()), limits_(limits), view_(view) {}

  void run() {
    const Clock::time_point started = Clock::now();
    while (!count_reached() && !trace_ended_ && !gave_up_ && !interrupted()) {
      std::chrono::milliseconds wait = view_.flush();
      if (limits_.duration) {
        const auto left = *limits_.duration - (Clock::now() - started);
        if (left <= 0ms) {
          return;
        }
        wait = std::min(wait, std::chrono::ceil<std::chrono::milliseconds>(left));
      }
      try {
        take(wait, &interruption());
      } catch (const rfidhal::Error& error) {
        if (error.status() != RFH_E_CANCELLED) {
          throw;
        }
      }
    }
  }

  void drain() {
    while (!count_reached() && take(0ms, nullptr)) {
      view_.flush();
    }
  }

  [[nodiscard]] bool trace_ended() const { return trace_ended_; }
  [[nodiscard]] bool gave_up() const { return gave_up_; }

 private:
  [[nodiscard]] bool count_reached() const { return limits_.count && counted_ >= *limits_.count; }

  // Whether there was anything.
  bool take(std::chrono::milliseconds wait, const rfidhal::Cancel* cancel) {
    const std::span<rfidhal::Event> events = queue_.poll(batch_, wait, cancel);
    for (const rfidhal::Event& event : events) {
      if (event.kind() == rfidhal::Event::Kind::notice && event.name() == "end_of_trace") {
        trace_ended_ = true;
      } else if (event.kind() == rfidhal::Event::Kind::notice && event.name() == "gave_up") {
        gave_up_ = true;
      } else if (!count_reached()) {
        view_.add(event.raw);
        const bool is_gpio = event.kind() == rfidhal::Event::Kind::gpio;
        counted_ += (limits_.counts_gpio ? is_gpio : has_tag(event.raw)) ? 1 : 0;
      }
    }
    return !events.empty();
  }

  rfidhal::QueueView queue_;
  Limits limits_;
  View& view_;
  std::vector<rfidhal::Event> batch_ = std::vector<rfidhal::Event>(256);
  std::uint64_t counted_ = 0;
  bool trace_ended_ = false;
  bool gave_up_ = false;
};

}  // namespace

Limits limits_of(const Arguments& arguments) {
  return {.duration = arguments.duration("--duration"),
          .count = arguments.number("--count", 1, UINT32_MAX)};
}

void follow(const rfidhal::Reader& reader, const Arguments& arguments, const Limits& limits,
            View& view) {
  interrupt_when_output_closes();
  show_held_warnings();
  Follower follower(reader, limits, view);
  follower.run();

  // The reads come first, so a failure to stop is reported after them.
  std::exception_ptr failure;
  if (!follower.trace_ended()) {
    try {
      // A reader may finish its round before it stops.
      reader.stop(arguments.duration("--timeout").value_or(std::chrono::seconds(8)));
    } catch (const rfidhal::Error&) {
      failure = std::current_exception();
    }
  }
  follower.drain();
  view.finish();
  if (follower.gave_up()) {
    fail(RFH_E_LINK, "the link is down, and reconnecting is off");
  }
  if (failure) {
    std::rethrow_exception(failure);
  }
}

}  // namespace rfh::cli

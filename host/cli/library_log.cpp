#include "cli/library_log.hpp"

#include <mutex>
#include <set>
#include <utility>

#include "platform/clock.hpp"
#include "platform/console.hpp"
#include "tool_support/output.hpp"

namespace rfh::cli {
namespace {

constexpr std::size_t most_held_warnings = 1000;

struct HeldWarnings {
  std::mutex mutex;
  bool holding = true;
  Value texts = Value::list();
} held_warnings;

void show_as_json(const Value& text) {
  platform::write(platform::Stream::errors, Value::object({{"warning", text}}).dump() + "\n");
}

const char* level_name(rfidhal::LogLevel level) {
  constexpr const char* names[] = {"", "debug", "info", "warning", "error"};
  return names[std::min<std::size_t>(static_cast<std::size_t>(level), 4)];
}

void show_line(rfidhal::LogLevel level, std::string_view message) {
  tell(cat(level_name(level), ": ", message));
}

// A fault that returns with every frame is shown once a minute. The log calls one thread at a time.
bool was_just_shown(std::string_view message) {
  static std::set<std::string> shown;
  static Instant forget_at;
  if (Clock::now() >= forget_at) {
    shown.clear();
    forget_at = Clock::now() + 1min;
  }
  return !shown.emplace(message).second;
}

void show_warning(rfidhal::LogLevel level, std::string_view message, bool json) {
  if (message.find(": the link is down: ") != std::string_view::npos) {
    return;  // Every command reports that itself, as an event or as its failure.
  }
  if (was_just_shown(message)) {
    return;
  }
  if (!json) {
    show_line(level, message);
    return;
  }
  const std::lock_guard lock(held_warnings.mutex);
  if (held_warnings.holding && held_warnings.texts.size() < most_held_warnings) {
    held_warnings.texts.push(message);
  } else {
    show_as_json(message);
  }
}

}  // namespace

rfidhal::LogSink show_library_log(const Arguments& arguments) {
  if (const std::size_t verbosity = arguments.list("--verbose").size(); verbosity > 0) {
    return rfidhal::LogSink(show_line,
                            verbosity > 1 ? rfidhal::LogLevel::debug : rfidhal::LogLevel::info);
  }
  return rfidhal::LogSink(
      [json = arguments.json()](rfidhal::LogLevel level, std::string_view message) {
        show_warning(level, message, json);
      },
      rfidhal::LogLevel::warning);
}

Value take_held_warnings() {
  const std::lock_guard lock(held_warnings.mutex);
  return std::exchange(held_warnings.texts, Value::list());
}

void show_held_warnings() {
  const std::lock_guard lock(held_warnings.mutex);
  const Value texts = std::exchange(held_warnings.texts, Value::list());
  held_warnings.holding = false;
  for (const Value& text : texts.items()) {
    show_as_json(text);
  }
}

}  // namespace rfh::cli

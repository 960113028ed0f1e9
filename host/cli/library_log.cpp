#include "cli/library_log.hpp"

#include "platform/console.hpp"
#include "tool_support/output.hpp"

namespace rfh::cli {
namespace {

const char* level_name(rfidhal::LogLevel level) {
  constexpr const char* names[] = {"", "debug", "info", "warning", "error"};
  return names[std::min<std::size_t>(static_cast<std::size_t>(level), 4)];
}

void show_line(rfidhal::LogLevel level, std::string_view message) {
  tell(cat(level_name(level), ": ", message));
}

void show_warning(rfidhal::LogLevel level, std::string_view message, bool json) {
  if (message.find(": the link is down: ") != std::string_view::npos) {
    return;  // Every command reports that itself, as an event or as its failure.
  }
  if (json) {
    platform::write(
        platform::Stream::errors,
        Value::object({{"log", level_name(level)}, {"message", message}}).dump() + "\n");
  } else {
    show_line(level, message);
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

}  // namespace rfh::cli

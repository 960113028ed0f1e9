#include "runtime/common/log.hpp"

#include <spdlog/details/null_mutex.h>
#include <spdlog/logger.h>
#include <spdlog/sinks/base_sink.h>

#include <algorithm>
#include <mutex>
#include <rfidhal/support/text.hpp>

#include "platform/fork.hpp"

namespace rfh::runtime {
namespace {

constexpr std::size_t longest_message = 2000;

static_assert(RFH_LOG_DEBUG == spdlog::level::debug && RFH_LOG_INFO == spdlog::level::info &&
              RFH_LOG_WARNING == spdlog::level::warn && RFH_LOG_ERROR == spdlog::level::err);

spdlog::level::level_enum level_of(std::uint32_t level) {
  return static_cast<spdlog::level::level_enum>(std::clamp(level, RFH_LOG_DEBUG, RFH_LOG_ERROR));
}

class ApplicationSink final : public spdlog::sinks::base_sink<spdlog::details::null_mutex> {
 public:
  void replace(rfh_log_sink function, void* user) {
    const std::lock_guard lock(sink_mutex_);
    const platform::ForkDelay delay;
    sink_ = function;
    user_ = user;
  }

 private:
  void sink_it_(const spdlog::details::log_msg& message) override {
    const std::lock_guard lock(sink_mutex_);
    if (sink_ != nullptr) {
      const std::string line(message.payload.data(), message.payload.size());
      sink_(user_, static_cast<std::uint32_t>(message.level), line.c_str());
    }
  }
  void flush_() override {}

  // A fork must not wait for the application's sink, which may be waiting for the forking thread.
  platform::ForkResetMutex sink_mutex_;
  rfh_log_sink sink_ = nullptr;
  void* user_ = nullptr;
};

// Unregistered, so that an application's own spdlog neither sees nor changes it.
struct Log {
  Log() {
    logger.set_level(spdlog::level::off);
    logger.set_error_handler([](const std::string&) {});  // Its default writes to standard error.
  }

  std::shared_ptr<ApplicationSink> sink = std::make_shared<ApplicationSink>();
  spdlog::logger logger{"rfidhal", sink};
};

// Never destroyed: a reader's thread may still log while the process exits.
Log& the_log() {
  static Log* const instance = new Log;
  return *instance;
}

// A child that was forked in the middle of the first call would wait for its end for ever.
[[maybe_unused]] const Log& log_made_at_load = the_log();

}  // namespace

void set_log(rfh_log_sink sink, void* user, std::uint32_t level) {
  the_log().sink->replace(sink, user);
  the_log().logger.set_level(sink == nullptr ? spdlog::level::off
                                             : level_of(level == 0 ? RFH_LOG_INFO : level));
}

void log(std::uint32_t level, std::string_view source, std::string_view message) {
  spdlog::logger& logger = the_log().logger;
  if (logger.should_log(level_of(level))) {
    const std::string line = printable(cat(source, ": ", message.substr(0, longest_message)));
    logger.log(level_of(level), spdlog::string_view_t(line));
  }
}

}  // namespace rfh::runtime

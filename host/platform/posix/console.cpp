#include "platform/console.hpp"

#include <poll.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <climits>
#include <rfidhal/support/text.hpp>

#include "platform/environment.hpp"
#include "platform/signals.hpp"

namespace rfh::platform {
namespace {

std::string variable_or_empty(const char* name) {
  return environment_variable(name).value_or("");
}

}  // namespace

int write(Stream stream, std::string_view text) {
  const int descriptor = stream == Stream::output ? STDOUT_FILENO : STDERR_FILENO;
  bool full = false;
  while (!text.empty()) {
    // After a signal no write may block, or a stalled pipe would keep the reader transmitting.
    const bool leaving = was_signalled();
    pollfd room{descriptor, POLLOUT, 0};
    if ((leaving || full) && poll(&room, 1, leaving ? 2000 : -1) == 0) {
      return ETIMEDOUT;
    }
    const std::size_t size = leaving ? std::min<std::size_t>(text.size(), PIPE_BUF) : text.size();
    const ssize_t written = ::write(descriptor, text.data(), size);
    full = written < 0 && errno == EAGAIN;
    if (written < 0 && errno != EINTR && !full) {
      return errno == ECONNRESET ? EPIPE : errno;
    }
    text.remove_prefix(static_cast<std::size_t>(std::max<ssize_t>(written, 0)));
  }
  return 0;
}

std::string input_path(const std::string& name) {
  return name == "-" ? "/dev/stdin" : name;
}

bool output_is_terminal() {
  return isatty(STDOUT_FILENO) == 1 && variable_or_empty("TERM") != "dumb";
}

TerminalSize terminal_size() {
  winsize size{};
  if (ioctl(STDOUT_FILENO, TIOCGWINSZ, &size) != 0 || size.ws_col == 0 || size.ws_row == 0) {
    return {};
  }
  return {.columns = size.ws_col, .rows = size.ws_row};
}

bool locale_is_utf8() {
  for (const char* name : {"LC_ALL", "LC_CTYPE", "LANG"}) {
    if (const std::string locale = lower(variable_or_empty(name)); !locale.empty()) {
      return locale.find("utf-8") != std::string::npos || locale.find("utf8") != std::string::npos;
    }
  }
  return false;
}

}  // namespace rfh::platform

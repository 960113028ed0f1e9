#include "platform/console.hpp"

#include <fcntl.h>
#include <poll.h>
#include <sys/ioctl.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <cerrno>
#include <climits>
#include <csignal>
#include <cstdlib>
#include <rfidhal/support/error.hpp>

namespace rfh::platform {
namespace {

enum class Message : char { signal, watch_output, end };

// A signal handler can reach nothing but globals.
int message_pipe[2] = {-1, -1};
std::atomic<bool> signalled{false};

void send(Message message) {
  const int saved = errno;
  [[maybe_unused]] const ssize_t sent = ::write(message_pipe[1], &message, 1);
  errno = saved;
}

void on_signal(int number) {
  // A terminal that closes may send SIGHUP twice.
  if (signalled.exchange(true) && number != SIGHUP) {
    _exit(EXIT_FAILURE);
  }
  send(Message::signal);
}

// Or the next file that is opened, perhaps a reader's port, would get our output.
void fill_closed_streams() {
  for (int stream = STDIN_FILENO; stream <= STDERR_FILENO; ++stream) {
    if (fcntl(stream, F_GETFD) < 0 && open("/dev/null", O_RDWR) < 0) {
      fail(RFH_E_INTERNAL, "cannot open /dev/null");
    }
  }
}

std::string_view environment(const char* name) {
  const char* const value = std::getenv(name);
  return value != nullptr ? value : "";
}

}  // namespace

int write(Stream stream, std::string_view text) {
  const int descriptor = stream == Stream::output ? STDOUT_FILENO : STDERR_FILENO;
  bool full = false;
  while (!text.empty()) {
    // After a signal no write may block, or a stalled pipe would keep the reader transmitting.
    const bool leaving = signalled;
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
  return isatty(STDOUT_FILENO) == 1 && environment("TERM") != "dumb";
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
    if (const std::string locale = lower(environment(name)); !locale.empty()) {
      return locale.find("utf-8") != std::string::npos || locale.find("utf8") != std::string::npos;
    }
  }
  return false;
}

void raise_descriptor_limit() {
  rlimit limit{};
  if (getrlimit(RLIMIT_NOFILE, &limit) == 0) {
    limit.rlim_cur = limit.rlim_max;
    setrlimit(RLIMIT_NOFILE, &limit);
  }
}

void catch_signals() {
  fill_closed_streams();
  if (pipe2(message_pipe, O_CLOEXEC | O_NONBLOCK) != 0) {
    fail(RFH_E_INTERNAL, "cannot make a pipe: too many open files");
  }
  // Without SA_RESTART, so that a signal also ends a blocked write.
  struct sigaction action {};
  action.sa_handler = on_signal;
  sigaction(SIGINT, &action, nullptr);
  sigaction(SIGTERM, &action, nullptr);
  struct sigaction hang_up {};
  sigaction(SIGHUP, nullptr, &hang_up);
  if (hang_up.sa_handler != SIG_IGN) {  // As under nohup.
    sigaction(SIGHUP, &action, nullptr);
  }
  action.sa_handler = SIG_IGN;
  sigaction(SIGPIPE, &action, nullptr);
}

bool wait_for_interrupt() {
  // With no events asked for, poll reports only errors and hang-ups.
  pollfd waits[2] = {{message_pipe[0], POLLIN, 0}, {-1, 0, 0}};
  for (;;) {
    if (poll(waits, 2, -1) > 0 && waits[1].revents != 0) {
      return true;
    }
    Message message{};
    if (read(message_pipe[0], &message, 1) != 1) {
      continue;
    }
    if (message != Message::watch_output) {
      return message == Message::signal;
    }
    waits[1].fd = STDOUT_FILENO;
  }
}

void end_waiting() {
  send(Message::end);
}

void watch_output() {
  send(Message::watch_output);
}

}  // namespace rfh::platform

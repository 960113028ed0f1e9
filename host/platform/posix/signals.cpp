#include "platform/signals.hpp"

#include <fcntl.h>
#include <poll.h>
#include <unistd.h>

#include <atomic>
#include <cerrno>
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

}  // namespace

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

bool was_signalled() {
  return signalled;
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

#include "platform/child_process.hpp"

#include <fcntl.h>
#include <poll.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <cstring>
#include <rfidhal/support/error.hpp>

#include "platform/environment.hpp"

namespace rfh::platform {
namespace {

constexpr std::size_t most_child_output = std::size_t{1} << 20U;

[[noreturn]] void fail_to_start() {
  fail(RFH_E_INTERNAL, "cannot start a process: ", lower(std::strerror(errno)));
}

// Returns its id, and the pipe that it writes to.
std::pair<pid_t, int> start_self(std::vector<std::string> arguments) {
  arguments.insert(arguments.begin(), own_program());
  std::vector<char*> words;
  words.reserve(arguments.size() + 1);
  for (std::string& argument : arguments) {
    words.push_back(argument.data());
  }
  words.push_back(nullptr);

  int ends[2];
  if (pipe2(ends, O_CLOEXEC) != 0) {
    fail_to_start();
  }
  const pid_t child = fork();
  if (child == 0) {
    prctl(PR_SET_PDEATHSIG, SIGKILL);  // Or a hung child would hold the reader's port for ever.
    dup2(ends[1], STDOUT_FILENO);
    dup2(ends[1], STDERR_FILENO);
    execv(words[0], words.data());
    _exit(127);
  }
  close(ends[1]);
  if (child < 0) {
    close(ends[0]);
    fail_to_start();
  }
  return {child, ends[0]};
}

// Whether any came.
bool take_child_output(int pipe, int timeout_ms, std::string& output) {
  pollfd waiting{pipe, POLLIN, 0};
  if (poll(&waiting, 1, timeout_ms) <= 0) {
    return false;
  }
  char buffer[16384];
  const ssize_t size = read(pipe, buffer, sizeof buffer);
  if (size <= 0) {
    poll(nullptr, 0, 1);  // It has closed the pipe, and will soon have ended.
    return false;
  }
  output.append(buffer, static_cast<std::size_t>(size));
  output.erase(0, output.size() - std::min(output.size(), most_child_output));
  return true;
}

}  // namespace

ChildEnd run_self(const std::vector<std::string>& arguments,
                  FunctionRef<bool(std::chrono::milliseconds)> give_up) {
  const auto started = std::chrono::steady_clock::now();
  const auto [child, pipe] = start_self(arguments);
  ChildEnd end;
  int status = 0;
  while (waitpid(child, &status, WNOHANG) == 0) {
    take_child_output(pipe, 100, end.output);
    const auto running = std::chrono::steady_clock::now() - started;
    if (!end.given_up && give_up(std::chrono::floor<std::chrono::milliseconds>(running))) {
      end.given_up = true;
      kill(child, SIGKILL);
    }
  }
  // Counted, because a process that the plugin started may write on.
  for (int reads = 0; reads < 64 && take_child_output(pipe, 0, end.output);) {
    ++reads;
  }
  close(pipe);
  if (WIFSIGNALED(status)) {
    end.crash = lower(strsignal(WTERMSIG(status)));
  } else {
    end.exit_status = WEXITSTATUS(status);
  }
  return end;
}

}  // namespace rfh::platform

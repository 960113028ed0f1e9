#include "platform/helper_process.hpp"

#include <fcntl.h>
#include <poll.h>
#include <spawn.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <csignal>
#include <cstring>
#include <filesystem>
#include <rfidhal/support/error.hpp>
#include <rfidhal/support/finally.hpp>
#include <system_error>
#include <utility>

#include "platform/fork.hpp"
#include "platform/thread.hpp"

namespace rfh::platform {
namespace {

constexpr int stream_in_child = 3;
// A process that is stuck in a device's driver cannot die, and is then left behind.
constexpr milliseconds time_to_die = 250ms;

// posix_spawn runs none of the application's fork handlers, and copies none of its memory.
pid_t spawn(std::vector<std::string>& command, const Descriptor& stream) {
  std::vector<char*> words;
  words.reserve(command.size() + 1);
  for (std::string& word : command) {
    words.push_back(word.data());
  }
  words.push_back(nullptr);

  posix_spawn_file_actions_t actions;
  posix_spawnattr_t attributes;
  ::posix_spawn_file_actions_init(&actions);
  ::posix_spawnattr_init(&attributes);
  const Finally destroy([&] {
    ::posix_spawn_file_actions_destroy(&actions);
    ::posix_spawnattr_destroy(&attributes);
  });
  sigset_t none;
  sigemptyset(&none);
  ::posix_spawnattr_setsigmask(&attributes, &none);
  ::posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSID | POSIX_SPAWN_SETSIGMASK);

  pid_t child = 0;
  int error = ::posix_spawn_file_actions_adddup2(&actions, stream.native(), stream_in_child);
  if (error == 0) {
    error = ::posix_spawn_file_actions_addopen(&actions, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
  }
  if (error == 0) {
    error = ::posix_spawn(&child, words[0], &actions, &attributes, words.data(), environ);
  }
  if (error != 0) {
    const bool may_pass = error == EAGAIN || error == ENOMEM || error == EMFILE || error == ENFILE;
    fail(may_pass ? RFH_E_NO_MEMORY : RFH_E_UNSUPPORTED, "cannot start ", command[0], ": ",
         lower(std::generic_category().message(error)));
  }
  return child;
}

// A program that has closed its standard streams would otherwise give the child this one for them.
Descriptor above_standard_streams(Descriptor stream) {
  if (stream.native() > STDERR_FILENO) {
    return stream;
  }
  return {::fcntl(stream.native(), F_DUPFD_CLOEXEC, stream_in_child), Descriptor::Kind::socket};
}

// The application may have opened its own sockets and files without close-on-exec.
void close_inherited_descriptors() {
  std::vector<int> inherited;
  std::error_code error;
  for (std::filesystem::directory_iterator entry("/proc/self/fd", error); entry != end(entry);
       entry.increment(error)) {
    inherited.push_back(std::stoi(entry->path().filename().string()));
  }
  for (const int native : inherited) {
    if (native > stream_in_child) {
      ::close(native);
    }
  }
}

// PR_SET_PDEATHSIG would not do: it fires when the parent's thread ends, not its process.
[[noreturn]] void end_with_parent() {
  pollfd hang_up{stream_in_child, 0, 0};
  while (::poll(&hang_up, 1, -1) <= 0) {
  }
  end_helper();
}

}  // namespace

HelperProcess::HelperProcess(std::vector<std::string> command) {
  const platform::ForkDelay delay;
  int ends[2] = {-1, -1};
  if (::socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends) != 0) {
    fail_system(errno, "cannot start " + command[0]);
  }
  stream_ = {ends[0], Descriptor::Kind::socket};
  ::fcntl(ends[0], F_SETFL, O_NONBLOCK);
  id_ = spawn(command, above_standard_streams({ends[1], Descriptor::Kind::socket}));
}

// An application that ignores SIGCHLD, or waits for any child, takes the child's status from us.
// The id may then belong to another process, so only a child that is still ours is killed.
std::string HelperProcess::end() {
  const Finally close([&] { stream_ = {}; });
  const auto child = static_cast<pid_t>(std::exchange(id_, 0));
  siginfo_t state{};
  if (child == 0 || ::waitid(P_PID, child, &state, WEXITED | WNOHANG | WNOWAIT) != 0) {
    return "ended";
  }
  ::kill(-child, SIGKILL);
  int status = 0;
  pid_t ended = 0;
  const Instant give_up = Clock::now() + time_to_die;
  while ((ended = ::waitpid(child, &status, WNOHANG)) == 0 && Clock::now() < give_up) {
    std::this_thread::sleep_for(200us);
  }
  if (ended != child) {
    return "ended";
  }
  if (!WIFSIGNALED(status)) {
    return cat("ended its process with status ", WEXITSTATUS(status));
  }
  const int number = WTERMSIG(status);
  constexpr std::pair<int, const char*> names[] = {
      {SIGSEGV, "SIGSEGV"}, {SIGABRT, "SIGABRT"}, {SIGBUS, "SIGBUS"},   {SIGFPE, "SIGFPE"},
      {SIGILL, "SIGILL"},   {SIGTRAP, "SIGTRAP"}, {SIGKILL, "SIGKILL"}, {SIGTERM, "SIGTERM"}};
  const auto* const name = std::ranges::find(names, number, [](auto entry) { return entry.first; });
  return cat(number == SIGKILL || number == SIGTERM ? "was ended by" : "crashed with", " signal ",
             number, " (", name != std::end(names) ? cat(name->second, ", ") : "",
             lower(::strsignal(number)), ")");
}

void end_helper() {
  ::kill(-::getpid(), SIGKILL);
  ::_exit(EXIT_FAILURE);
}

Descriptor stream_to_parent() {
  struct stat status {};
  if (::fstat(stream_in_child, &status) != 0 || !S_ISSOCK(status.st_mode)) {
    return {};
  }
  close_inherited_descriptors();
  ::fcntl(stream_in_child, F_SETFD, FD_CLOEXEC);
  std::signal(SIGPIPE, SIG_IGN);  // As on a reader's thread, which takes no signals.
  start_thread("rfh-parent", end_with_parent).detach();
  return {stream_in_child, Descriptor::Kind::socket};
}

}  // namespace rfh::platform

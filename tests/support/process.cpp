#include "process.hpp"

#include <fcntl.h>
#include <poll.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <csignal>
#include <filesystem>
#include <fstream>
#include <rfidhal/support/error.hpp>

namespace rfh::test {
namespace {

std::vector<char*> pointers_to(const std::vector<std::string>& texts) {
  std::vector<char*> pointers;
  pointers.reserve(texts.size());
  for (const std::string& text : texts) {
    pointers.push_back(const_cast<char*>(text.c_str()));
  }
  return pointers;
}

std::vector<char*> environment_with(const std::vector<std::string>& added) {
  std::vector<char*> all = pointers_to(added);
  for (char** entry = environ; *entry != nullptr; ++entry) {
    const std::string_view text = *entry;
    bool replaced = false;
    for (const std::string& own : added) {
      replaced = replaced || own.starts_with(text.substr(0, text.find('=') + 1));
    }
    if (!replaced) {
      all.push_back(*entry);
    }
  }
  all.push_back(nullptr);
  return all;
}

}  // namespace

Scratch::Scratch() : folder_(std::filesystem::temp_directory_path() / "rfidhal-test-XXXXXX") {
  if (mkdtemp(folder_.data()) == nullptr) {
    fail(RFH_E_INTERNAL, "cannot make ", folder_);
  }
}

Scratch::~Scratch() {
  std::error_code ignored;
  std::filesystem::remove_all(folder_, ignored);
}

std::string Scratch::path(std::string_view name) const {
  return name.empty() ? folder_ : cat(folder_, "/", name);
}

std::string Scratch::write(std::string_view name, std::string_view content) const {
  std::ofstream(path(name), std::ios::binary) << content;
  return path(name);
}

std::vector<std::string> Finished::lines() const {
  const std::vector<std::string_view> parts = split(out, "\n");
  return {parts.begin(), parts.end()};
}

Process::Process(const std::vector<std::string>& command,
                 const std::vector<std::string>& environment) {
  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  posix_spawn_file_actions_addopen(&actions, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
  int child_ends[2] = {-1, -1};
  for (int stream = 0; stream < 2; ++stream) {
    int ends[2];
    if (pipe2(ends, O_CLOEXEC) != 0) {
      fail(RFH_E_INTERNAL, "cannot make a pipe");
    }
    pipes_[stream] = ends[0];
    child_ends[stream] = ends[1];
    posix_spawn_file_actions_adddup2(&actions, ends[1], STDOUT_FILENO + stream);
  }
  std::vector<char*> arguments = pointers_to(command);
  arguments.push_back(nullptr);
  const int result = posix_spawnp(&id_, arguments[0], &actions, nullptr, arguments.data(),
                                  environment_with(environment).data());
  posix_spawn_file_actions_destroy(&actions);
  close(child_ends[0]);
  close(child_ends[1]);
  if (result != 0) {
    fail(RFH_E_NOT_FOUND, "cannot start ", command[0]);
  }
}

Process::~Process() {
  if (id_ != 0) {
    kill(id_, SIGKILL);
    waitpid(id_, nullptr, 0);
  }
  close(pipes_[0]);
  close(pipes_[1]);
}

bool Process::read_some() {
  if (pipes_[0] < 0 && pipes_[1] < 0) {
    return false;
  }
  pollfd waits[2] = {{pipes_[0], POLLIN, 0}, {pipes_[1], POLLIN, 0}};
  if (poll(waits, 2, 60'000) == 0) {
    fail(RFH_E_TIMEOUT, "a child process is silent; its errors so far: ", text_[1]);
  }
  for (int stream = 0; stream < 2; ++stream) {
    if (waits[stream].revents != 0) {
      std::array<char, 16384> piece{};
      const ssize_t size = read(pipes_[stream], piece.data(), piece.size());
      if (size > 0) {
        text_[stream].append(piece.data(), static_cast<std::size_t>(size));
      } else {
        close(pipes_[stream]);
        pipes_[stream] = -1;
      }
    }
  }
  return true;
}

std::string Process::next_line(std::string& text) {
  while (text.find('\n') == std::string::npos) {
    if (!read_some()) {
      fail(RFH_E_CLOSED, "a child process ended before its next line: ", text_[1]);
    }
  }
  std::string first = text.substr(0, text.find('\n'));
  text.erase(0, first.size() + 1);
  return first;
}

void Process::signal(int number) const {
  if (id_ != 0) {
    kill(id_, number);
  }
}

Finished Process::wait() {
  while (read_some()) {
  }
  int status = 0;
  waitpid(id_, &status, 0);
  id_ = 0;
  return {WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status), text_[0], text_[1]};
}

}  // namespace rfh::test

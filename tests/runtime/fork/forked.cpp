#include "forked.hpp"

#include <fcntl.h>
#include <poll.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <csignal>
#include <filesystem>
#include <rfidhal/support/error.hpp>

namespace rfh::test {

Forked::Forked(FunctionRef<std::string()> body) {
  int ends[2];
  if (::pipe2(ends, O_CLOEXEC) != 0) {
    fail(RFH_E_INTERNAL, "cannot make a pipe");
  }
  child_ = ::fork();
  if (child_ < 0) {
    fail(RFH_E_INTERNAL, "cannot fork");
  }
  if (child_ == 0) {
    ::prctl(PR_SET_PDEATHSIG, SIGKILL);
    std::string text;
    try {
      text = body();
    } catch (const std::exception& error) {
      text = cat("threw: ", error.what());
    }
    std::ignore = ::write(ends[1], text.c_str(), text.size() + 1);
    for (;;) {
      ::pause();
    }
  }
  ::close(ends[1]);
  pipe_ = ends[0];
}

Forked::~Forked() {
  ::kill(child_, SIGKILL);
  ::waitpid(child_, nullptr, 0);
  ::close(pipe_);
}

std::string Forked::result() const {
  std::array<char, 4096> text{};
  pollfd readable{pipe_, POLLIN, 0};
  const bool came =
      ::poll(&readable, 1, 20'000) > 0 && ::read(pipe_, text.data(), text.size() - 1) > 0;
  return came ? text.data() : "no result";
}

Descriptors open_descriptors() {
  Descriptors found;
  for (const auto& entry : std::filesystem::directory_iterator("/proc/self/fd")) {
    std::error_code gone;
    const std::string target = std::filesystem::read_symlink(entry, gone);
    if (!gone && !target.starts_with("pipe:") && !target.starts_with("/proc/") &&
        !target.starts_with("/sys/") && !entry.is_directory(gone)) {
      found[std::stoi(entry.path().filename())] = target;
    }
  }
  return found;
}

std::string descriptors_beyond(const Descriptors& before) {
  std::string text;
  for (const auto& [number, target] : open_descriptors()) {
    text += before.contains(number) ? "" : cat(number, " is ", target, "; ");
  }
  return text;
}

}  // namespace rfh::test

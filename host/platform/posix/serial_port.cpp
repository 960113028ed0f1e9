#include "platform/serial_port.hpp"

#include <fcntl.h>
#include <grp.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <termios.h>
#include <unistd.h>

#include <array>
#include <cstdlib>
#include <filesystem>
#include <rfidhal/support/error.hpp>

#include "platform/thread.hpp"

namespace rfh::platform {
namespace {

constexpr int terminal_flags = O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC;

std::string group_of(const std::string& path) {
  struct stat status {};
  std::array<char, 4096> strings{};
  group entry{};
  group* found = nullptr;
  if (::stat(path.c_str(), &status) == 0 && status.st_gid != 0) {
    ::getgrgid_r(status.st_gid, &entry, strings.data(), strings.size(), &found);
  }
  return found != nullptr ? found->gr_name : "dialout";
}

void change_terminal(const Descriptor& terminal, FunctionRef<void(termios&)> change) {
  termios settings{};
  if (::tcgetattr(terminal.native(), &settings) != 0) {
    fail_system(errno, "cannot configure the port");
  }
  change(settings);
  if (::tcsetattr(terminal.native(), TCSANOW, &settings) != 0) {
    fail_system(errno, "cannot configure the port");
  }
}

}  // namespace

Terminal claim_terminal(const std::string& path) {
  const std::string what = "cannot open " + path;
  std::error_code error;
  Terminal terminal{{}, std::filesystem::canonical(path, error)};
  if (error) {
    fail_system(error.value(), what);
  }
  try {
    terminal.descriptor = lock_device(path, Descriptor::Kind::terminal);
  } catch (const Error& refusal) {
    throw refusal.status != RFH_E_PERMISSION
        ? refusal
        : refusal.reworded(
              cat(refusal.what(), " (add your user to the group ", group_of(path), ")"));
  }
  if (::isatty(terminal.descriptor.native()) == 0) {
    fail(RFH_E_NOT_FOUND, what, ": it is not a serial port");
  }
  return terminal;
}

void seal_terminal(const Terminal& terminal, int other) {
  ::fcntl(other, F_SETFD, FD_CLOEXEC);
  // A pseudo-terminal would stay sealed after we have gone, as long as its maker holds it.
  if (!terminal.path.starts_with("/dev/pts/")) {
    ::ioctl(terminal.descriptor.native(), TIOCEXCL);
  }
}

void make_raw(const Descriptor& terminal) {
  change_terminal(terminal, [](termios& settings) {
    ::cfmakeraw(&settings);
    settings.c_iflag &= ~static_cast<tcflag_t>(IXOFF | IXANY);
    settings.c_cflag &= ~static_cast<tcflag_t>(CRTSCTS | CSTOPB);
    settings.c_cflag |= CLOCAL | CREAD;
  });
}

void set_speed(const Descriptor& terminal, std::uint32_t baud) {
  change_terminal(terminal, [&](termios& settings) {
    if (::cfsetspeed(&settings, baud) != 0) {
      fail(RFH_E_RANGE, "the port cannot run at ", baud, " baud");
    }
  });
}

void discard_input(const Descriptor& terminal) {
  ::tcflush(terminal.native(), TCIFLUSH);
}

void discard_output(const Descriptor& terminal) {
  ::tcflush(terminal.native(), TCOFLUSH);
}

bool output_has_left(const Descriptor& terminal) {
  int waiting = 0;
  return ::ioctl(terminal.native(), TIOCOUTQ, &waiting) != 0 || waiting == 0;
}

Pty make_pty() {
  Pty pty;
  pty.master = {::posix_openpt(terminal_flags), Descriptor::Kind::terminal};
  std::array<char, 64> name{};
  if (!pty.master || ::grantpt(pty.master.native()) != 0 || ::unlockpt(pty.master.native()) != 0 ||
      ::ptsname_r(pty.master.native(), name.data(), name.size()) != 0) {
    fail_system(errno, "cannot make a pseudo-terminal");
  }
  pty.port = {{::open(name.data(), terminal_flags), Descriptor::Kind::terminal}, name.data()};
  make_raw(pty.port.descriptor);
  return pty;
}

}  // namespace rfh::platform

#include "platform/serial_port.hpp"

#include <dirent.h>
#include <fcntl.h>
#include <grp.h>
#include <libserialport.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <termios.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cstdlib>
#include <filesystem>
#include <rfidhal/support/error.hpp>
#include <thread>

#include "platform/files.hpp"
#include "platform/fork.hpp"
#include "platform/usb_socket.hpp"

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

void make_raw(const Descriptor& terminal) {
  change_terminal(terminal, [](termios& settings) {
    ::cfmakeraw(&settings);
    settings.c_iflag &= ~static_cast<tcflag_t>(IXOFF | IXANY);
    settings.c_cflag &= ~static_cast<tcflag_t>(CRTSCTS | CSTOPB);
    settings.c_cflag |= CLOCAL | CREAD;
  });
}

std::string resolve_links(const std::string& path) {
  std::error_code error;
  std::string real = std::filesystem::canonical(path, error);
  if (error) {
    fail_system(error.value(), "cannot open " + path);
  }
  return real;
}

// Changes nothing about the port.
Descriptor lock_terminal(const std::string& path) {
  Descriptor terminal;
  try {
    terminal = lock_device(path, Descriptor::Kind::terminal);
  } catch (const Error& refusal) {
    throw refusal.status != RFH_E_PERMISSION
        ? refusal
        : refusal.reworded(
              cat(refusal.what(), " (add your user to the group ", group_of(path), ")"));
  }
  if (::isatty(terminal.native()) == 0) {
    fail(RFH_E_NOT_FOUND, "cannot open ", path, ": it is not a serial port");
  }
  return terminal;
}

struct ClosePort {
  void operator()(sp_port* port) const {
    sp_close(port);
    sp_free_port(port);
  }
};
using KnownPort = std::unique_ptr<sp_port, ClosePort>;

std::optional<UsbDevice> usb_device_of(const sp_port* port) {
  const auto text = [](const char* maybe) { return std::string(maybe != nullptr ? maybe : ""); };
  int vendor = 0;
  int product = 0;
  if (sp_get_port_transport(port) != SP_TRANSPORT_USB ||
      sp_get_port_usb_vid_pid(port, &vendor, &product) != SP_OK) {
    return std::nullopt;
  }
  const std::string path = text(sp_get_port_name(port));
  return UsbDevice{path, usb_id(vendor, product), text(sp_get_port_usb_serial(port)),
                   text(sp_get_port_usb_product(port)), usb_socket_of(path)};
}

// Null for what libserialport does not know, such as a pseudo-terminal.
KnownPort open_known_port(const std::string& path) {
  sp_port* found = nullptr;
  if (sp_get_port_by_name(path.c_str(), &found) != SP_OK) {
    return nullptr;
  }
  KnownPort port(found);
  return sp_open(found, SP_MODE_READ_WRITE) == SP_OK ? std::move(port) : nullptr;
}

void configure(sp_port* port, Parity parity) {
  const sp_parity odd_or_even = parity == Parity::odd ? SP_PARITY_ODD : SP_PARITY_EVEN;
  // XON/XOFF is on after the open, and would swallow the bytes 0x11 and 0x13.
  if (sp_set_flowcontrol(port, SP_FLOWCONTROL_NONE) != SP_OK || sp_set_bits(port, 8) != SP_OK ||
      sp_set_stopbits(port, 1) != SP_OK ||
      sp_set_parity(port, parity == Parity::none ? SP_PARITY_NONE : odd_or_even) != SP_OK) {
    fail_system(sp_last_error_code(), "cannot configure the port");
  }
}

}  // namespace

// libserialport configures the port through a handle of its own. Its reads take a hang-up for a
// timeout, so the bytes pass through `stream_`, which also holds the lock.
struct SerialPort::Control {
  explicit Control(const std::string& path) {
    const ForkDelay delay;
    port = open_known_port(path);
    if (int native = -1; port && sp_get_port_handle(port.get(), &native) == SP_OK) {
      ::fcntl(native, F_SETFD, FD_CLOEXEC);
      handle = {native, Descriptor::Kind::borrowed};
    }
  }
  Control(const Control&) = delete;
  Control& operator=(const Control&) = delete;
  ~Control() {
    const ForkDelay delay;
    handle = {};
    port.reset();
  }

  KnownPort port;  // Null if libserialport does not know the port.
  Descriptor handle;
};

SerialPort::SerialPort(const std::string& path, Parity parity)
    : path_(resolve_links(path)), stream_(lock_terminal(path)) {
  // Or libserialport would configure another port than the one that is locked.
  if (resolve_links(path) != path_) {
    fail(RFH_E_LINK, "cannot open ", path, ": it has just changed to another port");
  }
  control_ = std::make_unique<Control>(path_);
  if (!control_->port) {
    make_raw(stream_);
    return;
  }
  // This keeps out programs that ignore the lock. A pseudo-terminal would keep them out after we
  // have gone too, as long as its maker holds it.
  if (!path_.starts_with("/dev/pts/")) {
    ::ioctl(stream_.native(), TIOCEXCL);
  }
  configure(control_->port.get(), parity);
}

SerialPort::~SerialPort() {
  if (control_->port) {
    // The last request may have no reply, as a reboot has none.
    for (int tries = 0; tries < 50 && !output_has_left(); ++tries) {
      std::this_thread::sleep_for(2ms);
    }
    ::tcflush(stream_.native(), TCOFLUSH);  // Or closing waits up to 30 s for a stuck line.
  }
}

const char* SerialPort::method() const {
  return control_->port ? "through libserialport" : "as a plain terminal";
}

std::optional<UsbDevice> SerialPort::usb_device() const {
  return control_->port ? usb_device_of(control_->port.get()) : std::nullopt;
}

void SerialPort::set_baud(std::uint32_t baud) const {
  const auto require = [&](bool accepted) {
    if (!accepted) {
      fail(RFH_E_RANGE, "the port cannot run at ", baud, " baud");
    }
  };
  if (control_->port) {
    require(sp_set_baudrate(control_->port.get(), static_cast<int>(baud)) == SP_OK);
  } else {
    change_terminal(stream_,
                    [&](termios& settings) { require(::cfsetspeed(&settings, baud) == 0); });
  }
}

void SerialPort::discard_input() const {
  ::tcflush(stream_.native(), TCIFLUSH);
}

bool SerialPort::output_has_left() const {
  int waiting = 0;
  return ::ioctl(stream_.native(), TIOCOUTQ, &waiting) != 0 || waiting == 0;
}

// Not sp_list_ports: it opens each on-board port to see whether it exists, which pulses DTR.
std::vector<UsbDevice> usb_serial_ports() {
  std::vector<UsbDevice> devices;
  const ForkDelay delay;
  const std::unique_ptr<DIR, int (*)(DIR*)> folder(::opendir("/sys/class/tty"), ::closedir);
  while (const dirent* const entry = folder ? ::readdir(folder.get()) : nullptr) {
    sp_port* port = nullptr;
    if (entry->d_name[0] != '.' &&
        sp_get_port_by_name((std::string("/dev/") + entry->d_name).c_str(), &port) == SP_OK) {
      const std::unique_ptr<sp_port, decltype(&sp_free_port)> owner(port, sp_free_port);
      if (std::optional<UsbDevice> device = usb_device_of(port)) {
        devices.push_back(std::move(*device));
      }
    }
  }
  std::ranges::sort(devices, {}, &UsbDevice::path);
  return devices;
}

Pty make_pty() {
  const ForkDelay delay;
  Pty pty;
  pty.master = {::posix_openpt(terminal_flags), Descriptor::Kind::terminal};
  std::array<char, 64> name{};
  if (!pty.master || ::grantpt(pty.master.native()) != 0 || ::unlockpt(pty.master.native()) != 0 ||
      ::ptsname_r(pty.master.native(), name.data(), name.size()) != 0) {
    fail_system(errno, "cannot make a pseudo-terminal");
  }
  pty.path = name.data();
  pty.kept_open = {::open(name.data(), terminal_flags), Descriptor::Kind::terminal};
  make_raw(pty.kept_open);
  return pty;
}

}  // namespace rfh::platform

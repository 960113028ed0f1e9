#include "platform/socket_waiter.hpp"

#include <poll.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include <array>
#include <cstdlib>
#include <rfidhal/support/error.hpp>

namespace rfh::platform {

std::string host_name() {
  std::array<char, 256> name{};
  return gethostname(name.data(), name.size() - 1) == 0 ? name.data() : "localhost";
}

std::optional<std::string> environment_variable(const std::string& name) {
  const char* const value = std::getenv(name.c_str());
  return value != nullptr ? std::optional<std::string>(value) : std::nullopt;
}

SocketWaiter::SocketWaiter() : event_(eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK)) {
  if (event_ < 0) {
    fail(RFH_E_INTERNAL, "cannot make a descriptor: too many open files");
  }
}

SocketWaiter::~SocketWaiter() {
  close(event_);
}

bool SocketWaiter::wait(int socket, bool to_write, std::chrono::milliseconds timeout) const {
  const auto wanted = static_cast<short>(to_write ? POLLIN | POLLOUT : POLLIN);
  pollfd waits[2] = {{socket, wanted, 0}, {event_, POLLIN, 0}};
  if (poll(waits, 2, static_cast<int>(timeout.count())) > 0 && waits[1].revents != 0) {
    eventfd_t wakes = 0;
    eventfd_read(event_, &wakes);
  }
  return (waits[0].revents & (POLLERR | POLLHUP | POLLNVAL)) == 0;
}

void SocketWaiter::wake() const {
  eventfd_write(event_, 1);
}

}  // namespace rfh::platform

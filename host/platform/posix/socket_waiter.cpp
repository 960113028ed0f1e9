#include "platform/socket_waiter.hpp"

#include <poll.h>

namespace rfh::platform {

bool SocketWaiter::wait(int socket, bool to_write, std::chrono::milliseconds timeout) const {
  const auto wanted = static_cast<short>(to_write ? POLLIN | POLLOUT : POLLIN);
  pollfd waits[2] = {{socket, wanted, 0}, {signal_.descriptor().native(), POLLIN, 0}};
  if (poll(waits, 2, static_cast<int>(timeout.count())) > 0 && waits[1].revents != 0) {
    signal_.lower();
  }
  return (waits[0].revents & (POLLERR | POLLHUP | POLLNVAL)) == 0;
}

}  // namespace rfh::platform

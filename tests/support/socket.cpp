#include "socket.hpp"

#include <arpa/inet.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <unistd.h>

#include <rfidhal/support/error.hpp>

namespace rfh::test {

Socket::Socket(const std::string& uri)
    : descriptor_(::socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0)) {
  sockaddr_in address{};
  address.sin_family = AF_INET;
  address.sin_addr.s_addr = htonl(INADDR_LOOPBACK);
  address.sin_port = htons(static_cast<std::uint16_t>(std::stoi(uri.substr(uri.rfind(':') + 1))));
  if (::connect(descriptor_, reinterpret_cast<const sockaddr*>(&address), sizeof address) != 0) {
    ::close(descriptor_);
    fail(RFH_E_LINK, "cannot connect to ", uri);
  }
  const int on = 1;
  ::setsockopt(descriptor_, IPPROTO_TCP, TCP_NODELAY, &on, sizeof on);
}

Socket::~Socket() {
  ::close(descriptor_);
}

void Socket::send(ByteView bytes) const {
  if (::send(descriptor_, bytes.data(), bytes.size(), MSG_NOSIGNAL) != std::ssize(bytes)) {
    fail(RFH_E_LINK, "the emulator has hung up");
  }
}

Bytes Socket::receive(std::size_t size, std::chrono::milliseconds timeout) const {
  Bytes bytes(size);
  std::size_t have = 0;
  pollfd wait{descriptor_, POLLIN, 0};
  while (have<size&& ::poll(&wait, 1, static_cast<int>(timeout.count()))> 0) {
    const ssize_t more = ::recv(descriptor_, &bytes[have], size - have, 0);
    if (more <= 0) {
      break;
    }
    have += static_cast<std::size_t>(more);
  }
  bytes.resize(have);
  return bytes;
}

}  // namespace rfh::test

#include "platform/sockets.hpp"

#include <fcntl.h>

#include <algorithm>
#include <boost/asio/io_context.hpp>
#include <boost/asio/ip/tcp.hpp>
#include <rfidhal/support/error.hpp>

#include "platform/fork.hpp"

namespace rfh::platform {
namespace {

namespace asio = boost::asio;
using asio::ip::tcp;

// Frames are small and awaited, so none is held back. Accepted sockets inherit this.
void set_tcp_options(const Descriptor& socket) {
  const int on = 1;
  ::setsockopt(socket.native(), IPPROTO_TCP, TCP_NODELAY, &on, sizeof on);
  ::setsockopt(socket.native(), SOL_SOCKET, SO_KEEPALIVE, &on, sizeof on);
}

// On one machine, retrying a free port can end with the socket connected to itself.
bool is_connected_to_itself(const Descriptor& socket) {
  tcp::endpoint own;
  tcp::endpoint peer;
  auto own_size = static_cast<socklen_t>(own.capacity());
  auto peer_size = own_size;
  return ::getsockname(socket.native(), own.data(), &own_size) == 0 &&
         ::getpeername(socket.native(), peer.data(), &peer_size) == 0 && own == peer;
}

[[noreturn]] void fail_to_connect(int number, std::string_view name) {
  fail_system(number, cat("cannot connect to ", name));
}

std::string plain_text(const asio::ip::address& address) {
  if (address.is_v6() && address.to_v6().is_v4_mapped()) {
    return asio::ip::make_address_v4(asio::ip::v4_mapped, address.to_v6()).to_string();
  }
  return address.to_string();
}

template <class Body>
auto with_context(const std::string& what, const Body& body) {
  try {
    asio::io_context context(1);
    return body(context);
  } catch (const boost::system::system_error& error) {
    fail_system(error.code().value(), what);
  }
}

}  // namespace

std::string Endpoint::text() const {
  return host.find(':') == std::string::npos ? cat(host, ":", port) : cat("[", host, "]:", port);
}

std::optional<std::string> numeric_address(const std::string& host) {
  boost::system::error_code error;
  const asio::ip::address address = asio::ip::make_address(host, error);
  return error ? std::nullopt : std::optional(plain_text(address));
}

std::vector<std::string> addresses_of(const std::string& host) {
  return with_context("cannot find " + host, [&](asio::io_context& context) {
    boost::system::error_code error;
    const auto found =
        tcp::resolver(context).resolve(host, "0", tcp::resolver::numeric_service, error);
    if (error || found.empty()) {
      fail(RFH_E_NOT_FOUND, "cannot find the host ", quote(host), ": ", lower(error.message()));
    }
    std::vector<std::string> addresses;
    for (const auto& entry : found) {
      std::string address = plain_text(entry.endpoint().address());
      if (std::ranges::count(addresses, address) == 0) {
        addresses.push_back(std::move(address));
      }
    }
    return addresses;
  });
}

// Not through Asio, whose attempt needs descriptors that a child process would inherit.
Descriptor start_connecting(const Endpoint& where, std::string_view name) {
  boost::system::error_code error;
  const tcp::endpoint peer(asio::ip::make_address(where.host, error), where.port);
  if (error) {
    fail_to_connect(error.value(), name);
  }
  const ForkDelay delay;
  Descriptor socket(
      ::socket(peer.protocol().family(), SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0),
      Descriptor::Kind::socket);
  if (!socket ||
      (::connect(socket.native(), peer.data(), static_cast<socklen_t>(peer.size())) != 0 &&
       errno != EINPROGRESS)) {
    fail_to_connect(errno, name);
  }
  set_tcp_options(socket);
  return socket;
}

void finish_connecting(const Descriptor& socket, std::string_view name) {
  int number = 0;
  socklen_t size = sizeof number;
  if (::getsockopt(socket.native(), SOL_SOCKET, SO_ERROR, &number, &size) != 0) {
    fail_to_connect(errno, name);
  }
  if (number != 0 || is_connected_to_itself(socket)) {
    fail_to_connect(number != 0 ? number : ECONNREFUSED, name);
  }
}

Descriptor connect_to(const Endpoint& where, FunctionRef<void()> check) {
  Descriptor socket = start_connecting(where, where.text());
  for (Watch connected{&socket, true}; !connected.ready;) {
    check();
    wait({&connected, 1}, Clock::now() + 20ms);
  }
  finish_connecting(socket, where.text());
  return socket;
}

Descriptor listen_on(Endpoint& where) {
  const std::string address =
      numeric_address(where.host) ? where.host : addresses_of(where.host).front();
  const ForkDelay delay;
  return with_context("cannot listen on " + where.text(), [&](asio::io_context& context) {
    tcp::acceptor acceptor(context, {asio::ip::make_address(address), where.port});
    where.port = acceptor.local_endpoint().port();
    acceptor.non_blocking(true);
    Descriptor listener(acceptor.release(), Descriptor::Kind::socket);
    ::fcntl(listener.native(), F_SETFD, FD_CLOEXEC);
    set_tcp_options(listener);
    return listener;
  });
}

std::pair<Descriptor, std::string> accept_from(const Descriptor& listener) {
  tcp::endpoint peer;
  auto size = static_cast<socklen_t>(peer.capacity());
  const ForkDelay delay;
  const int native = ::accept4(listener.native(), peer.data(), &size, SOCK_CLOEXEC | SOCK_NONBLOCK);
  if (native < 0) {
    if (errno == EMFILE || errno == ENFILE) {
      fail_system(errno, "cannot accept a connection");
    }
    return {};
  }
  return {Descriptor(native, Descriptor::Kind::socket), plain_text(peer.address())};
}

std::pair<Descriptor, Descriptor> connected_pair() {
  int ends[2] = {-1, -1};
  const ForkDelay delay;
  if (::socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0, ends) != 0) {
    fail_system(errno, "cannot connect to the emulator");
  }
  return {Descriptor(ends[0], Descriptor::Kind::socket),
          Descriptor(ends[1], Descriptor::Kind::socket)};
}

}  // namespace rfh::platform

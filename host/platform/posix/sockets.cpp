#include "platform/sockets.hpp"

#include <fcntl.h>

#include <boost/asio/connect.hpp>
#include <boost/asio/io_context.hpp>
#include <boost/asio/ip/tcp.hpp>
#include <optional>
#include <rfidhal/support/error.hpp>

namespace rfh::platform {
namespace {

namespace asio = boost::asio;
using asio::ip::tcp;

Descriptor adopt(int native) {
  ::fcntl(native, F_SETFD, FD_CLOEXEC);
  ::fcntl(native, F_SETFL, ::fcntl(native, F_GETFL) | O_NONBLOCK);
  return {native, Descriptor::Kind::socket};
}

// Frames are small and awaited, so none is held back. Accepted sockets inherit this.
template <class Socket>
Descriptor release(Socket& socket) {
  socket.set_option(tcp::no_delay(true));
  socket.set_option(asio::socket_base::keep_alive(true));
  return adopt(socket.release());
}

tcp::resolver::results_type resolve(asio::io_context& context, const Endpoint& where) {
  boost::system::error_code error;
  auto found = tcp::resolver(context).resolve(where.host, std::to_string(where.port),
                                              tcp::resolver::numeric_service, error);
  if (error || found.empty()) {
    fail(RFH_E_NOT_FOUND, "cannot find the host ", quote(where.host), ": ", lower(error.message()));
  }
  return found;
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

Descriptor connect_to(const Endpoint& where, FunctionRef<void()> check) {
  return with_context("cannot connect to " + where.text(), [&](asio::io_context& context) {
    tcp::socket socket(context);
    std::optional<boost::system::error_code> outcome;
    asio::async_connect(socket, resolve(context, where),
                        [&](const auto& error, const tcp::endpoint&) { outcome = error; });
    while (!outcome) {
      check();
      context.run_for(20ms);
    }
    // On one machine, retrying a free port can end with the socket connected to itself.
    if (!*outcome && socket.local_endpoint() == socket.remote_endpoint()) {
      outcome = asio::error::connection_refused;
    }
    if (*outcome) {
      throw boost::system::system_error(*outcome);
    }
    return release(socket);
  });
}

Descriptor listen_on(Endpoint& where) {
  return with_context("cannot listen on " + where.text(), [&](asio::io_context& context) {
    tcp::acceptor acceptor(context, resolve(context, where).begin()->endpoint());
    where.port = acceptor.local_endpoint().port();
    return release(acceptor);
  });
}

std::vector<std::string> addresses_of(const std::string& host) {
  return with_context("cannot find " + host, [&](asio::io_context& context) {
    std::vector<std::string> addresses;
    for (const auto& entry : resolve(context, {host, 0})) {
      addresses.push_back(plain_text(entry.endpoint().address()));
    }
    return addresses;
  });
}

std::pair<Descriptor, std::string> accept_from(const Descriptor& listener) {
  tcp::endpoint peer;
  auto size = static_cast<socklen_t>(peer.capacity());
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
  if (::socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0, ends) != 0) {
    fail_system(errno, "cannot connect to the emulator");
  }
  return {Descriptor(ends[0], Descriptor::Kind::socket),
          Descriptor(ends[1], Descriptor::Kind::socket)};
}

}  // namespace rfh::platform

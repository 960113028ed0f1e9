// TCP, through Boost.Asio. It makes the sockets; readers then wait on them like any descriptor.
#pragma once

#include <rfidhal/support/function_ref.hpp>
#include <utility>

#include "platform/descriptor.hpp"

namespace rfh::platform {

struct Endpoint {
  std::string host;
  std::uint16_t port = 0;

  [[nodiscard]] std::string text() const;
};

// `check` runs every few milliseconds, and throws to give up.
Descriptor connect_to(const Endpoint& where, FunctionRef<void()> check);

// Binds that address alone. A port of 0 becomes the one that was free.
Descriptor listen_on(Endpoint& where);

// The numeric addresses of a host.
std::vector<std::string> addresses_of(const std::string& host);

// A connection that waits, with the numeric address that it came from; otherwise a closed one.
std::pair<Descriptor, std::string> accept_from(const Descriptor& listener);

// Two ends of a stream within this process.
std::pair<Descriptor, Descriptor> connected_pair();

}  // namespace rfh::platform

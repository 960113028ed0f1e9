// TCP, with Boost.Asio for names, addresses and listeners. A socket is waited on like any
// descriptor.
#pragma once

#include <optional>
#include <rfidhal/support/function_ref.hpp>
#include <utility>

#include "platform/descriptor.hpp"

namespace rfh::platform {

struct Endpoint {
  std::string host;
  std::uint16_t port = 0;

  [[nodiscard]] std::string text() const;
};

// The usual spelling of a numeric address; nothing for a name.
std::optional<std::string> numeric_address(const std::string& host);

// The numeric addresses of a host, the best first. Nothing can interrupt the name server's answer.
// Throws RFH_E_NOT_FOUND.
std::vector<std::string> addresses_of(const std::string& host);

// Starts to connect to a numeric address. Once the socket is ready for writing, `finish_connecting`
// tells the outcome. Both throw the system's reason, after "cannot connect to " and `name`.
Descriptor start_connecting(const Endpoint& where, std::string_view name);
void finish_connecting(const Descriptor& socket, std::string_view name);

// Both steps. `check` runs every few milliseconds, and throws to give up.
Descriptor connect_to(const Endpoint& where, FunctionRef<void()> check);

// Binds that address alone; for a name, it waits for the first of `addresses_of`. A port of 0
// becomes the one that was free.
Descriptor listen_on(Endpoint& where);

// A connection that waits, with the numeric address that it came from; otherwise a closed one.
std::pair<Descriptor, std::string> accept_from(const Descriptor& listener);

// Two ends of a stream within this process.
std::pair<Descriptor, Descriptor> connected_pair();

}  // namespace rfh::platform

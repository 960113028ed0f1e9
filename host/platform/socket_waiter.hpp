// Waiting on a socket that another library owns, such as the gateway's MQTT client.
#pragma once

#include <chrono>

#include "platform/descriptor.hpp"

namespace rfh::platform {

// A wait on a socket that another thread can cut short.
class SocketWaiter {
 public:
  // Until the socket can be read or, if `to_write`, written. False if it has failed or hung up.
  [[nodiscard]] bool wait(int socket, bool to_write, std::chrono::milliseconds timeout) const;
  // Ends the present wait, or the next.
  void wake() const { signal_.raise(); }

 private:
  Signal signal_;
};

}  // namespace rfh::platform

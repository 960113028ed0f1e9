// The calls to the operating system that only a gateway needs.
#pragma once

#include <chrono>
#include <optional>
#include <string>

namespace rfh::platform {

std::string host_name();
std::optional<std::string> environment_variable(const std::string& name);

// A wait on a socket that another thread can cut short.
class SocketWaiter {
 public:
  SocketWaiter();
  SocketWaiter(const SocketWaiter&) = delete;
  SocketWaiter& operator=(const SocketWaiter&) = delete;
  ~SocketWaiter();

  // Until the socket can be read or, if `to_write`, written. False if it has failed or hung up.
  [[nodiscard]] bool wait(int socket, bool to_write, std::chrono::milliseconds timeout) const;
  // Ends the present wait, or the next.
  void wake() const;

 private:
  int event_;
};

}  // namespace rfh::platform

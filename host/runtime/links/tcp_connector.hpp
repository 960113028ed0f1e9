// Making a TCP connection, so that neither the name server, nor a dead address, nor the system's
// growing pauses between lost packets hold it up.
#pragma once

#include "platform/sockets.hpp"
#include "runtime/links/host_name.hpp"

namespace rfh::runtime {

// It lives through every reconnect, and remembers the address that worked.
class TcpConnector {
 public:
  explicit TcpConnector(platform::Endpoint where) : where_(std::move(where)), name_(where_.host) {}

  // Goes on until one address has answered, all have failed, or `check` throws. It leaves no other
  // connection behind. A timeout's message names the step.
  platform::Descriptor connect(FunctionRef<void()> check);

  // A connection may be made to an earlier address while the name is still being looked up. If the
  // answer then lacks that address, another reader may have it, and this throws RFH_E_LINK.
  void confirm_address();
  // Ready when `confirm_address` has an answer to look at.
  [[nodiscard]] platform::Watch lookup_watch() const { return name_.watch(); }

 private:
  platform::Endpoint where_;
  HostName name_;
  std::string last_good_address_;
};

}  // namespace rfh::runtime

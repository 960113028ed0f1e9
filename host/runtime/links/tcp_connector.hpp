// Making a TCP connection, so that neither the name server, nor a dead address, nor the system's
// growing pauses between lost packets hold it up.
#pragma once

#include <map>
#include <set>

#include "platform/sockets.hpp"
#include "runtime/links/host_name.hpp"

namespace rfh::runtime {

// It lives through every reconnect, and remembers what was found at each address.
class TcpConnector {
 public:
  explicit TcpConnector(platform::Endpoint where) : where_(std::move(where)), name_(where_.host) {}

  // Goes on until one address has answered, all have failed, or `check` throws. It leaves no other
  // connection behind. A timeout's message names the step.
  // The name's earlier addresses are used by `lookup_until` at the latest.
  platform::Descriptor connect(FunctionRef<void()> check, Instant lookup_until = never);
  // For `check`: what `connect` is waiting for.
  [[nodiscard]] const std::string& step() const { return step_; }

  // A connection may be made to an earlier address, while the lookup is slow or fails. Until a
  // lookup has confirmed that address, this keeps asking, and returns when to call it again. If an
  // answer lacks the address, another reader may have it, and this throws RFH_E_LINK.
  Instant confirm_address();
  // Ready when `confirm_address` has an answer to look at.
  [[nodiscard]] platform::Watch lookup_watch() const { return name_.watch(); }
  // As Link's.
  [[nodiscard]] std::optional<std::string> doubt() const;
  void on_identified();
  bool on_unidentified();
  void on_other_reader(const Error& cause);

 private:
  struct OtherReader {
    Instant met_at;
    Error cause;
  };

  [[nodiscard]] bool is_barred(const std::string& address) const;
  [[nodiscard]] std::vector<std::string> usable_addresses() const;
  [[nodiscard]] Error final_failure(const Error& last) const;

  platform::Endpoint where_;
  HostName name_;
  std::string step_;
  std::string address_;                 // Of the latest connection.
  Instant confirmed_from_{};            // A lookup that began then or later confirms `address_`.
  std::string last_good_address_;       // Where the reader last identified itself.
  std::set<std::string> unidentified_;  // Where it has failed to since.
  // These addresses are left alone until a later lookup has them.
  std::map<std::string, OtherReader> other_readers_;
};

}  // namespace rfh::runtime

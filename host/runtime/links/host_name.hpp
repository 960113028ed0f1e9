// The addresses of a host, looked up on another thread so that no wait depends on the name server.
#pragma once

#include <memory>
#include <optional>
#include <rfidhal/support/error.hpp>

#include "platform/descriptor.hpp"

namespace rfh::runtime {

// A wait that takes a `check` calls it this often. The check throws to end the wait.
inline constexpr milliseconds network_check_interval = 20ms;

// Calls `check`. If that throws RFH_E_TIMEOUT, the message gets "while " and `step`.
void check_during(FunctionRef<void()> check, FunctionRef<std::string()> step);

// For one thread. All that ask for one name share its lookup. A lookup outlives those who gave up
// on it, and its answer serves the next. A numeric address needs none.
class HostName {
 public:
  explicit HostName(std::string host);

  // These three never wait. `look_up` starts a lookup or joins one, and `refresh` does that if the
  // last is a second old. `update` takes the answer if it has come.
  void look_up();
  void refresh();
  void update();

  [[nodiscard]] bool looking_up() const { return lookup_ != nullptr; }
  // Ready once `update` has an answer to take.
  [[nodiscard]] platform::Watch watch() const;

  // The latest that were found. They stay when a lookup fails.
  [[nodiscard]] const std::vector<std::string>& addresses() const { return addresses_; }
  // The same, after a moment for the lookup, or after all of it if none is known yet. Throws
  // RFH_E_NOT_FOUND rather than return none.
  const std::vector<std::string>& await_addresses(FunctionRef<void()> check);

  struct Lookup;

 private:
  std::string host_;
  bool numeric_ = false;
  std::vector<std::string> addresses_;
  std::vector<std::string> earlier_addresses_;  // What others found, before this lookup.
  std::shared_ptr<Lookup> lookup_;
  std::optional<Error> failure_;
  Instant refresh_at_{};
};

}  // namespace rfh::runtime

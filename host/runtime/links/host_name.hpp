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

// How long a lookup is waited for before a name's earlier addresses are used. Another reader may
// have them by now, so it is as long as a prompt return from an outage allows.
inline constexpr milliseconds time_for_lookup = 1200ms;
// A lookup that began longer than this before a connection was made does not confirm its address.
inline constexpr milliseconds lookup_confirms_for = 2s;

// For one thread. All that ask for one name share its lookup. A lookup outlives those who gave up
// on it, and a slow one's answer serves those who come shortly after. A numeric address needs none.
class HostName {
 public:
  explicit HostName(std::string host);

  [[nodiscard]] const std::string& text() const { return host_; }

  // These three never wait. `look_up` starts a lookup or joins one. `refresh` does that if the last
  // ended `age` ago, and returns when to call it again. `update` takes the answer if it has come.
  void look_up();
  Instant refresh(milliseconds age = 1s);
  void update();

  [[nodiscard]] bool looking_up() const { return lookup_ != nullptr; }
  // When the running lookup has had `time_for_lookup`. In the past if none is running.
  [[nodiscard]] Instant overdue_at() const;
  // Ready once `update` has an answer to take.
  [[nodiscard]] platform::Watch watch() const;

  // The latest that were found. They stay when a lookup fails.
  [[nodiscard]] const std::vector<std::string>& addresses() const { return addresses_; }
  [[nodiscard]] bool has(const std::string& address) const;
  // Whether they are the answer to a lookup that began at this time or later.
  [[nodiscard]] bool found_since(Instant time) const { return numeric_ || asked_at_ >= time; }
  // Empty if such a lookup has found this address. Otherwise it says that none has.
  [[nodiscard]] std::optional<std::string> doubt_about(const std::string& address,
                                                       Instant since) const;
  // The addresses, once the lookup has ended. If some are known already, it waits only until the
  // lookup is overdue, and not beyond `until`. Throws RFH_E_NOT_FOUND rather than return none.
  const std::vector<std::string>& await_addresses(FunctionRef<void()> check, Instant until = never);

  struct Lookup;

 private:
  std::string host_;
  bool numeric_ = false;
  std::vector<std::string> addresses_;
  Instant asked_at_ = Instant::min();  // When the lookup that found them began.
  bool borrowed_ = false;              // They are the answer that another had asked for.
  std::shared_ptr<Lookup> lookup_;
  std::optional<Error> failure_;
  Instant ended_at_{};  // Of the last lookup.
};

}  // namespace rfh::runtime

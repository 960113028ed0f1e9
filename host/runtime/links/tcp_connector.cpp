#include "runtime/links/tcp_connector.hpp"

#include <algorithm>
#include <list>

namespace rfh::runtime {
namespace {

// The next address starts this long after the one before, as RFC 8305 advises. With many addresses
// it is less, so that all start within `attempt_interval`.
constexpr milliseconds address_interval = 250ms;
// The system repeats a lost SYN after 1, 3, 7, 15... s, so fresh attempts fill the gaps. This is no
// whole number of seconds, or two attempts would reach a returning reader at the same moment.
constexpr milliseconds attempt_interval = 1300ms;
constexpr milliseconds pause_after_failure = 400ms;
// The oldest attempt is kept for this long beside the fresh ones, for a long round trip.
constexpr milliseconds longest_attempt = 15s;
constexpr std::size_t max_attempts_per_address = 3;
constexpr std::size_t max_addresses = (platform::max_watches - 1) / max_attempts_per_address;

// The attempts to connect to one address.
class AddressAttempts {
 public:
  AddressAttempts(platform::Endpoint where, const std::string& host, Instant start_at)
      : where_(std::move(where)),
        name_(platform::numeric_address(host) ? where_.text()
                                              : cat(where_.text(), " (", host, ")")),
        next_at_(start_at) {}

  [[nodiscard]] const std::string& address() const { return where_.host; }
  [[nodiscard]] const std::string& name() const { return name_; }
  [[nodiscard]] bool connecting() const { return !attempts_.empty(); }
  [[nodiscard]] bool untried() const { return !connecting() && !failure_; }
  [[nodiscard]] const std::optional<Error>& failure() const { return failure_; }

  void start_at(Instant time) { next_at_ = time; }

  void start_if_due() {
    const Instant now = Clock::now();
    if (now < next_at_) {
      return;
    }
    if (attempts_.size() == max_attempts_per_address) {
      attempts_.erase(attempts_.begin() +
                      (now < attempts_.front().started + longest_attempt ? 1 : 0));
    }
    next_at_ = now + attempt_interval;
    try {
      attempts_.push_back({platform::start_connecting(where_, name_), now});
    } catch (const Error& error) {
      note_failure(error);
    }
  }

  void add_watches(std::vector<platform::Watch>& watches) const {
    for (const Attempt& attempt : attempts_) {
      watches.push_back({.descriptor = &attempt.socket, .for_writing = true});
    }
  }

  // Removes the attempts that have ended, and returns those that succeeded.
  std::vector<platform::Descriptor> take_connections() {
    std::vector<platform::Descriptor> connections;
    for (auto attempt = attempts_.begin(); attempt != attempts_.end();) {
      platform::Watch ended{.descriptor = &attempt->socket, .for_writing = true};
      platform::wait({&ended, 1}, Instant());
      if (!ended.ready) {
        ++attempt;
        continue;
      }
      platform::Descriptor socket = std::move(attempt->socket);
      attempt = attempts_.erase(attempt);
      try {
        platform::finish_connecting(socket, name_);
        connections.push_back(std::move(socket));
      } catch (const Error& error) {
        note_failure(error);
      }
    }
    return connections;
  }

 private:
  struct Attempt {
    platform::Descriptor socket;
    Instant started;
  };

  void note_failure(const Error& error) {
    failure_ = error;
    if (attempts_.empty()) {
      next_at_ = Clock::now() + pause_after_failure;
    }
  }

  platform::Endpoint where_;
  std::string name_;
  Instant next_at_;
  std::vector<Attempt> attempts_;
  std::optional<Error> failure_;
};

using Targets = std::list<AddressAttempts>;

// Makes `targets` follow `addresses`, of which `preferred` goes first.
void set_addresses(Targets& targets, const platform::Endpoint& where,
                   std::vector<std::string> addresses, const std::string& preferred) {
  if (const auto found = std::ranges::find(addresses, preferred); found != addresses.end()) {
    std::rotate(addresses.begin(), found, found + 1);
  }
  addresses.resize(std::min(addresses.size(), max_addresses));
  targets.remove_if([&](const AddressAttempts& target) {
    return std::ranges::count(addresses, target.address()) == 0;
  });
  Instant start_at = Clock::now();
  for (const std::string& address : addresses) {
    if (std::ranges::count(targets, address, &AddressAttempts::address) == 0) {
      targets.emplace_back(platform::Endpoint{address, where.port}, where.host, start_at);
      start_at += std::min(address_interval, attempt_interval / std::ssize(addresses));
    }
  }
}

void start_due_attempts(Targets& targets) {
  bool connecting = std::ranges::any_of(targets, &AddressAttempts::connecting);
  for (AddressAttempts& target : targets) {
    if (!connecting && target.untried()) {
      target.start_at({});  // There is nothing to wait for.
    }
    target.start_if_due();
    connecting = connecting || target.connecting();
  }
}

std::string step_of(const Targets& targets, const std::string& host) {
  std::vector<std::string> silent;
  std::string failed;
  for (const AddressAttempts& target : targets) {
    if (target.failure()) {
      failed = cat("; ", target.failure()->what());
    }
    if (target.connecting() || target.untried()) {
      silent.push_back(target.name());
    }
  }
  return (silent.empty() ? "looking up " + host : "connecting to " + join(silent, ", ")) + failed;
}

}  // namespace

platform::Descriptor TcpConnector::connect(FunctionRef<void()> check) {
  name_.look_up();
  Targets targets;
  set_addresses(targets, where_, name_.await_addresses(check), last_good_address_);
  for (;;) {
    check_during(check, [&] { return step_of(targets, where_.host); });
    start_due_attempts(targets);
    std::vector<platform::Watch> watches{name_.watch()};
    for (const AddressAttempts& target : targets) {
      target.add_watches(watches);
    }
    if (watches.size() > 1 || name_.looking_up()) {
      platform::wait(watches, Clock::now() + network_check_interval);
    }
    name_.update();
    set_addresses(targets, where_, name_.addresses(), last_good_address_);

    std::vector<platform::Descriptor> connections;
    for (AddressAttempts& target : targets) {
      for (platform::Descriptor& connection : target.take_connections()) {
        connections.push_back(std::move(connection));
        last_good_address_ = target.address();
      }
    }
    if (connections.size() == 1) {
      return std::move(connections.front());
    }
    if (connections.size() > 1) {
      // A reader that serves one client has kept either of them. So close all, give it a moment to
      // notice, and begin again.
      connections.clear();
      targets.clear();
      platform::wait({}, Clock::now() + network_check_interval);
      set_addresses(targets, where_, name_.addresses(), last_good_address_);
    } else if (std::ranges::any_of(targets, &AddressAttempts::connecting)) {
      name_.refresh();  // The silence may mean that the name has a new address.
    } else if (!name_.looking_up() && std::ranges::none_of(targets, &AddressAttempts::untried)) {
      throw Error(*targets.back().failure());
    }
  }
}

void TcpConnector::confirm_address() {
  if (!name_.looking_up()) {
    return;
  }
  name_.update();
  if (std::ranges::count(name_.addresses(), last_good_address_) == 0) {
    fail(RFH_E_LINK, where_.host, " has moved from ", last_good_address_, " to ",
         name_.addresses().front());
  }
}

}  // namespace rfh::runtime

#include "runtime/links/tcp_connector.hpp"

#include <algorithm>
#include <list>
#include <mutex>

#include "platform/fork.hpp"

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
constexpr milliseconds remember_unidentified_for = 10min;

platform::ForkSafeMutex unidentified_mutex;

// When an endpoint last took a connection at which no reader identified itself. It is the whole
// process's, so that the next open starts elsewhere. Needs the lock.
std::map<std::string, Instant>& unidentified_endpoints() {
  static auto* const endpoints = new std::map<std::string, Instant>;
  std::erase_if(*endpoints, [](const auto& entry) {
    return entry.second + remember_unidentified_for < Clock::now();
  });
  return *endpoints;
}

std::optional<Instant> unidentified_at(const platform::Endpoint& where) {
  const std::lock_guard lock(unidentified_mutex);
  const auto& endpoints = unidentified_endpoints();
  const auto found = endpoints.find(where.text());
  return found != endpoints.end() ? std::optional(found->second) : std::nullopt;
}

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

// Makes `targets` follow `addresses`, in their order.
void set_addresses(Targets& targets, const platform::Endpoint& where,
                   std::vector<std::string> addresses) {
  addresses.resize(std::min(addresses.size(), max_addresses));
  targets.remove_if([&](const AddressAttempts& target) {
    return std::ranges::count(addresses, target.address()) == 0;
  });
  Instant start_at = Clock::now();
  for (const std::string& address : addresses) {
    if (std::ranges::count(targets, address, &AddressAttempts::address) == 0) {
      const platform::Endpoint target{address, where.port};
      // An address with no reader behind it would win the race against one that is further away.
      const bool held_back = !targets.empty() && unidentified_at(target);
      targets.emplace_back(target, where.host,
                           held_back ? Clock::now() + attempt_interval : start_at);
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

bool TcpConnector::is_barred(const std::string& address) const {
  const auto other = other_readers_.find(address);
  return other != other_readers_.end() && !name_.found_since(other->second.met_at);
}

// The last good address goes first, and those with no reader last, the latest failure at the end.
std::vector<std::string> TcpConnector::usable_addresses() const {
  std::multimap<std::pair<std::optional<Instant>, bool>, std::string> ranked;
  for (const std::string& address : name_.addresses()) {
    if (!is_barred(address)) {
      ranked.emplace(
          std::pair(unidentified_at({address, where_.port}), address != last_good_address_),
          address);
    }
  }
  std::vector<std::string> addresses;
  addresses.reserve(ranked.size());
  for (const auto& [rank, address] : ranked) {
    addresses.push_back(address);
  }
  return addresses;
}

// Another reader at one of the addresses says more than a refusal at the rest.
Error TcpConnector::final_failure(const Error& last) const {
  for (const auto& [address, other] : other_readers_) {
    if (name_.has(address) && is_barred(address)) {
      return other.cause;
    }
  }
  return last;
}

platform::Descriptor TcpConnector::connect(FunctionRef<void()> check, Instant lookup_until) {
  const Instant start = Clock::now();
  std::erase_if(other_readers_, [&](const auto& other) { return !is_barred(other.first); });
  step_ = "looking up " + where_.host;
  name_.look_up();
  name_.await_addresses(check, lookup_until);
  Targets targets;
  set_addresses(targets, where_, usable_addresses());
  for (;;) {
    if (targets.empty()) {
      throw final_failure(Error(RFH_E_LINK, "no address is left to try"));
    }
    step_ = step_of(targets, where_.host);
    check_during(check, [&] { return step_; });
    start_due_attempts(targets);
    std::vector<platform::Watch> watches{name_.watch()};
    for (const AddressAttempts& target : targets) {
      target.add_watches(watches);
    }
    if (watches.size() > 1 || name_.looking_up()) {
      platform::wait(watches, Clock::now() + network_check_interval);
    }
    name_.update();
    set_addresses(targets, where_, usable_addresses());

    std::vector<platform::Descriptor> connections;
    for (AddressAttempts& target : targets) {
      for (platform::Descriptor& connection : target.take_connections()) {
        connections.push_back(std::move(connection));
        address_ = target.address();
      }
    }
    if (connections.size() == 1) {
      // However slow the lookup that has freed an address, it confirms the other reader there.
      const auto other = other_readers_.find(address_);
      confirmed_from_ = other != other_readers_.end()
                            ? other->second.met_at
                            : std::max(start, Clock::now() - lookup_confirms_for);
      return std::move(connections.front());
    }
    if (connections.size() > 1) {
      // A reader that serves one client has kept either of them. So close all, give it a moment to
      // notice, and begin again.
      connections.clear();
      targets.clear();
      platform::wait({}, Clock::now() + network_check_interval);
      set_addresses(targets, where_, usable_addresses());
    } else if (std::ranges::any_of(targets, &AddressAttempts::connecting)) {
      name_.refresh();  // The silence may mean that the name has a new address.
    } else if (!targets.empty() && !name_.looking_up() &&
               std::ranges::none_of(targets, &AddressAttempts::untried)) {
      throw final_failure(*targets.back().failure());
    }
  }
}

Instant TcpConnector::confirm_address() {
  name_.update();
  if (!name_.has(address_)) {
    fail(RFH_E_LINK, where_.host, " has moved from ", address_, " to ", name_.addresses().front());
  }
  return name_.found_since(confirmed_from_) ? never : name_.refresh();
}

std::optional<std::string> TcpConnector::doubt() const {
  return name_.doubt_about(address_, confirmed_from_);
}

void TcpConnector::on_identified() {
  last_good_address_ = address_;
  unidentified_.clear();
  other_readers_.erase(address_);
  const std::lock_guard lock(unidentified_mutex);
  unidentified_endpoints().erase(platform::Endpoint{address_, where_.port}.text());
}

bool TcpConnector::on_unidentified() {
  {
    const std::lock_guard lock(unidentified_mutex);
    unidentified_endpoints()[platform::Endpoint{address_, where_.port}.text()] = Clock::now();
  }
  return unidentified_.insert(address_).second &&
         std::ranges::any_of(name_.addresses(), [&](const std::string& address) {
           return !unidentified_.contains(address);
         });
}

void TcpConnector::on_other_reader(const Error& cause) {
  other_readers_.insert_or_assign(address_, OtherReader{Clock::now(), cause});
}

}  // namespace rfh::runtime

#include "runtime/links/host_name.hpp"

#include <algorithm>
#include <atomic>
#include <map>
#include <mutex>
#include <rfidhal/support/sized.hpp>
#include <utility>

#include "platform/fork.hpp"
#include "platform/sockets.hpp"
#include "platform/thread.hpp"

namespace rfh::runtime {

struct HostName::Lookup {
  const Instant started = Clock::now();
  std::atomic<bool> done = false;
  platform::Signal signal;  // Raised for good once it is done.
  // These may be read once it is done.
  Instant ended{};
  std::vector<std::string> addresses;
  std::optional<Error> failure;
};

namespace {

// The system waits 5 s before it repeats a lost question, so a second thread asks sooner.
constexpr milliseconds ask_again_after = 1500ms;
constexpr unsigned max_threads_per_name = 2;

// How long the answer of a lookup that took this long serves an open without a new answer. An open
// can wait for a quick name server. One that outlasts opens must also serve the caller's retry.
Clock::duration lifetime_of_answer(Clock::duration took) {
  if (took < 200ms) {
    return {};
  }
  return took < 2s ? took : std::min<Clock::duration>(3 * took, 1min);
}

struct KnownName {
  std::shared_ptr<HostName::Lookup> running;
  unsigned threads = 0;
  Instant asked_at{};
  std::vector<std::string> addresses;
  Instant fresh_until{};
};

platform::ForkSafeMutex known_names_mutex;

// Needs the lock.
std::map<std::string, KnownName>& known_names() {
  static auto* const names = new std::map<std::string, KnownName>;
  static unsigned made_in = 0;
  if (std::exchange(made_in, platform::process_generation()) != platform::process_generation()) {
    names->clear();  // A forked child has none of the threads.
  }
  return *names;
}

void run_lookup(const std::string& host, HostName::Lookup& lookup) {
  const Instant start = Clock::now();
  std::vector<std::string> addresses;
  auto error = sized<rfh_error>();
  guard(&error, [&] { addresses = platform::addresses_of(host); });
  const Instant end = Clock::now();
  const Instant fresh_until = end + lifetime_of_answer(end - start);

  const std::lock_guard lock(known_names_mutex);
  KnownName& name = known_names()[host];
  --name.threads;
  if (!lookup.done) {
    name.fresh_until = fresh_until;
    name.addresses = addresses;
    name.running = nullptr;
    lookup.ended = end;
    lookup.addresses = std::move(addresses);
    lookup.failure = error.status != RFH_OK ? std::optional(Error(error)) : std::nullopt;
    lookup.done = true;
    lookup.signal.raise();
  } else if (name.addresses.empty()) {
    name.addresses = std::move(addresses);
    name.fresh_until = fresh_until;
  }
}

// Needs the lock.
void ask_name_server(const std::string& host, KnownName& name) {
  if (name.running &&
      (name.threads >= max_threads_per_name || Clock::now() < name.asked_at + ask_again_after)) {
    return;
  }
  const auto lookup = name.running ? name.running : std::make_shared<HostName::Lookup>();
  platform::start_thread("rfh-lookup", [host, lookup] {
    guard(nullptr, [&] { run_lookup(host, *lookup); });
  }).detach();
  name.running = lookup;
  name.asked_at = Clock::now();
  ++name.threads;
}

}  // namespace

void check_during(FunctionRef<void()> check, FunctionRef<std::string()> step) {
  try {
    check();
  } catch (const Error& error) {
    throw error.status != RFH_E_TIMEOUT ? error
                                        : error.reworded(cat(error.what(), " while ", step()));
  }
}

HostName::HostName(std::string host) : host_(std::move(host)) {
  if (std::optional<std::string> address = platform::numeric_address(host_)) {
    numeric_ = true;
    addresses_ = {std::move(*address)};
  }
}

void HostName::look_up() {
  update();
  if (numeric_ || lookup_) {
    return;
  }
  const Instant now = Clock::now();
  const std::lock_guard lock(known_names_mutex);
  std::erase_if(known_names(), [&](const auto& entry) {
    return entry.second.threads == 0 && entry.second.fresh_until < now;
  });
  KnownName& name = known_names()[host_];
  if (addresses_.empty() && now < name.fresh_until) {
    addresses_ = name.addresses;
    borrowed_ = !addresses_.empty();
  }
  ask_name_server(host_, name);
  lookup_ = name.running;
}

Instant HostName::refresh(milliseconds age) {
  if (!lookup_ && Clock::now() >= ended_at_ + age) {
    look_up();
  }
  if (numeric_) {
    return never;
  }
  return lookup_ ? Clock::now() + ask_again_after : ended_at_ + age;
}

void HostName::update() {
  if (!lookup_) {
    return;
  }
  if (!lookup_->done) {
    const std::lock_guard lock(known_names_mutex);
    if (!lookup_->done) {
      guard(nullptr, [&] { ask_name_server(host_, known_names()[host_]); });
    }
    return;
  }
  failure_ = lookup_->failure;
  if (!failure_) {
    addresses_ = lookup_->addresses;
    asked_at_ = lookup_->started;
  }
  borrowed_ = false;
  ended_at_ = lookup_->ended;
  lookup_ = nullptr;
}

Instant HostName::overdue_at() const {
  return lookup_ && !borrowed_ ? lookup_->started + time_for_lookup : Instant();
}

bool HostName::has(const std::string& address) const {
  return std::ranges::count(addresses_, address) > 0;
}

std::optional<std::string> HostName::doubt_about(const std::string& address, Instant since) const {
  if (found_since(since) && has(address)) {
    return std::nullopt;
  }
  return cat("no lookup has confirmed that ", host_, " is still at ", address);
}

platform::Watch HostName::watch() const {
  return {lookup_ ? &lookup_->signal.descriptor() : nullptr};
}

const std::vector<std::string>& HostName::await_addresses(FunctionRef<void()> check,
                                                          Instant until) {
  for (update(); lookup_; update()) {
    if (!addresses_.empty() && Clock::now() >= std::min(overdue_at(), until)) {
      break;
    }
    check_during(check, [&] { return "looking up " + host_; });
    platform::Watch answered = watch();
    platform::wait({&answered, 1}, Clock::now() + network_check_interval);
  }
  if (addresses_.empty()) {
    throw Error(*failure_);
  }
  return addresses_;
}

}  // namespace rfh::runtime

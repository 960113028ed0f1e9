#include "runtime/links/host_name.hpp"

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
  // These two may be read once it is done.
  std::vector<std::string> addresses;
  std::optional<Error> failure;
};

namespace {

// A name server that works answers in this time, so an old address is not tried in vain.
constexpr milliseconds time_for_quick_answer = 200ms;
constexpr milliseconds refresh_interval = 1s;
// The system waits 5 s before it repeats a lost question, so a second thread asks sooner.
constexpr milliseconds ask_again_after = 1500ms;
constexpr unsigned max_threads_per_name = 2;
constexpr milliseconds keep_answer_for = 10min;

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

  const std::lock_guard lock(known_names_mutex);
  KnownName& name = known_names()[host];
  --name.threads;
  if (!lookup.done || name.addresses.empty()) {
    // The slower the name server, the longer its answer serves without a new question.
    const Instant now = Clock::now();
    name.fresh_until = now - start > time_for_quick_answer ? now + (now - start) : now;
    name.addresses = addresses;
  }
  if (!lookup.done) {
    name.running = nullptr;
    lookup.addresses = std::move(addresses);
    lookup.failure = error.status != RFH_OK ? std::optional(Error(error)) : std::nullopt;
    lookup.done = true;
    lookup.signal.raise();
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
    return entry.second.threads == 0 && entry.second.fresh_until + keep_answer_for < now;
  });
  KnownName& name = known_names()[host_];
  if (!name.addresses.empty() && now < name.fresh_until) {
    addresses_ = name.addresses;
    return;
  }
  earlier_addresses_ = name.addresses;
  ask_name_server(host_, name);
  lookup_ = name.running;
}

void HostName::refresh() {
  if (Clock::now() >= refresh_at_) {
    look_up();
  }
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
  }
  lookup_ = nullptr;
  refresh_at_ = Clock::now() + refresh_interval;
}

platform::Watch HostName::watch() const {
  return {lookup_ ? &lookup_->signal.descriptor() : nullptr};
}

const std::vector<std::string>& HostName::await_addresses(FunctionRef<void()> check) {
  for (update(); lookup_; update()) {
    if (Clock::now() >= lookup_->started + time_for_quick_answer) {
      if (!earlier_addresses_.empty()) {
        addresses_ = std::exchange(earlier_addresses_, {});
      }
      if (!addresses_.empty()) {
        break;
      }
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

#include "gateway/publisher.hpp"

#include <condition_variable>
#include <deque>
#include <map>
#include <mutex>
#include <rfidhal/support/error.hpp>
#include <set>
#include <utility>

#include "tool_support/output.hpp"

namespace rfh::gateway {
namespace {

// Enough to fill a link with a long round trip. After a lost connection these may arrive twice.
constexpr std::size_t max_in_flight = 256;
constexpr std::chrono::milliseconds first_retry = 100ms;
constexpr std::chrono::milliseconds slowest_retry = 2s;

}  // namespace

class Publisher::Worker {
 public:
  Worker(Broker broker, Message will) : broker_(std::move(broker)), will_(std::move(will)) {}

  void run() {
    std::unique_lock lock(mutex);
    while (!closing) {
      lock.unlock();
      try {
        serve();
      } catch (const std::exception& error) {
        report(cat(error.what(), "; trying again"));
      }
      lock.lock();
      take_back_unacknowledged();
      changed.notify_all();
      changed.wait_for(lock, flushing ? first_retry : retry_,
                       [&, was = flushing] { return closing || flushing != was; });
      retry_ = std::min(2 * retry_, slowest_retry);
    }
    ended = true;
    changed.notify_all();
  }

  // These three need the lock.
  [[nodiscard]] std::size_t backlog() const { return waiting.size() + events_in_flight_; }
  [[nodiscard]] bool idle() const { return waiting.empty() && stale.empty() && in_flight_.empty(); }
  [[nodiscard]] bool flushed() const { return connected_ ? idle() : backlog() == 0; }

  platform::SocketWaiter waiter;
  std::mutex mutex;
  std::condition_variable changed;
  std::deque<Message> waiting;
  std::map<std::string, std::string> retained;
  std::set<std::string> stale;  // The topics in `retained` that this connection has yet to send.
  bool flushing = false;
  bool closing = false;
  bool ended = false;

 private:
  struct Sent {
    int id;
    Message message;
  };

  void serve() {
    MqttConnection connection(broker_, will_);
    for (;;) {
      const std::vector<int> acknowledged = connection.exchange(waiter);
      if (connection.accepted() && !connected_) {
        report("connected");
      }
      const std::lock_guard lock(mutex);
      remove_acknowledged(acknowledged);
      if (closing) {
        if (connected_ && idle()) {
          connection.disconnect();
        }
        return;
      }
      if (connection.accepted()) {
        send_more(connection);
      }
      if (flushing) {
        changed.notify_all();
      }
    }
  }

  void remove_acknowledged(const std::vector<int>& acknowledged) {
    for (const int id : acknowledged) {
      const auto sent = std::find_if(in_flight_.begin(), in_flight_.end(),
                                     [&](const Sent& each) { return each.id == id; });
      if (sent != in_flight_.end()) {
        events_in_flight_ -= sent->message.retained ? 0 : 1;
        in_flight_.erase(sent);
        retry_ = first_retry;
      }
    }
  }

  // The socket never blocks, so this can hold the lock.
  void send_more(MqttConnection& connection) {
    if (!std::exchange(connected_, true)) {
      for (const auto& [topic, payload] : retained) {
        stale.insert(topic);
      }
    }
    while (in_flight_.size() < max_in_flight && !(stale.empty() && waiting.empty())) {
      // On a slow link, the health of many readers must not crowd out their events.
      const bool events_turn = 2 * events_in_flight_ < in_flight_.size() && !waiting.empty();
      if (stale.empty() || events_turn) {
        in_flight_.push_back({0, std::move(waiting.front())});
        waiting.pop_front();
        ++events_in_flight_;
      } else {
        const std::string topic = stale.extract(stale.begin()).value();
        in_flight_.push_back({0, {topic, retained.at(topic), true}});
      }
      in_flight_.back().id = connection.publish(in_flight_.back().message);
    }
  }

  void take_back_unacknowledged() {
    for (; !in_flight_.empty(); in_flight_.pop_back()) {
      if (!in_flight_.back().message.retained) {
        waiting.push_front(std::move(in_flight_.back().message));
      }
    }
    events_in_flight_ = 0;
    connected_ = false;
  }

  // Once for each change, not for each attempt.
  void report(const std::string& state) {
    if (std::exchange(reported_, state) != state) {
      tell(cat("broker ", broker_.host, ":", broker_.port, ": ", state));
    }
  }

  const Broker broker_;
  const Message will_;
  std::deque<Sent> in_flight_;
  std::size_t events_in_flight_ = 0;
  bool connected_ = false;
  std::chrono::milliseconds retry_ = first_retry;
  std::string reported_;
};

Publisher::Publisher(const Broker& broker, Message will)
    : worker_(std::make_shared<Worker>(broker, std::move(will))),
      thread_([worker = worker_] { worker->run(); }) {}

Publisher::~Publisher() {
  std::unique_lock lock(worker_->mutex);
  worker_->closing = true;
  worker_->changed.notify_all();
  worker_->waiter.wake();
  if (worker_->changed.wait_for(lock, 500ms, [&] { return worker_->ended; })) {
    lock.unlock();
    thread_.join();
  } else {
    thread_.detach();  // Nothing can interrupt a name lookup. The thread owns all that it uses.
  }
}

void Publisher::send(std::vector<Message> messages) {
  if (messages.empty()) {
    return;
  }
  const std::lock_guard lock(worker_->mutex);
  std::move(messages.begin(), messages.end(), std::back_inserter(worker_->waiting));
  worker_->waiter.wake();
}

std::size_t Publisher::backlog() const {
  const std::lock_guard lock(worker_->mutex);
  return worker_->backlog();
}

void Publisher::retain(std::string topic, std::string payload) {
  const std::lock_guard lock(worker_->mutex);
  worker_->retained[topic] = std::move(payload);
  worker_->stale.insert(std::move(topic));
  worker_->waiter.wake();
}

void Publisher::flush(Clock::time_point deadline) {
  std::unique_lock lock(worker_->mutex);
  worker_->flushing = true;
  worker_->changed.notify_all();
  worker_->changed.wait_until(lock, deadline, [&] { return worker_->flushed(); });
}

}  // namespace rfh::gateway

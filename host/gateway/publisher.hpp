// Delivers messages to a broker that comes and goes, on a thread of its own.
#pragma once

#include <thread>

#include "gateway/mqtt_connection.hpp"
#include "platform/clock.hpp"

namespace rfh::gateway {

class Publisher {
 public:
  Publisher(const Broker& broker, Message will);
  Publisher(const Publisher&) = delete;
  Publisher& operator=(const Publisher&) = delete;
  // Takes at most half a second. Unless all was delivered, the broker publishes the will.
  ~Publisher();

  // Each stays in the backlog until the broker has acknowledged it.
  void send(std::vector<Message> messages);
  [[nodiscard]] std::size_t backlog() const;

  // Of these only a topic's latest counts. It goes ahead of the backlog, and again on each new
  // connection, because a broker that restarts may have forgotten it.
  void retain(std::string topic, std::string payload);

  // Waits until the backlog is delivered, and the retained messages too if there is a connection.
  void flush(Clock::time_point deadline);

 private:
  class Worker;
  std::shared_ptr<Worker> worker_;
  std::thread thread_;
};

}  // namespace rfh::gateway

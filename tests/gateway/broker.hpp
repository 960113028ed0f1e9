// A real Mosquitto on loopback, and a subscriber that misses nothing while it restarts.
#pragma once

#include <mosquitto.h>

#include "harness.hpp"
#include "process.hpp"

namespace rfh::test {

struct Received {
  std::string topic;
  Value payload;
  int qos;
  bool retained;
};

// It wants the user "gate" with the password "open sesame". Its certificate is signed by the
// authority in ca.pem, for `certified` alone; other-ca.pem is another authority.
class Broker {
 public:
  explicit Broker(const char* certified = nullptr);

  void start();
  void stop();
  // The `mqtt` object of a fleet file in `scratch`.
  [[nodiscard]] Value settings() const;

  Scratch scratch;
  int port = 0;
  int tls_port = 0;

 private:
  bool tls_;
  std::optional<Process> process_;
};

class Subscriber {
 public:
  Subscriber(const Broker& broker, const char* id);

  // Receives until `done` holds, and throws after `wait_limit`.
  void await(FunctionRef<bool()> done);
  // Sends a message of its own and awaits it, so that all earlier ones have come.
  void catch_up();
  // The last payload on a topic, or null.
  [[nodiscard]] Value last(std::string_view topic) const;

  std::vector<Received> messages;

 private:
  std::unique_ptr<mosquitto, decltype(&mosquitto_destroy)> client_;
  bool subscribed_ = false;
};

}  // namespace rfh::test

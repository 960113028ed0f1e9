// One MQTT connection, through libmosquitto. For one thread.
#pragma once

#include "gateway/fleet_file.hpp"
#include "platform/socket_waiter.hpp"

struct mosquitto;

namespace rfh::gateway {

struct Message {
  std::string topic;
  std::string payload;
  bool retained = false;
};

// Every call throws RFH_E_LINK with the cause once the connection has failed.
class MqttConnection {
 public:
  // Blocks while it looks up the host and makes the TCP connection.
  MqttConnection(const Broker& broker, const Message& will);
  MqttConnection(const MqttConnection&) = delete;
  MqttConnection& operator=(const MqttConnection&) = delete;
  ~MqttConnection() = default;

  // Whether the broker has accepted the login.
  [[nodiscard]] bool accepted() const { return accepted_; }

  // With QoS 1. Returns its id.
  int publish(const Message& message);

  // Waits for at most a second, sends and receives, and returns the ids that were acknowledged.
  std::vector<int> exchange(const platform::SocketWaiter& waiter);

  // Without this, the broker publishes the will.
  void disconnect();

 private:
  void use_tls(const Tls& tls);
  void listen_to_library();
  void check(int result) const;

  bool accepted_ = false;
  bool more_to_read_ = false;
  std::chrono::steady_clock::time_point accept_by_;
  std::vector<int> acknowledged_;
  std::string first_error_;  // The library's or the broker's first, which says more than a result.
  std::unique_ptr<mosquitto, void (*)(mosquitto*)> client_;
};

}  // namespace rfh::gateway

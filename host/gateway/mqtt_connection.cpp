// The library's own loop is not used: it waits with select(), which fails once a fleet has pushed
// descriptors past 1023, and it can spin for ever when a TLS connection is refused.
#include "gateway/mqtt_connection.hpp"

#include <mosquitto.h>

#include <rfidhal/support/error.hpp>
#include <utility>

#include "platform/environment.hpp"

namespace rfh::gateway {
namespace {

constexpr int at_least_once = 1;
constexpr int verify_none = 0;  // OpenSSL's SSL_VERIFY_NONE.
constexpr std::chrono::seconds login_timeout = 10s;

mosquitto* new_client(const std::string& id, void* user) {
  [[maybe_unused]] static const int once = mosquitto_lib_init();
  // A clean session: what was not acknowledged is in our backlog, and is sent again from there.
  return mosquitto_new(id.c_str(), true, user);
}

const char* or_null(const std::string& text) {
  return text.empty() ? nullptr : text.c_str();
}

// "Connection Refused: not authorised." as part of a sentence.
std::string clause(std::string_view text) {
  return lower(text.substr(0, text.find_last_not_of('.') + 1));
}

}  // namespace

MqttConnection::MqttConnection(const Broker& broker, const Message& will)
    : client_(new_client(broker.client_id, this), mosquitto_destroy) {
  mosquitto* const client = client_.get();
  check(client != nullptr ? MOSQ_ERR_SUCCESS : MOSQ_ERR_ERRNO);
  listen_to_library();
  check(mosquitto_int_option(client, MOSQ_OPT_TCP_NODELAY, 1));
  // The caller limits what is in flight.
  check(mosquitto_int_option(client, MOSQ_OPT_SEND_MAXIMUM, UINT16_MAX));
  check(mosquitto_will_set(client, will.topic.c_str(), static_cast<int>(will.payload.size()),
                           will.payload.data(), at_least_once, will.retained));
  if (broker.username) {
    check(mosquitto_username_pw_set(client, broker.username->c_str(),
                                    broker.password ? broker.password->c_str() : nullptr));
  }
  if (broker.tls) {
    use_tls(*broker.tls);
  }
  // The asynchronous form would try only the first of the host's addresses.
  check(mosquitto_connect(client, broker.host.c_str(), broker.port,
                          static_cast<int>(broker.keepalive.count())));
  accept_by_ = std::chrono::steady_clock::now() + login_timeout;
}

void MqttConnection::listen_to_library() {
  mosquitto_connect_callback_set(client_.get(), [](mosquitto*, void* user, int code) {
    auto& self = *static_cast<MqttConnection*>(user);
    self.accepted_ = code == 0;
    if (!self.accepted_) {
      self.first_error_ = clause(mosquitto_connack_string(code));
    }
  });
  mosquitto_publish_callback_set(client_.get(), [](mosquitto*, void* user, int id) {
    static_cast<MqttConnection*>(user)->acknowledged_.push_back(id);
  });
  mosquitto_log_callback_set(client_.get(),
                             [](mosquitto*, void* user, int level, const char* text) {
                               auto& self = *static_cast<MqttConnection*>(user);
                               if (level == MOSQ_LOG_ERR && self.first_error_.empty()) {
                                 self.first_error_ = text;
                               }
                             });
}

void MqttConnection::use_tls(const Tls& tls) {
  mosquitto* const client = client_.get();
  if (tls.ca_file.empty()) {
    check(mosquitto_int_option(client, MOSQ_OPT_TLS_USE_OS_CERTS, 1));
  }
  if (!tls.ca_file.empty() || !tls.cert_file.empty()) {
    // It takes a client's certificate only together with some authority's file or folder.
    const char* const folder = tls.ca_file.empty() ? platform::certificate_folder() : nullptr;
    const auto no_passphrase = [](char*, int, int, void*) { return 0; };  // Or it would prompt.
    check(mosquitto_tls_set(client, or_null(tls.ca_file), folder, or_null(tls.cert_file),
                            or_null(tls.key_file), no_passphrase));
  }
  if (!tls.verify) {
    check(mosquitto_tls_opts_set(client, verify_none, nullptr, nullptr));
    check(mosquitto_tls_insecure_set(client, true));
  }
}

void MqttConnection::check(int result) const {
  if (result == MOSQ_ERR_SUCCESS) {
    return;
  }
  const std::string plain = clause(mosquitto_strerror(result));
  if (first_error_.find("verif") != std::string::npos) {
    fail(RFH_E_LINK, "its certificate is refused (check mqtt.tls.ca_file, and that the ",
         "certificate is for mqtt.host and has not expired): ", first_error_);
  }
  if (result == MOSQ_ERR_CONN_REFUSED) {
    fail(RFH_E_LINK, first_error_, " (check the user name and password)");
  }
  fail(RFH_E_LINK, first_error_.empty() ? plain : first_error_);
}

int MqttConnection::publish(const Message& message) {
  int id = 0;
  check(mosquitto_publish(client_.get(), &id, message.topic.c_str(),
                          static_cast<int>(message.payload.size()), message.payload.data(),
                          at_least_once, message.retained));
  return id;
}

std::vector<int> MqttConnection::exchange(const platform::SocketWaiter& waiter) {
  mosquitto* const client = client_.get();
  const bool alive = waiter.wait(mosquitto_socket(client), mosquitto_want_write(client),
                                 more_to_read_ ? 0ms : 1000ms);
  check(mosquitto_loop_read(client, 1));
  // TLS may hold more of a record, which the socket does not show.
  more_to_read_ = !acknowledged_.empty();
  if (more_to_read_) {
    return std::exchange(acknowledged_, {});  // Before a failure can hide them.
  }
  check(mosquitto_loop_write(client, 1));
  check(mosquitto_loop_misc(client));
  check(alive && mosquitto_socket(client) >= 0 ? MOSQ_ERR_SUCCESS : MOSQ_ERR_CONN_LOST);
  if (!accepted_ && std::chrono::steady_clock::now() > accept_by_) {
    fail(RFH_E_LINK, "no answer to the login in ", login_timeout.count(), " s");
  }
  return {};
}

void MqttConnection::disconnect() {
  check(mosquitto_disconnect(client_.get()));
}

}  // namespace rfh::gateway

#include "broker.hpp"

#include <csignal>

namespace rfh::test {
namespace {

// Two, held at once so that they differ.
std::pair<int, int> free_ports() {
  const auto port_of = [](const rfidhal::Sim& sim) {
    return std::stoi(sim.uri().substr(sim.uri().rfind(':') + 1));
  };
  const rfidhal::Sim first("nur+tcp://127.0.0.1:0");
  return {port_of(first), port_of(rfidhal::Sim("nur+tcp://127.0.0.1:0"))};
}

void shell(const Scratch& scratch, const std::string& script) {
  const Finished finished = run({"sh", "-ec", "cd \"$0\"; " + script, scratch.path()});
  REQUIRE_MESSAGE(finished.status == 0, finished.err);
}

}  // namespace

Broker::Broker(const char* certified) : tls_(certified != nullptr) {
  std::tie(port, tls_port) = free_ports();
  shell(scratch, "mosquitto_passwd -c -b passwords gate 'open sesame'");
  scratch.write("password", "open sesame\r\n");
  // Started by root, it would otherwise become a user who cannot read this folder.
  std::string configuration =
      cat("user root\npersistence true\npersistence_location ", scratch.path(),
          "\nmax_queued_messages 0\nlog_dest none\npassword_file ", scratch.path("passwords"),
          "\nlistener ", port, " 127.0.0.1\n");
  if (tls_) {
    const char* const request =
        "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 2 ";
    shell(scratch,
          cat(request, "-subj /CN=ca -keyout ca.key -out ca.pem; ", request,
              "-subj /CN=ca -keyout other-ca.key -out other-ca.pem; ", request,
              "-subj /CN=broker -keyout broker.key -out broker.pem -CA ca.pem -CAkey ca.key ",
              "-addext subjectAltName=", certified));
    configuration += cat("listener ", tls_port, " 127.0.0.1\ncertfile ", scratch.path("broker.pem"),
                         "\nkeyfile ", scratch.path("broker.key"), "\n");
  }
  scratch.write("mosquitto.conf", configuration);
  start();
}

void Broker::start() {
  process_.emplace(Strings{"sh", "-c", R"(PATH=$PATH:/usr/sbin exec mosquitto -c "$0")",
                           scratch.path("mosquitto.conf")});
}

void Broker::stop() {
  process_->signal(SIGTERM);
  REQUIRE(process_->wait().status == 0);
}

Value Broker::settings() const {
  Value mqtt = Value::object({{"host", "127.0.0.1"},
                              {"port", tls_ ? tls_port : port},
                              {"username", "gate"},
                              {"password_file", "password"}});
  return tls_ ? mqtt.set("tls", Value::object({{"ca_file", "ca.pem"}})) : mqtt;
}

Subscriber::Subscriber(const Broker& broker, const char* id)
    : client_((mosquitto_lib_init(), mosquitto_new(id, false, this)), mosquitto_destroy) {
  mosquitto* const client = client_.get();
  mosquitto_username_pw_set(client, "gate", "open sesame");
  mosquitto_subscribe_callback_set(client, [](mosquitto*, void* self, int, int, const int*) {
    static_cast<Subscriber*>(self)->subscribed_ = true;
  });
  mosquitto_message_callback_set(client, [](mosquitto*, void* self, const mosquitto_message* next) {
    static_cast<Subscriber*>(self)->messages.push_back(
        {next->topic,
         json(
             {static_cast<const char*>(next->payload), static_cast<std::size_t>(next->payloadlen)}),
         next->qos, next->retain});
  });
  REQUIRE(eventually([&] { return mosquitto_connect(client, "127.0.0.1", broker.port, 60) == 0; }));
  mosquitto_subscribe(client, nullptr, "#", 1);
  await([&] { return subscribed_; });
}

void Subscriber::await(FunctionRef<bool()> done) {
  const bool came = eventually([&] {
    for (std::size_t before = SIZE_MAX; before != messages.size() && !done();) {
      before = messages.size();
      if (mosquitto_loop(client_.get(), 5, 1) != MOSQ_ERR_SUCCESS) {
        mosquitto_reconnect(client_.get());
      }
    }
    return done();
  });
  if (!came) {
    fail(RFH_E_TIMEOUT, "the awaited message did not come; ", messages.size(), " others did");
  }
}

void Subscriber::catch_up() {
  mosquitto_publish(client_.get(), nullptr, "test", 2, "{}", 1, false);
  await([&] { return last("test").is_object(); });
}

Value Subscriber::last(std::string_view topic) const {
  const auto found = std::ranges::find(messages.rbegin(), messages.rend(), topic, &Received::topic);
  return found != messages.rend() ? found->payload : Value();
}

}  // namespace rfh::test

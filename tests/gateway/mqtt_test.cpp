// rfidhal run against a real broker.
#include <csignal>
#include <map>
#include <set>
#include <thread>

#include "broker.hpp"

namespace rfh::test {
namespace {

class Gateway : public Process {
 public:
  // `fleet` is the rest of its file.
  Gateway(const Broker& broker, const std::string& name, Value fleet, const Value& mqtt = {})
      : Process({cli, "run",
                 broker.scratch.write(
                     name + ".json",
                     fleet.set("gateway", name).set("mqtt", broker.settings().merge(mqtt)).dump())},
                {"BROKER_SECRET=open sesame"}) {}

  Finished stop() {
    signal(SIGTERM);
    return wait();
  }
};

Value one_reader(const std::string& name, const std::string& uri) {
  return Value::object({{"readers", Value::list({Value::object({{"name", name}, {"uri", uri}})})}});
}

void await_state(Subscriber& subscriber, const std::string& topic, const char* state) {
  subscriber.await([&] { return subscriber.last(topic)["state"] == state; });
}

// One tag stays, one leaves, and one comes and goes. Their EPCs begin with `start`.
Value scripted_reader(const Broker& broker, const std::string& driver, const std::string& start) {
  const std::string field = broker.scratch.write(
      driver + "-field.json", cat(R"({"tags": [
      {"epc": ")",
                                  start, R"(01"}, {"epc": ")", start, R"(02", "leave_ms": 2500},
      {"epc": ")",
                                  start, R"(03", "enter_ms": 1000, "leave_ms": 3000}]})"));
  return Value::object({{"name", driver}, {"uri", cat(driver, "+sim://?rate=100&field=", field)}});
}

TEST_CASE("two gateways with four makes deliver just what their field files script") {
  const char* certified = nullptr;
  SUBCASE("in plain text") {}
  SUBCASE("over TLS") {
    certified = "IP:127.0.0.1";
  }
  const Broker broker(certified);
  Subscriber subscriber(broker, "test");
  const auto fleet = [&](const Value& first, const Value& second) {
    return Value::object({{"readers", Value::list({first, second})},
                          {"presence", json(R"({"depart_after_ms": 1500})")}});
  };
  Gateway east(broker, "east",
               fleet(scripted_reader(broker, "nur", "A0"), scripted_reader(broker, "iur", "B0")));
  Gateway west(broker, "west",
               fleet(scripted_reader(broker, "rfe", "C0"), scripted_reader(broker, "mti", "D0")),
               json(R"({"password_file": null, "password_env": "BROKER_SECRET"})"));
  const auto changes = [&] {
    std::multiset<std::string> seen;
    for (const Received& message : subscriber.messages) {
      if (message.payload.has("epc")) {
        seen.insert(cat(message.topic, " ", message.payload["epc"].as_text(), " ", message.qos));
      }
    }
    return seen;
  };
  std::multiset<std::string> scripted;
  for (const auto& [reader, start] : std::map<std::string, std::string>{
           {"nur", "A0"}, {"iur", "B0"}, {"rfe", "C0"}, {"mti", "D0"}}) {
    for (const char* change :
         {"arrived 01", "arrived 02", "arrived 03", "departed 02", "departed 03"}) {
      const auto words = split(change, " ");
      scripted.insert(cat("rfid/", reader, "/", words[0], " ", start, words[1], " 1"));
    }
  }
  subscriber.await([&] { return changes().size() >= scripted.size(); });
  CHECK(east.stop().status == 0);
  CHECK(west.stop().status == 0);
  await_state(subscriber, "rfid/east/status", "stopped");
  await_state(subscriber, "rfid/west/status", "stopped");
  CHECK(changes() == scripted);
}

TEST_CASE("health gives the latest reason why a reader is down") {
  const Broker broker;
  Subscriber subscriber(broker, "test");
  const std::string uri = "nur+tcp://" + free_address();
  std::optional<rfidhal::Sim> sim(std::in_place, uri + "?tags=0");
  Value fleet = json(cat(R"({"readers": [{"name": "door", "uri": ")", uri,
                         R"(", "settings": {"power_dbm": 25}}]})"));
  const Gateway gateway(broker, "east", fleet);
  const auto await_reason = [&](const char* reason) {
    subscriber.await([&] {
      return contains(subscriber.last("rfid/door/health")["message"].text_or(""), reason);
    });
    CHECK(subscriber.last("rfid/door/health")["state"] == "down");
  };
  await_state(subscriber, "rfid/door/health", "up");
  sim.reset();
  await_reason("connection refused");
  sim.emplace(uri + "?max_dbm=20");
  await_reason("refuses its setting power_dbm");
}

TEST_CASE("a wrong certificate or password is refused, and nothing is published") {
  const char* certified = "IP:127.0.0.1";
  const char* wrong = "{}";
  const char* complaint = "certificate is refused";
  SUBCASE("from another authority") {
    wrong = R"({"tls": {"ca_file": "other-ca.pem"}})";
  }
  SUBCASE("from none that the system trusts") {
    wrong = R"({"tls": true})";
  }
  SUBCASE("for another host") {
    certified = "DNS:broker.invalid";
  }
  SUBCASE("a wrong password") {
    wrong = R"({"password_file": null, "password": "close sesame"})";
    complaint = "check the user name and password";
  }
  const Broker broker(certified);
  Subscriber subscriber(broker, "test");
  Gateway gateway(broker, "east", one_reader("door", "nur+sim://?rate=50"),
                  json(wrong).set("flush_timeout_ms", 0));
  const std::string said = gateway.error_line();
  CHECK_MESSAGE(contains(said, complaint), said);
  CHECK_FALSE(contains(said + gateway.stop().err, "sesame"));
  subscriber.catch_up();
  CHECK(subscriber.messages.size() == 1);
}

struct Tally {
  std::set<std::int64_t> numbers;
  std::int64_t reads = 0;
  std::int64_t dropped = 0;
};

// Repeats count once.
Tally tally_of(const Subscriber& subscriber) {
  Tally tally;
  for (const Received& message : subscriber.messages) {
    const Value& event = message.payload;
    if (event.has("seq") && tally.numbers.insert(event["seq"].as_int()).second) {
      tally.reads += event["event"] == "tag" ? 1 : 0;
      tally.dropped += event["event"] == "dropped" ? event["count"].as_int() : 0;
    }
  }
  return tally;
}

TEST_CASE("the broker's outage loses no event, or past the backlog a number that is published") {
  auto outage = 10s;
  int backlog = 100'000;
  SUBCASE("for 10 s") {}
  SUBCASE("past the backlog") {
    outage = 2s;
    backlog = 40;
  }
  Broker broker;
  Subscriber subscriber(broker, "test");
  const rfidhal::Sim sim("nur+tcp://127.0.0.1:0?tags=2&rate=100");
  Gateway gateway(broker, "east", one_reader("door", sim.uri()),
                  Value::object({{"backlog_events", backlog}, {"flush_timeout_ms", 20'000}}));
  subscriber.await([&] { return subscriber.last("rfid/door/tag").is_object(); });
  broker.stop();
  std::this_thread::sleep_for(outage);
  broker.start();
  // The signal comes while the backlog is still there.
  CHECK(gateway.stop().status == 0);
  await_state(subscriber, "rfid/east/status", "stopped");

  const Tally tally = tally_of(subscriber);
  const Value health = subscriber.last("rfid/door/health");
  CHECK(control(sim, "state")["reads"] == tally.reads + tally.dropped);
  CHECK((tally.dropped > 0) == (backlog == 40));
  CHECK(health["events_lost"] == tally.dropped);
  CHECK(health["last_seq"] == static_cast<std::int64_t>(tally.numbers.size()) + tally.dropped);
}

TEST_CASE("with the broker away, SIGTERM ends the gateway, which says what is lost") {
  Broker broker;
  Subscriber subscriber(broker, "test");
  const rfidhal::Sim sim("nur+tcp://127.0.0.1:0?rate=100");
  Gateway gateway(broker, "east", one_reader("door", sim.uri()),
                  json(R"({"flush_timeout_ms": 200})"));
  subscriber.await([&] { return subscriber.last("rfid/door/tag").is_object(); });
  broker.stop();
  const std::int64_t enough = control(sim, "state")["reads"].as_int() + 10;
  REQUIRE(eventually([&] { return control(sim, "state")["reads"].as_int() > enough; }));
  const Finished finished = gateway.stop();
  CHECK(finished.status == 1);
  CHECK(contains(finished.err, "that the broker had not acknowledged"));
}

TEST_CASE("health is retained under a name that alters no topic, and a crash leaves the will") {
  const Broker broker;
  Subscriber subscriber(broker, "test");
  Gateway gateway(broker, "east", one_reader("a/b+#", "nur+sim://?tags=0"));
  const std::string topic = "rfid/a%2Fb%2B%23/health";
  await_state(subscriber, topic, "up");
  gateway.signal(SIGKILL);
  await_state(subscriber, "rfid/east/status", "lost");

  Subscriber later(broker, "later");
  later.await([&] { return later.messages.size() == 2; });
  CHECK(later.messages[0].retained);
  CHECK(later.last(topic)["reader"] == "a/b+#");
  CHECK(later.last(topic).has("checksum_errors"));
  CHECK(later.last("rfid/east/status")["state"] == "lost");
}

}  // namespace
}  // namespace rfh::test

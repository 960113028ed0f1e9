// Looking up names and connecting, with a name server that stalls and addresses that are dead.
#include <future>
#include <rfidhal/support/finally.hpp>
#include <thread>

#include "../fork/forked.hpp"
#include "process.hpp"
#include "two_readers.hpp"

namespace rfh::test {
namespace {

void check_timeout_names(const std::string& uri, const std::string& step) {
  const rfidhal::Error error = error_of([&] { rfidhal::Reader(uri, {}, 500ms); });
  INFO(uri, ": ", error.what());
  CHECK(error.status() == RFH_E_TIMEOUT);
  CHECK(contains(error.what(), step));
}

TEST_CASE("a timeout names the step that ran out of time") {
  const TwoReaders readers;
  const FakeName name({"127.0.0.1"});
  name.stall();
  const std::string step = "looking up " + name.text();
  check_timeout_names(readers.uri(name), step);
  check_timeout_names(cat("iur+listen://", name.text(), port_of(free_address())), step);
  check_timeout_names(cat("nur+listen://", free_address(), "?from=", name.text()), step);
  drop_packets(readers.one, true);
  check_timeout_names(readers.one.uri(), "connecting to " + address_of(readers.one));
  CHECK(connecting_sockets().empty());
}

TEST_CASE("a name that does not exist is not found, and a numeric address is not looked up") {
  const unsigned before = all_lookups();
  const TwoReaders readers;
  Rig(readers.one.uri()).close();
  CHECK(all_lookups() == before);
  const FakeName name({});
  const rfidhal::Error error = error_of([&] { Rig{readers.uri(name)}; });
  CHECK(error.status() == RFH_E_NOT_FOUND);
  CHECK(contains(error.what(), name.text()));
}

TEST_CASE("lookups that are given up do not pile up, and their answer serves the next open") {
  const TwoReaders readers;
  const FakeName name({"127.0.0.1"});
  name.stall();
  for (int opens = 0; opens < 10; ++opens) {
    const rfidhal::Cancel cancel;
    CHECK(ended_by(
              [&] {
                rfidhal::Reader(readers.uri(name), {}, {wait_limit, cancel});
              },
              [&] { cancel.trigger(); }) == RFH_E_CANCELLED);
  }
  CHECK(status_of([&] { rfidhal::Reader(readers.uri(name), {}, 3500ms); }) == RFH_E_TIMEOUT);
  REQUIRE(name.lookups() <= 2);

  const std::size_t descriptors = open_descriptors().size();
  name.answer();
  CHECK(eventually([&] { return open_descriptors().size() < descriptors; }));  // It has ended.
  name.stall();
  CHECK(Rig(readers.uri(name)).inventory().size() == 1);
}

TEST_CASE("a question that the name server never answers is asked again") {
  const TwoReaders readers;
  const FakeName name({"127.0.0.1"});
  name.stall();
  name.answer_new_ones();
  CHECK(Rig(readers.uri(name)).inventory().size() == 1);
}

TEST_CASE("a dead or refusing first address does not keep the second from being tried") {
  const TwoReaders readers;
  drop_packets(readers.one, true);
  const FakeName name({"127.0.0.3", "127.0.0.1", "127.0.0.2"});
  const Rig reader(readers.uri(name));
  CHECK(reader.inventory().size() == 2);
  CHECK(connecting_sockets().empty());
}

TEST_CASE(
    "a reconnect uses the last good address while the name server is silent or has no answer") {
  const TwoReaders readers;
  const FakeName name({"127.0.0.1"});
  const Rig reader(readers.uri(name));
  SUBCASE("silent") {
    name.stall();
  }
  SUBCASE("no answer") {
    name.move_to({});
  }
  hang_up(readers.one);
  await_event(reader, Kind::link_up);
  CHECK(reader.inventory().size() == 1);
}

TEST_CASE("a name is followed to its new address") {
  const TwoReaders readers;
  const FakeName name({"127.0.0.1"});
  const Rig reader(readers.uri(name));
  SUBCASE("while the old address is dead") {
    drop_packets(readers.one, true);
    hang_up(readers.one);
    REQUIRE(eventually([] { return !connecting_sockets().empty(); }));
    name.move_to({"127.0.0.2"});
  }
  SUBCASE("when the answer comes after the old address was connected") {
    name.stall();
    name.move_to({"127.0.0.2"});
    hang_up(readers.one);
    await_event(reader, Kind::link_up);
    name.answer();
    CHECK(contains(await_event(reader, Kind::link_down).text(), "has moved"));
  }
  await_event(reader, Kind::link_up);
  CHECK(reader.inventory().size() == 2);
}

TEST_CASE(
    "while packets are lost, fresh attempts start, and the first stays for a long round trip") {
  const TwoReaders readers;
  drop_packets(readers.one, true);
  auto opening = std::async(std::launch::async, [&] { return Rig(readers.one.uri()); });
  std::vector<unsigned long> seen;  // In the order of their start.
  CHECK(eventually([&] {
    for (const unsigned long socket : connecting_sockets()) {
      if (std::ranges::count(seen, socket) == 0) {
        seen.push_back(socket);
      }
    }
    return seen.size() >= 5;
  }));
  CHECK(connecting_sockets().size() <= 3);
  CHECK(connecting_sockets().contains(seen.at(0)));
  CHECK(Forked([] { return cat(connecting_sockets().size()); }).result() == "0");

  drop_packets(readers.one, false);
  const Rig reader = opening.get();
  CHECK(connecting_sockets().empty());
  CHECK(reader.inventory().size() == 1);
}

TEST_CASE("when two attempts succeed together, a reader that serves one client is still reached") {
  const TwoReaders readers;
  drop_packets(readers.one, true);
  const Finally unhook([] { around_connect({}); });
  int attempts = 0;
  around_connect([&](FunctionRef<void()> connect) {
    if (++attempts != 2) {
      connect();
      return;
    }
    drop_packets(readers.one, false);
    connect();
    eventually([] { return connecting_sockets().empty(); });
  });
  const Rig reader(readers.one.uri());
  CHECK(reader.inventory().size() == 1);
  CHECK(connections_to(readers.one) == 3);
}

void mute(const rfidhal::Sim& sim) {
  control(sim, "faults", json(R"({"mute": true})"));
}

TEST_CASE("a reconnect moves on from an address that takes the connection but has no reader") {
  const TwoReaders readers;
  const FakeName name({"127.0.0.1", "127.0.0.2"});
  const Rig reader(readers.uri(name));
  mute(readers.one);
  hang_up(readers.one);
  await_event(reader, Kind::link_up);
  CHECK(reader.inventory().size() == 2);
}

TEST_CASE("an open moves on from an address that has no reader, and its trace replays") {
  const TwoReaders readers;
  const FakeName name({"127.0.0.1", "127.0.0.2"});
  const Scratch scratch;
  const std::string trace = scratch.path("trace.jsonl");
  mute(readers.one);
  for (const std::string& uri : {readers.uri(name) + "?trace=" + trace, "nur+replay://" + trace}) {
    CHECK(rfidhal::Reader(uri, {}, wait_limit).inventory().size() == 2);
  }
}

TEST_CASE(
    "an open that ran out of time at an address with no reader makes the next start elsewhere") {
  const TwoReaders readers;
  const FakeName name({"127.0.0.1", "127.0.0.2"});
  mute(readers.one);
  CHECK(status_of([&] { rfidhal::Reader(readers.uri(name), {}, 1s); }) == RFH_E_TIMEOUT);
  CHECK(Rig(readers.uri(name)).inventory().size() == 2);
  CHECK(connections_to(readers.one) == 1);
}

TEST_CASE("while a reconnect gets no answer, the link's status names the step") {
  SUBCASE("connecting") {
    const TwoReaders readers;
    const Rig reader(readers.one.uri());
    drop_packets(readers.one, true);
    hang_up(readers.one);
    CHECK(eventually(
        [&] { return is_down_because(reader, "connecting to " + address_of(readers.one)); }));
    drop_packets(readers.one, false);
    await_event(reader, Kind::link_up);
  }
  SUBCASE("listening") {
    const std::string uri = "nur+listen://" + free_address();
    std::optional<rfidhal::Sim> sim(std::in_place, uri);
    const Rig reader(uri);
    sim.reset();
    CHECK(eventually([&] { return is_down_because(reader, "waiting for the reader to call"); }));
    sim.emplace(uri);
    await_event(reader, Kind::link_up);
  }
}

TEST_CASE("a listening link follows the name in from to its new address") {
  const FakeName name({"127.0.0.2"});
  const rfidhal::Sim sim("iur+listen://" + free_address());
  const Rig reader(cat("iur+listen://", address_of(sim), "?from=", name.text()));
  reader.start();
  REQUIRE(eventually([&] { return connections_to(sim) >= 3; }));
  CHECK(reader.counters().frames == 0);
  name.move_to({"127.0.0.1"});
  await_event(reader, Kind::tag);
}

TEST_CASE("a forked child does not wait for a lookup of its parent") {
  const TwoReaders readers;
  const FakeName name({"127.0.0.1"});
  name.stall();
  const std::string uri = readers.uri(name);
  CHECK(status_of([&] { rfidhal::Reader(uri, {}, 2s); }) == RFH_E_TIMEOUT);
  const Forked child([&] {
    name.answer();
    return cat(Rig(uri).inventory().size());
  });
  CHECK(child.result() == "1");
}

}  // namespace
}  // namespace rfh::test

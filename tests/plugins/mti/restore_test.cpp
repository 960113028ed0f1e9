// The reader is left as it was found: after a close, a timeout, a lost link and a killed program.
#include <set>

#include "socket.hpp"
#include "wire.hpp"

namespace rfh::test::mti {
namespace {

// None of them is a power-up value, or one that the driver uses.
const Strings users_settings = {"02 00", "12 00 C800 DC05 0900 00", "30 02 02 01",
                                "32 01", "34 00 07 01 01 01",       "34 01 03 01 09 02 00 05"};
const Strings their_getters = {"03", "13 00", "31", "33", "35 00", "35 01", "37"};

// As another tool, past the driver.
std::string ask_directly(const rfidhal::Sim& sim, const Strings& requests) {
  const Socket socket(sim.uri());
  std::string responses;
  for (const std::string& request : requests) {
    socket.send(bytes(command(request)));
    responses += to_hex(socket.receive(16, wait_limit)) + " ";
  }
  return responses;
}

struct ConfiguredReader : rfidhal::Sim {
  ConfiguredReader() : Sim("mti+tcp://127.0.0.1:0?rate=50000") {
    ask_directly(*this, users_settings);
    found = state();
  }

  [[nodiscard]] std::string state() const { return ask_directly(*this, their_getters); }
  void open_and_close() const { Rig(uri()).close(); }

  std::string found;
};

void write_with_password(const Rig& reader) {
  CHECK(status_of([&] {
          reader.write(by_epc(first_epc, 0x11223344), rfidhal::Bank::user, 0, bytes("ABCD"));
        }) == RFH_E_PASSWORD);
}

// The link goes and stays away, so nothing is restored.
void kill_program_after_a_write(const rfidhal::Sim& sim) {
  const Rig reader(sim.uri(), {.reconnect = false});
  write_with_password(reader);
  simulate_killed_program(sim, reader);
}

void use_all_temporary_settings(const Rig& reader) {
  reader.inventory();
  reader.inventory({.read = rfidhal::MemoryRange()});
  reader.read(by_epc(first_epc), {});
  write_with_password(reader);
}

TEST_CASE("a close puts back all temporary settings, the criteria too") {
  const ConfiguredReader sim;
  ask_directly(sim, {"20 06 01", "22 00 03 1000 18 01 05", "24 00 00 A1B2C3", "26 00 0800 1000",
                     "28 00 D4E5", "36 01020304"});
  const Strings getters = {"21 00", "21 06", "23 00", "25 00 00", "27", "29 00", "39 FE"};
  const std::string before = sim.state() + ask_directly(sim, getters);
  const Rig reader(sim.uri());
  use_all_temporary_settings(reader);
  reader.close();
  CHECK(sim.state() + ask_directly(sim, getters) == before);
}

TEST_CASE("a criterion that the firmware does not give back is no error") {
  const Rig reader(quiet_uri);
  reader.answer(command("23 00"), response("23 00 00"));
  reader.answer(command("25 01 00"), response("25 FF"));
  reader.read(by_epc(first_epc), {});
  CHECK(reader.value("session") == 0);
  CHECK(drain(reader.queue()).empty());
}

TEST_CASE("the user's values come back by themselves after a timeout and after a lost link") {
  const Rig reader(quiet_uri);
  reader.set("q", "7");
  SUBCASE("a timeout") {
    reader.answer(command("41 02 0000 06 01 01"), response("41"));
    CHECK(status_of([&] { reader.read(by_epc(first_epc), {}, 2s); }) == RFH_E_TIMEOUT);
  }
  SUBCASE("a lost link") {
    reader.read(by_epc(first_epc), {});
    reader.control("disconnect", json(R"({"outage_ms": 0})"));
  }
  Strings sent;
  CHECK(eventually([&] {
    std::ranges::copy(commands_sent(reader), std::back_inserter(sent));
    return std::ranges::count(sent, "38FE") > 0;
  }));
  CHECK(in_order(sent, {"34 00 03", "41 02 0000 06 01 01", "30 00", "32 01", "34 00 07 00 01"}));
}

TEST_CASE("a lost link leaves the user's access password, whether or not it was replaced") {
  const ConfiguredReader sim;
  ask_directly(sim, {"36 01020304"});
  const std::string before = sim.state();
  const Rig reader(sim.uri() + "?probe_ms=0");
  const auto fail_at = [&](const char* request) {
    control(sim, "answer",
            Value::object({{"request", command(request)},
                           {"reply", response(std::string(request, 2) + " F0")}}));
    CHECK(status_of([&] { reader.read(by_epc(first_epc), {}); }) != RFH_OK);
  };
  SUBCASE("it is noted, and not yet replaced") {
    fail_at("32 00");
  }
  SUBCASE("it is replaced") {
    reader.read(by_epc(first_epc), {});
  }
  SUBCASE("it is back") {
    reader.read(by_epc(first_epc), {});
    reader.inventory();
  }
  cut_link(sim);
  events_until(reader.queue(), Kind::link_up);
  reader.close();
  CHECK(sim.state() == before);
}

TEST_CASE("a program that is killed in a stream costs neither the password nor the Q") {
  const ConfiguredReader sim;
  ask_directly(sim, {"34 00 03 01 01 01"});
  rfidhal::InventoryOptions options;
  SUBCASE("the password is back after a read") {
    ask_directly(sim, {"36 01020304"});
  }
  SUBCASE("the stream reads memory") {
    options.read = rfidhal::MemoryRange();
  }
  const std::string before = sim.state();
  {
    const Rig reader(sim.uri(), {.reconnect = false});
    reader.read(by_epc(first_epc), {});
    reader.start(options);
    simulate_killed_program(sim, reader);
  }
  sim.open_and_close();
  CHECK(sim.state() == before);
}

TEST_CASE("whenever a program is killed, the next open restores the user's values") {
  const ConfiguredReader sim;
  Strings setters;
  {
    const Rig reader(sim.uri() + "?confirm_rounds=0&probe_ms=0");
    use_all_temporary_settings(reader);
    reader.close();
    const std::string hex = control(sim, "received")["hex"].as_text();
    for (std::size_t at = 32 * (users_settings.size() + their_getters.size()); at < hex.size();
         at += 32) {
      const std::string request = hex.substr(at + 10, 18);
      if (contains("02 12 30 32 34 36 38", request.substr(0, 2))) {
        setters.push_back(request);
      }
    }
  }
  REQUIRE(setters.size() > 30);
  std::size_t spoiled = 0;
  for (auto end = setters.begin(); end != setters.end(); ++end) {
    INFO("killed before ", *end);
    ask_directly(sim, Strings(setters.begin(), end));
    spoiled += sim.state() != sim.found ? 1 : 0;
    sim.open_and_close();
    REQUIRE(sim.state() == sim.found);
  }
  CHECK(spoiled > 20);
}

TEST_CASE("after a program was killed in a change, the next one reads every tag") {
  const rfidhal::Sim sim("mti+tcp://127.0.0.1:0?air=real&tags=40&rate=50000");
  kill_program_after_a_write(sim);
  const Rig reader(sim.uri());
  reader.start();
  std::set<std::string> epcs;
  events_until(reader.queue(), [&](const rfidhal::Event& event) {
    return event.kind() == Kind::tag && epcs.insert(event.tag().epc_hex()).second &&
           epcs.size() == 40;
  });
  CHECK(reader.value("mti.algorithm") == "dynamic_q");
}

TEST_CASE("what another tool has set since a program was killed stays") {
  const ConfiguredReader sim;
  kill_program_after_a_write(sim);
  ask_directly(sim, {"34 00 03 00 01 00", "12 00 6400 0000 0020 00"});
  sim.open_and_close();
  CHECK(ask_directly(sim, {"35 00", "13 00", "31"}) ==
        join({response("35 00 03 00 01 00"), response("13 00 6400 0000 0020 00"),
              response("31 00 02 02 01"), ""},
             " "));
}

TEST_CASE("a user's values that equal the driver's stay, and so do words in the record's place") {
  const ConfiguredReader sim;
  sim.open_and_close();
  ask_directly(sim, {"02 01", "30 03 00 00", "32 00", "34 00 02 03 00 00", "38 FE FFFF"});
  const std::string before = sim.state();
  sim.open_and_close();
  CHECK(sim.state() == before);
  CHECK(ask_directly(sim, {"39 FE"}) == response("39 00 FFFF") + " ");
}

TEST_CASE("setting one part of a block keeps the others, those beyond the manual too") {
  const Rig reader(quiet_uri);
  const auto expect_set = [&](const char* name, const char* value, const char* getter,
                              const char* held, const char* setter) {
    reader.answer(command(getter), response(held));
    reader.answer(command(setter), response(std::string(setter, 2)));
    reader.set(name, value);
    CHECK(in_order(commands_sent(reader), {setter}));
  };
  expect_set("session", "2", "31", "31 00 07 00 01 A1B2C3D4", "30 07 02 01 A1B2C3D4");
  expect_set("q", "6", "35 00", "35 00 03 09 02 04 E5F6", "34 00 06 09 02 04 E5F6");
  expect_set("target", "a", "35 00", "35 00 11 09 01 04 E5F6", "34 00 11 09 00 04 E5F6");
}

TEST_CASE("saved values beyond the manual's tables can be restored, but not typed") {
  const Rig reader(quiet_uri);
  const std::tuple<const char*, const char*, const char*> cases[] = {
      {"mti.link_profile", "5", "04 05"},
      {"mti.algorithm", R"("unknown_0x03")", "32 03"},
      {"mti.power_state", R"("unknown_0x02")", "56 02"},
      {"region", R"("unknown_0x0C")", "6A 0C"},
      {"power_dbm", "30", "12 00 2C01 D007 0020"}};
  for (const auto& [name, value, setter] : cases) {
    const std::string setting = name;
    const std::string typed = value;
    INFO(setting);
    const auto memory = setting == "region" ? rfidhal::Memory::permanent : rfidhal::Memory::ram;
    CHECK(status_of([&] { reader.set(setting, typed, memory); }) == RFH_E_RANGE);
    reader.answer(command(setter), response(std::string(setter, 2)));
    reader.set(setting, cat(R"({"saved":)", typed, "}"), memory);
    CHECK(in_order(commands_sent(reader), {setter}));
  }
  CHECK(status_of([&] { reader.set("power_dbm", R"({"saved":30.1})"); }) == RFH_E_RANGE);
}

}  // namespace
}  // namespace rfh::test::mti

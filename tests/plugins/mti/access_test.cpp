#include "wire.hpp"

namespace rfh::test::mti {
namespace {

using rfidhal::Bank;
using rfidhal::Lock;

constexpr const char* one_manual_tag =
    R"([{"epc": "111122223333444455556666", "kill_password": "12345678"}])";

void write_word(const Rig& reader) {
  reader.write(by_epc(manual_epc), Bank::user, 0, bytes("ABCD"));
}

// The traces select nothing, so ours differ in the last two parameters.
TEST_CASE("reads, writes and kills equal the manual's traces, but for the addressing") {
  const Rig reader(quiet_uri);
  reader.place(one_manual_tag);
  reader.read(by_epc(manual_epc), {Bank::epc, 2, 6});
  CHECK(in_order(commands_sent(reader), {"32 00", "34 00 03 00 00 00", "41 01 0200 06 01 01 00"}));
  reader.write(by_epc(manual_epc), Bank::epc, 2, bytes("35E000112233445566778899"));
  CHECK(in_order(commands_sent(reader), {"38 00 E035", "38 01 1100", "38 02 3322", "38 03 5544",
                                         "38 04 7766", "38 05 9988", "45 01 0200 06 00 01 01 01"}));
  reader.set("mti.retries", "5");
  reader.kill(by_epc("35E000112233445566778899"), 0x12345678);
  CHECK(in_order(commands_sent(reader), {"43 78563412 05 01 01"}));
}

TEST_CASE("a lock leaves the other areas alone with 4, and a password goes low byte first") {
  const Rig reader(quiet_uri);
  reader.place(R"([{"epc": "ABCD", "access_password": "ACCEC0DE"}])");
  reader.lock(by_epc("ABCD", 0xACCEC0DE), {.kill_password = Lock::permalock,
                                           .access_password = Lock::lock,
                                           .epc = Lock::permaunlock,
                                           .user = Lock::unlock});
  CHECK(in_order(commands_sent(reader), {"36 DEC0CEAC", "44 03 02 01 04 00 01 01 01"}));
  reader.read(by_epc("ABCD"), {});
  CHECK(in_order(commands_sent(reader), {"36 00000000", "41 02 0000 06 01 01"}));
}

TEST_CASE("closing leaves neither a password nor an access's query in the reader") {
  const rfidhal::Sim sim("mti+tcp://127.0.0.1:0");
  const Rig first(sim.uri());
  first.set("session", "2");
  first.set("q", "7");
  CHECK(status_of([&] { first.read(by_epc(first_epc, 0x11223344), {}); }) == RFH_E_PASSWORD);
  first.close();
  const Rig second(sim.uri());
  CHECK(second.run("mti.get_access_password")["password"] == "00000000");
  CHECK(second.value("session") == 2);
  CHECK(second.value("mti.fixed_q")["q"] == 7);
  CHECK(second.value("mti.algorithm") == "dynamic_q");
  CHECK(second.value("mti.query_selected") == "all");
}

TEST_CASE("the user's criteria, mode and session do not widen or spoil the target") {
  const Rig reader(quiet_uri);
  reader.read(by_epc(first_epc), {});
  reader.run("mti.set_select",
             R"({"criterion":5,"bank":"epc","bit":0,"bits":0,"target":"sl","action":0})");
  reader.run("mti.set_select_active", R"({"criterion":5,"active":true})");
  reader.set("mti.operation_mode", "continuous");
  reader.set("session", "3");
  reader.set("target", "b");
  reader.write({.tid = bytes("E28011602000745A00000001")}, Bank::user, 0, bytes("ABCD"));
  CHECK(reader.control("state")["changes"] == 1);
  CHECK(reader.value("target") == "b");
}

TEST_CASE("duplicates are ambiguous, also for a read") {
  const Rig reader(quiet_uri);
  reader.place(R"([{"epc": "ABCD"}, {"epc": "ABCD"}])");
  CHECK(status_of([&] { reader.read(by_epc("ABCD"), {}); }) == RFH_E_AMBIGUOUS);
  CHECK(status_of([&] { reader.lock({.tid = bytes("E280")}, {.user = Lock::lock}); }) ==
        RFH_E_AMBIGUOUS);
  CHECK(count_starting(commands_sent(reader), "44") == 0);
}

TEST_CASE("a tag with an XPC word is read and changed by its EPC") {
  const Rig reader(quiet_uri);
  reader.place(R"([{"epc": "111122223333444455556666", "xpc": "0104"}])");
  CHECK(reader.inventory().at(0).xpc() == 0x0104);
  write_word(reader);
  CHECK(to_hex(reader.read(by_epc(manual_epc), {Bank::user, 0, 1})) == "ABCD");
}

TEST_CASE("a refused operation fails at once") {
  const Rig reader(quiet_uri);
  reader.answer(command("41 02 0000 06 01 01"), response("41 F0"));
  CHECK(error_of([&] { reader.read(by_epc(first_epc), {}); }).vendor_code() == 0xF0U);
}

TEST_CASE("what the reader cannot address is refused before anything is sent") {
  const Rig reader(quiet_uri);
  commands_sent(reader);
  CHECK(status_of([&] { reader.read(by_epc(first_epc), {Bank::user, 65536, 1}); }) == RFH_E_RANGE);
  CHECK(status_of([&] { reader.write(by_epc(first_epc), Bank::epc, 0, Bytes(66)); }) ==
        RFH_E_RANGE);
  CHECK(commands_sent(reader).empty());
}

TEST_CASE("on a bad cable a read gives the right data or fails, and the link stays up") {
  const Rig reader(quiet_uri);
  reader.control("faults", json(R"({"flip": 0.05, "lose": 0.03, "add": 0.02})"));
  int good = 0;
  for (int i = 0; i < 30; ++i) {
    error_of([&] {
      CHECK(to_hex(reader.read(by_epc(first_epc), {})) == "E28011602000745A00000001");
      ++good;
    });
  }
  CHECK(good >= 27);
  CHECK(reader.counters().reconnects == 0);
}

TEST_CASE("opening takes 9 round trips, a first read 38, a second 2, and a second change 34") {
  const Rig reader(quiet_uri);
  // A busy machine adds sync requests, which are not among these.
  const auto round_trips = [&] {
    Strings sent = commands_sent(reader);
    std::erase_if(sent, [](const std::string& one) {
      return one == "50" || one == "61" || one == "64" || one == "01" || one == "60";
    });
    return sent.size();
  };
  CHECK(round_trips() + 2 == 9);  // The first sync request, and the version.
  CHECK(std::string_view(reader.info().serial) == "EMU824");
  CHECK(std::string_view(reader.info().firmware) == "4.1.0");
  reader.read(by_epc(first_epc), {});
  CHECK(round_trips() == 38);
  reader.read(by_epc(first_epc), {Bank::user, 0, 1});
  CHECK(round_trips() == 2);
  reader.read(by_epc("3074257BF7194E4000001A86"), {});
  CHECK(round_trips() == 3);
  for (const std::size_t expected : {70U, 34U}) {
    reader.write(by_epc(first_epc), Bank::user, 0, bytes("ABCD"));
    CHECK(round_trips() == expected);
  }
}

TEST_CASE("a read is asked again for a tag that misses a round") {
  const Rig reader(quiet_uri);
  reader.answer(command("41 02 0000 06 01 01"), response("41") + begin_packet() + end_packet(1));
  CHECK(to_hex(reader.read(by_epc(first_epc), {})) == "E28011602000745A00000001");
  CHECK(count_starting(commands_sent(reader), "41") == 2);
}

TEST_CASE("a read by TID takes nothing from a tag with another TID that missed the Selects") {
  const Rig reader(quiet_uri);
  reader.place(one_manual_tag);
  for (int tries = 0; tries < 4; ++tries) {
    reader.answer(command("41 02 0000 02 01 01"),
                  response("41") + begin_packet() + tag_packet(1, manual_backscatter) +
                      access_packet(2, 0, "C2 00 0000 0000", "E2802222") + end_packet(3));
  }
  CHECK(status_of([&] {
          reader.read({.tid = bytes("E2801111")}, {Bank::user, 0, 1});
        }) == RFH_E_NO_TAG);
  CHECK(count_starting(commands_sent(reader), "4103") == 0);
}

TEST_CASE("with firmware that keeps no mark, a restart does not widen the target") {
  const rfidhal::Sim sim("mti+tcp://127.0.0.1:0");
  control(sim, "answer",
          Value::object({{"request", command("39 FF")}, {"reply", response("39 00 0000")}}));
  const Rig reader(sim.uri() + "?probe_ms=0");
  const auto write = [&] { reader.write(by_epc(first_epc), Bank::user, 0, bytes("ABCD")); };
  reader.read(by_epc(first_epc), {});
  SUBCASE("between two calls") {
    control(sim, "reboot", json(R"({"outage_ms": 0, "hang_up": false})"));
    write();
    CHECK(control(sim, "state")["changes"] == 1);
  }
  SUBCASE("after the search") {
    // The user's query, the five rounds of the search, and then the power-up value.
    for (const char* selected : {"00", "03", "03", "03", "03", "03", "00"}) {
      control(
          sim, "answer",
          Value::object({{"request", command("31")}, {"reply", response(cat("31 00", selected))}}));
    }
    CHECK(status_of(write) != RFH_OK);
    CHECK(control(sim, "state")["changes"] == 0);
  }
}

TEST_CASE("closing ends a test carrier") {
  const rfidhal::Sim sim("mti+tcp://127.0.0.1:0");
  const Rig reader(sim.uri());
  SUBCASE("by name") {
    reader.run("mti.carrier_on");
  }
  SUBCASE("raw") {
    reader.run("mti.raw", R"({"command": 136})");
  }
  reader.close();
  CHECK(control(sim, "received")["hex"].as_text().find(command("89")) != std::string::npos);
}

}  // namespace
}  // namespace rfh::test::mti

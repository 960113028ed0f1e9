// An automatic mode, while the reader refuses its power after a reboot.
#include "wire.hpp"

namespace rfh::test::iur {
namespace {

// CFG3 with 0.1 W, and 0x6A with the HM bit or with antenna 1.
constexpr const char* lowest_power_write = "81030010100600000000000000000000";
constexpr const char* suspend_request = "6A80";
constexpr const char* resume_request = "6A01";

void reboot_and_refuse_power(const Rig& reader, int times) {
  for (int refusal = 0; refusal < times; ++refusal) {
    script(reader, lowest_power_write, "81 11");
  }
  forget_sent(reader);
  reader.control("reboot", json(R"({"outage_ms": 0})"));
  CHECK(await_notice(reader, "restore_failed")["setting"] == "power_dbm");
}

TEST_CASE("an automatic mode is suspended from a refused power until the reader takes it") {
  for (const std::string mode : {"buffered", "scan", "notification"}) {
    INFO(mode);
    const Rig reader("iur+sim://?tags=0&mode=" + mode);
    reader.apply("power_dbm", 20);
    reboot_and_refuse_power(reader, 3);
    events_until(reader.queue(), Kind::link_up);
    Strings sent;
    REQUIRE(eventually([&] {
      std::ranges::copy(requests(reader), std::back_inserter(sent));
      return was_sent(sent, resume_request);
    }));
    std::erase_if(sent, [](const std::string& one) {
      return one != lowest_power_write && !one.starts_with("6A");
    });
    sent.erase(std::unique(sent.begin(), sent.end()), sent.end());
    INFO(join(sent, " "));
    CHECK(sent == Strings{lowest_power_write, suspend_request, lowest_power_write, suspend_request,
                          lowest_power_write, suspend_request, lowest_power_write, resume_request});
  }
}

TEST_CASE("no record is made with a refused power, whether the mode is saved or is a setting") {
  for (const std::string saved_mode : {"buffered", "host"}) {
    INFO(saved_mode);
    const Rig reader("iur+sim://?tags=0&valid_ms=100&mode=" + saved_mode);
    const Value mask = "3074257BF7194E4000001A85000000000000000000000001";
    reader.apply("power_dbm", 20);
    reader.apply("iur.mode", "buffered");
    reader.apply("iur.mask3", mask);  // It lies where the restore record does.
    reader.start();
    reboot_and_refuse_power(reader, 5);
    reader.control("add_tag", json(R"({"epc": "BEEF", "min_power_dbm": 28})"));
    events_until(reader.queue(), Kind::link_up);
    reader.control("add_tag", json(R"({"epc": "CAFE"})"));
    CHECK(await_event(reader, Kind::tag).tag().epc_hex() == "CAFE");
    CHECK(reader.value("iur.mask3") == mask);
  }
}

TEST_CASE("the next program resumes a mode that was left suspended for a refused power") {
  const rfidhal::Sim sim("iur+tcp://127.0.0.1:0?tags=0&mode=buffered");
  const std::string uri = "iur+tcp://" + address_of(sim);
  const auto refuse = [&](const char* asked, const char* answered) {
    control(sim, "answer",
            Value::object({{"request", request(asked)}, {"reply", reply(answered)}}));
  };
  {
    const Rig reader(uri + "?password=11223344");
    reader.apply("power_dbm", 20);
    refuse(lowest_power_write, "81 11");
    // No later attempt gets past its login, and neither does the close.
    for (int attempts = 0; attempts < 200; ++attempts) {
      refuse("A0 11223344", "A0 14");
    }
    control(sim, "reboot", json(R"({"outage_ms": 0})"));
    await_notice(reader, "restore_failed");
  }
  all_requests_to(sim);
  const Rig next(uri);
  CHECK(was_sent(all_requests_to(sim), resume_request));
}

}  // namespace
}  // namespace rfh::test::iur

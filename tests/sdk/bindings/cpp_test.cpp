// The scenario of every binding, in C++.
#include "harness.hpp"

namespace rfh::test {
namespace {

Value harmless_vendor_command(const Rig& reader) {
  const Value commands = reader.description()["commands"];
  for (const Value& command : commands.items()) {
    if (contains(command["name"].as_text(), ".") && command["risk"] == "none" &&
        command["arguments"].size() == 0 && command["results"].size() > 0) {
      return command;
    }
  }
  return {};
}

TEST_CASE("the scenario passes on every emulator") {
  for (const std::string driver : {"nur", "iur", "rfe", "mti"}) {
    CAPTURE(driver);
    const Rig reader(driver + "+sim://?tags=3");
    CHECK(reader.inventory().size() == 3);
    CHECK(epcs_of(reader.inventory({.filter = bytes(first_epc)})) == Strings{first_epc});

    reader.write(by_epc(first_epc), rfidhal::Bank::user, 1, bytes("CAFE"));
    CHECK(reader.read(by_epc(first_epc), {rfidhal::Bank::user, 0, 2}) == bytes("0000CAFE"));
    CHECK(status_of([&] { reader.read(by_epc("EEEE"), {}); }) == RFH_E_NO_TAG);

    CHECK(reader.set("session", "2") == "2");
    CHECK(reader.get("session") == "2");
    const Value command = harmless_vendor_command(reader);
    CHECK(reader.run(command["name"].as_text()).has(command["results"].at(0)["name"].as_text()));

    const rfidhal::Cancel cancel;
    reader.control("faults", json(R"({"mute": true})"));
    CHECK(ended_by([&] { reader.inventory({}, cancel); }, [&] { cancel.trigger(); }) ==
          RFH_E_CANCELLED);

    const Rig idle(driver + "+sim://");
    const rfidhal::QueueView queue = idle.queue();
    CHECK(ended_by([&] { (void)queue.poll(rfidhal::forever); }, [&] { idle.close(); }) ==
          RFH_E_CLOSED);
  }
}

}  // namespace
}  // namespace rfh::test

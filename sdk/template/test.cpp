// Tests the driver with bytes from the manual. `rfidhal check` alone is not enough, because a
// mistake that driver and emulator share passes it.
#include <cstdio>
#include <rfidhal/rfidhal.hpp>

namespace {

void expect(bool holds, const char* behaviour) {
  if (!holds) {
    throw std::runtime_error(behaviour);
  }
}

void decodes_a_read() {
  const auto frame =
      rfidhal::from_hex("A5 0F 00 00 C4 30 00 E2 00 34 12 B8 02 01 12 34 56 78 90 2A 87");
  const std::vector<rfidhal::Event> events = rfidhal::decode("acme", frame).events;
  expect(events.size() == 1, "one frame is one read");
  expect(events[0].tag().epc_hex() == "E2003412B802011234567890", "the EPC follows the PC");
  expect(events[0].tag().rssi_dbm() == -60, "the RSSI is signed");
}

void greets_the_reader() {
  const rfidhal::Reader reader("acme+sim://?tags=3");
  const std::string sent = rfidhal::SimView(rfh_reader_sim(reader.handle())).control("received");
  expect(sent.find("A5000101F1E3") != std::string::npos, "connecting sends a hello");
  expect(reader.inventory().size() == 3, "an inventory finds the three tags");
}

}  // namespace

int main() {
  try {
    decodes_a_read();
    greets_the_reader();
  } catch (const std::exception& error) {
    std::fprintf(stderr, "failed: %s\n", error.what());
    return 1;
  }
}

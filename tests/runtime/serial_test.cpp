#include <fcntl.h>
#include <termios.h>
#include <unistd.h>

#include "harness.hpp"
#include "process.hpp"

namespace rfh::test {
namespace {

TEST_CASE("through the real libserialport, the bytes of XON and XOFF arrive in an EPC") {
  const rfidhal::Sim sim("nur+serial://");
  place_tags(sim, R"([{"epc": "11130D0A037F1113"}])");
  // As a port is before any program has used it.
  const int port = open(sim.uri().substr(sim.uri().find("/dev")).c_str(), O_RDWR | O_NOCTTY);
  termios settings{};
  REQUIRE(tcgetattr(port, &settings) == 0);
  settings.c_iflag |= IXON | ICRNL;
  settings.c_lflag |= ICANON | ISIG;
  REQUIRE(tcsetattr(port, TCSANOW, &settings) == 0);

  const Finished finished =
      run({cli, "inventory", sim.uri() + "?baud=38400", "--once", "--json", "-v", "-v"},
          {"LD_PRELOAD=" RFH_BINARY_DIR "/tests/runtime/fake_port.so"});
  INFO(finished.err);
  CHECK(contains(finished.err, "opened through libserialport"));
  CHECK(json(finished.out)["epc"] == "11130D0A037F1113");
  REQUIRE(tcgetattr(port, &settings) == 0);
  CHECK(cfgetospeed(&settings) == B38400);
  close(port);
}

}  // namespace
}  // namespace rfh::test

// USB serial ports through the real libserialport, with fake_usb_ports.c preloaded.
#include <filesystem>

#include "harness.hpp"
#include "process.hpp"

namespace rfh::test {
namespace {

namespace fs = std::filesystem;

struct Machine {
  Machine() {
    fs::create_directories(folder.path("sys/class/tty"));
    fs::create_directories(folder.path("dev"));
    fs::create_symlink("yes", folder.path("sys/faked"));
    ::setenv("FAKE_USB_PORTS", folder.path().c_str(), 1);
    std::error_code error;
    // Without it, the tests would reach this machine's own ports.
    REQUIRE_MESSAGE(fs::read_symlink("/sys/faked", error) == "yes", "run this through ctest");
  }

  Scratch folder;
};

// Plugged in while it lives.
class SerialReader {
 public:
  SerialReader(const Machine& machine, const std::string& name, const std::string& serial)
      : entry_(machine.folder.path("sys/class/tty/" + name)),
        node_(machine.folder.path("dev/" + name)) {
    const std::string usb = cat("sys/devices/usb1/", name, "-", serial, "/");
    const std::string tty = machine.folder.path(cat(usb, "interface/tty/", name));
    fs::create_directories(tty);
    fs::create_symlink("../..", tty + "/device");
    const std::pair<const char*, std::string> attributes[] = {{"busnum", "1"},
                                                              {"devnum", "2"},
                                                              {"idVendor", "0403"},
                                                              {"idProduct", "6001"},
                                                              {"serial", serial}};
    for (const auto& [attribute, value] : attributes) {
      if (!value.empty()) {
        machine.folder.write(usb + attribute, value + "\n");
      }
    }
    const std::string uri = sim_.uri();
    fs::create_symlink(uri.substr(uri.find("/dev/")), node_);
    fs::create_symlink(tty, entry_);
  }
  SerialReader(const SerialReader&) = delete;
  SerialReader& operator=(const SerialReader&) = delete;
  ~SerialReader() {
    fs::remove(entry_);
    fs::remove(node_);
  }

  [[nodiscard]] bool was_addressed() const { return control(sim_, "received")["hex"] != ""; }

 private:
  rfidhal::Sim sim_{"mti+serial://"};
  std::string entry_;
  std::string node_;
};

TEST_CASE("an unplugged USB serial port is found again under another name") {
  for (const char* uri : {"mti+serial:///dev/ttyACM0", "mti+serial://?serial=A100"}) {
    INFO(uri);
    const Machine machine;
    std::optional<SerialReader> device(std::in_place, machine, "ttyACM0", "A100");
    const Rig reader(uri);
    reader.set("power_dbm", "15");
    reader.start();
    await_event(reader, Kind::tag);

    device.reset();
    await_event(reader, Kind::link_down);
    const SerialReader stranger(machine, "ttyACM0", "B200");
    device.emplace(machine, "ttyACM1", "A100");
    await_event(reader, Kind::link_up);
    await_event(reader, Kind::tag);
    CHECK(reader.value("power_dbm") == 15);
    CHECK(!stranger.was_addressed());
    reader.close();
  }
}

TEST_CASE("a USB serial port without a serial number is not confused with an identical one") {
  const Machine machine;
  const SerialReader identical(machine, "ttyACM0", "");
  std::optional<SerialReader> device(std::in_place, machine, "ttyACM1", "");
  const Rig reader("mti+serial:///dev/ttyACM1");
  device.reset();
  await_event(reader, Kind::link_down);
  device.emplace(machine, "ttyACM2", "");
  await_event(reader, Kind::link_up);
  CHECK(device->was_addressed());
  CHECK(!identical.was_addressed());
  reader.close();
}

}  // namespace
}  // namespace rfh::test

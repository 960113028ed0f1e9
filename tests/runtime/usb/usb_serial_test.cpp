// USB serial ports through the real libserialport, with fake_usb_ports.c preloaded.
#include <atomic>
#include <filesystem>
#include <thread>

#include "../fork/forked.hpp"
#include "harness.hpp"
#include "process.hpp"

namespace rfh::test {
namespace {

namespace fs = std::filesystem;

struct Machine {
  Machine() {
    fs::create_directories(folder.path("sys/class/tty"));
    fs::create_directories(folder.path("dev"));
    fs::create_directories(folder.path("by-path"));
    fs::create_symlink("yes", folder.path("sys/faked"));
    ::setenv("FAKE_USB_PORTS", folder.path().c_str(), 1);
    std::error_code error;
    // Without it, the tests would reach this machine's own ports.
    REQUIRE_MESSAGE(fs::read_symlink("/sys/faked", error) == "yes", "run this through ctest");
  }

  [[nodiscard]] std::string by_path(const std::string& socket) const {
    return "mti+serial://" + folder.path("by-path/" + socket);
  }

  Scratch folder;
};

// Plugged in while it lives. Without a `socket`, each name has its own.
class SerialReader {
 public:
  SerialReader(const Machine& machine, const std::string& name, const std::string& serial,
               const std::string& socket = "", unsigned tags = 5)
      : sim_(cat("mti+serial://?tags=", tags)),
        link_(machine.folder.path("by-path/" + (socket.empty() ? name : socket))),
        entry_(machine.folder.path("sys/class/tty/" + name)),
        node_(machine.folder.path("dev/" + name)) {
    const std::string port = socket.empty() ? cat(name, "-", serial) : socket;
    const std::string usb = cat("sys/devices/usb1/", port, "/");
    const std::string tty = machine.folder.path(cat(usb, port, ":1.0/tty/", name));
    fs::remove_all(machine.folder.path(usb));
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
    fs::create_symlink(node_, link_);
  }
  SerialReader(const SerialReader&) = delete;
  SerialReader& operator=(const SerialReader&) = delete;
  ~SerialReader() {
    fs::remove(link_);
    fs::remove(entry_);
    fs::remove(node_);
  }

  [[nodiscard]] bool was_addressed() const { return control(sim_, "received")["hex"] != ""; }

 private:
  rfidhal::Sim sim_;
  std::string link_;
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

// Long enough for several attempts to reconnect.
void let_it_retry() {
  std::this_thread::sleep_for(700ms);
}

TEST_CASE("two identical adapters keep their readers when their device names are exchanged") {
  for (const char* serial : {"", "0001"}) {
    for (const bool by_link : {true, false}) {
      INFO("serial number '", serial, "', by link: ", by_link);
      const Machine machine;
      std::optional<SerialReader> one(std::in_place, machine, "ttyACM0", serial, "1-1", 1);
      const Rig first(by_link ? machine.by_path("1-1") : "mti+serial:///dev/ttyACM0");
      std::optional<SerialReader> two(std::in_place, machine, "ttyACM1", serial, "1-2", 2);
      const Rig second(by_link ? machine.by_path("1-2") : "mti+serial:///dev/ttyACM1");
      two.reset();
      one.reset();
      await_event(first, Kind::link_down);
      await_event(second, Kind::link_down);

      two.emplace(machine, "ttyACM0", serial, "1-2", 2);
      await_event(second, Kind::link_up);
      one.emplace(machine, "ttyACM1", serial, "1-1", 1);
      await_event(first, Kind::link_up);
      CHECK(first.inventory().size() == 1);
      CHECK(second.inventory().size() == 2);
      first.close();
      second.close();
    }
  }
}

TEST_CASE("while a link is missing no other adapter is taken, and then it takes what it leads to") {
  const Machine machine;
  std::optional<SerialReader> device(std::in_place, machine, "ttyACM0", "A100", "1-1");
  const Rig reader(machine.by_path("1-1"));
  device.reset();
  await_event(reader, Kind::link_down);
  const SerialReader moved(machine, "ttyACM0", "A100", "1-2");
  let_it_retry();
  REQUIRE(!moved.was_addressed());
  device.emplace(machine, "ttyACM1", "B200", "1-1", 3);
  await_event(reader, Kind::link_up);
  CHECK(reader.inventory().size() == 3);
  reader.close();
}

TEST_CASE("an identical adapter that was plugged in later is not taken for the reader") {
  for (const char* serial : {"", "0001"}) {
    const Machine machine;
    std::optional<SerialReader> device(std::in_place, machine, "ttyACM0", serial, "1-1");
    const Rig reader("mti+serial:///dev/ttyACM0");
    const SerialReader later(machine, "ttyACM1", serial, "1-2");
    device.reset();
    await_event(reader, Kind::link_down);
    let_it_retry();
    REQUIRE(!later.was_addressed());
    device.emplace(machine, "ttyACM2", serial, "1-3");
    await_event(reader, Kind::link_up);
    CHECK(device->was_addressed());
    reader.close();
  }
}

TEST_CASE("while two identical adapters are missing, one in a new socket is taken for neither") {
  const Machine machine;
  std::optional<SerialReader> device(std::in_place, machine, "ttyACM0", "", "1-1");
  std::optional<SerialReader> twin(std::in_place, machine, "ttyACM1", "", "1-2");
  const Rig reader("mti+serial:///dev/ttyACM0");
  twin.reset();
  device.reset();
  await_event(reader, Kind::link_down);
  const SerialReader either(machine, "ttyACM2", "", "1-3");
  let_it_retry();
  CHECK(!either.was_addressed());
  reader.close();
}

TEST_CASE("the host warns when it takes a device that it cannot be sure of, and only then") {
  struct Return {
    const char* serial;
    bool has_twin;
    const char* socket;
    int warnings;
  };
  for (const Return& back :
       {Return{"", true, "2-2", 1}, Return{"0001", true, "2-2", 1}, Return{"", false, "2-2", 1},
        Return{"", true, "1-1", 0}, Return{"A100", false, "2-2", 0}}) {
    INFO(cat("serial number '", back.serial, "', twin: ", int{back.has_twin}, ", ", back.socket));
    std::atomic<int> warnings = 0;
    const rfidhal::LogSink log(
        [&](auto, std::string_view line) { warnings += contains(line, "may be another") ? 1 : 0; },
        rfidhal::LogLevel::warning);
    const Machine machine;
    std::optional<SerialReader> device(std::in_place, machine, "ttyACM0", back.serial, "1-1");
    std::optional<SerialReader> twin;
    if (back.has_twin) {
      twin.emplace(machine, "ttyACM1", back.serial, "1-2");
    }
    const Rig reader("mti+serial:///dev/ttyACM0");
    twin.reset();
    device.reset();
    await_event(reader, Kind::link_down);
    device.emplace(machine, "ttyACM0", back.serial, back.socket);
    await_event(reader, Kind::link_up);
    CHECK(warnings == back.warnings);
    reader.close();
  }
}

TEST_CASE("looking for a USB reader opens no on-board port") {
  const Machine machine;
  const std::string place = machine.folder.path("sys/devices/platform/serial8250/tty/ttyS4");
  fs::create_directories(place);
  fs::create_symlink(place, machine.folder.path("sys/class/tty/ttyS4"));
  const std::string opens = machine.folder.write("dev/ttyS4", "");

  std::optional<SerialReader> device(std::in_place, machine, "ttyACM0", "A100");
  std::ignore = rfidhal::discover();
  CHECK(!device->was_addressed());
  const Rig reader("mti+serial://?serial=A100");
  device.reset();
  await_event(reader, Kind::link_down);
  device.emplace(machine, "ttyACM1", "A100");
  await_event(reader, Kind::link_up);
  CHECK(fs::file_size(opens) == 0);
  reader.close();
}

TEST_CASE("a forked child does not keep libserialport's handle") {
  const Machine machine;
  const Descriptors before = open_descriptors();
  const SerialReader device(machine, "ttyACM0", "A100");
  const Rig reader("mti+serial:///dev/ttyACM0");
  CHECK(Forked([&] { return descriptors_beyond(before); }).result() == "");
  CHECK(reader.inventory().size() == 5);
}

}  // namespace
}  // namespace rfh::test

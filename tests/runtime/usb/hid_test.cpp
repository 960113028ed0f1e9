#include <filesystem>

#include "../fork/forked.hpp"
#include "process.hpp"
#include "usb_bed.hpp"

namespace rfh::test {
namespace {

std::int64_t requests_to(const UsbReader& device) {
  return control(device.sim(), "state")["requests"].as_int();
}

// The reader comes back as `second`, and a stranger with the same ids takes the name `first`.
void check_replug(const std::string& uri, const std::string& first, const std::string& second) {
  UsbBed bed;
  std::optional<UsbReader> device(std::in_place, bed, Identity{first, "A100"});
  const Rig reader(uri);
  reader.set("power_dbm", "15");
  reader.start();
  await_event(reader, Kind::tag);

  device.reset();
  CHECK(await_event(reader, Kind::link_down).status() == RFH_E_LINK);
  CHECK(status_of([&] { reader.get("power_dbm"); }) == RFH_E_LINK);

  const UsbReader stranger(bed, {first, "B200"});
  device.emplace(bed, Identity{second, "A100"});
  await_event(reader, Kind::link_up);
  await_event(reader, Kind::tag);
  CHECK(reader.value("power_dbm") == 15);
  CHECK(requests_to(*device) > 0);
  CHECK(stranger.writes().empty());
  reader.close();
}

TEST_CASE("discovery lists a HID reader by its ids, and sends it nothing") {
  UsbBed bed;
  const UsbReader device(bed, {"hidraw0", "A100"});
  const UsbReader keyboard(bed, {"hidraw1", "K1", "046d", "c31c"});
  CHECK(json(rfidhal::discover()) == json(R"([{"uri": "mti+hid://?serial=A100", "driver": "mti",
            "usb_id": "24E9:0824", "serial": "A100", "product": "RU-824"}])"));
  CHECK(device.writes().empty());

  const Value probed = json(rfidhal::discover(true, wait_limit));
  CHECK(probed.at(0)["firmware"] == "4.1.0");
  CHECK(keyboard.writes().empty());
}

TEST_CASE("over HID, each command is one report of exactly its 16 bytes") {
  UsbBed bed;
  const UsbReader device(bed, {"hidraw0", "A100"});
  const Rig reader("mti+hid://?confirm_rounds=0");
  CHECK(reader.inventory().size() == 5);
  reader.write(by_epc(first_epc), rfidhal::Bank::user, 40, bytes("ABCD"));
  CHECK(to_hex(reader.read(by_epc(first_epc), {rfidhal::Bank::user, 0, 41})) ==
        std::string(160, '0') + "ABCD");
  CHECK(reader.counters().bytes_skipped == 0);
  const Strings writes = device.writes();
  CHECK(std::ranges::count(writes, "4349544DFF4000000000000000002C5E") == 1);  // Trace 5.2
  for (const std::string& report : writes) {
    CHECK(report.size() == 32);
  }
}

TEST_CASE("a HID reader is chosen by its serial number or its path, and opened once") {
  UsbBed bed;
  CHECK(status_of([] { Rig("mti+hid://"); }) == RFH_E_NOT_FOUND);
  const UsbReader one(bed, {"hidraw0", "A100"}, 1);
  const UsbReader two(bed, {"hidraw1", "B200"}, 2);
  const rfidhal::Error several = error_of([] { Rig("mti+hid://"); });
  CHECK(several.status() == RFH_E_BAD_URI);
  CHECK(contains(several.what(), "serial=B200"));
  CHECK(status_of([] { Rig("mti+hid://?serial=C300"); }) == RFH_E_NOT_FOUND);
  CHECK(status_of([] { Rig("mti+hid:///dev/null"); }) == RFH_E_NOT_FOUND);

  const Rig by_serial("mti+hid://?serial=B200");
  const Rig by_path("mti+hid:///dev/hidraw0");
  CHECK(by_serial.inventory().size() == 2);
  CHECK(by_path.inventory().size() == 1);
  CHECK(status_of([] { Rig("mti+hid://?serial=B200"); }) == RFH_E_BUSY);
}

TEST_CASE("an unplugged HID reader is found again under another name") {
  SUBCASE("opened by its ids") {
    check_replug("mti+hid://", "hidraw0", "hidraw1");
  }
  SUBCASE("opened by its path") {
    check_replug("mti+hid:///dev/hidraw0", "hidraw0", "hidraw1");
  }
}

TEST_CASE("a HID reader without a serial number is found again, and its old name is left alone") {
  UsbBed bed;
  std::optional<UsbReader> device(std::in_place, bed, Identity{"hidraw0", ""});
  const Rig reader(json(rfidhal::discover()).at(0)["uri"].as_text());
  device.reset();
  await_event(reader, Kind::link_down);
  const UsbReader keyboard(bed, {"hidraw0", "", "046d", "c31c"});
  device.emplace(bed, Identity{"hidraw1", ""});
  await_event(reader, Kind::link_up);
  CHECK(keyboard.writes().empty());
  CHECK(requests_to(*device) > 0);
  reader.close();
}

TEST_CASE("a HID reader without a serial number is not confused with an identical one") {
  UsbBed bed;
  const UsbReader identical(bed, {"hidraw0", ""});
  std::optional<UsbReader> device(std::in_place, bed, Identity{"hidraw1", ""});
  const Rig reader("mti+hid:///dev/hidraw1");
  device.reset();
  await_event(reader, Kind::link_down);
  device.emplace(bed, Identity{"hidraw2", ""});
  await_event(reader, Kind::link_up);
  CHECK(identical.writes().empty());
  reader.close();
}

Identity in_socket(unsigned socket, const std::string& node) {
  return {.node = node, .serial = "0001", .socket = socket};
}

TEST_CASE("a link to a HID reader is followed anew, and no other reader is taken meanwhile") {
  UsbBed bed;
  const Scratch scratch;
  const std::string link = scratch.path("dock");
  std::optional<UsbReader> device(std::in_place, bed, Identity{"hidraw0", "A100"});
  std::filesystem::create_symlink(device->node_file(), link);
  const Rig reader("mti+hid://" + link);
  std::filesystem::remove(link);
  device.reset();
  await_event(reader, Kind::link_down);

  const UsbReader moved(bed, {"hidraw0", "A100"});
  device.emplace(bed, Identity{"hidraw1", "B200"}, 2);
  std::this_thread::sleep_for(700ms);  // Several attempts to reconnect.
  std::filesystem::create_symlink(device->node_file(), link);
  await_event(reader, Kind::link_up);
  CHECK(reader.inventory().size() == 2);
  CHECK(moved.writes().empty());
  reader.close();
}

TEST_CASE("HID readers that share a serial number are listed by path, and keep their names") {
  UsbBed bed;
  std::optional<UsbReader> one(std::in_place, bed, in_socket(1, "hidraw0"), 1);
  std::optional<UsbReader> two(std::in_place, bed, in_socket(2, "hidraw1"), 2);
  CHECK(json(rfidhal::discover()).at(0)["uri"] == "mti+hid:///dev/hidraw0");
  CHECK(contains(error_of([] { Rig("mti+hid://"); }).what(), "/dev/hidraw1"));

  const Rig reader("mti+hid:///dev/hidraw0");
  one.reset();
  two.reset();
  await_event(reader, Kind::link_down);
  two.emplace(bed, in_socket(2, "hidraw0"), 2);
  one.emplace(bed, in_socket(1, "hidraw1"), 1);
  await_event(reader, Kind::link_up);
  CHECK(reader.inventory().size() == 1);
  CHECK(two->writes().empty());
  reader.close();
}

TEST_CASE("a HID error has hidapi's own text") {
  UsbBed bed;
  CHECK(contains(error_of([] { Rig("mti+hid://"); }).what(), "hidapi: No HID devices found"));
  std::optional<UsbReader> device(std::in_place, bed, Identity{"hidraw0", "A100"});
  const Rig reader("mti+hid://");
  device.reset();
  const std::string cause(await_event(reader, Kind::link_down).text());
  INFO(cause);
  CHECK(contains(cause, "the USB device: hidapi: "));
  reader.close();
}

TEST_CASE("a forked child keeps neither the lock of a HID reader nor hidapi's handle") {
  UsbBed bed;
  const UsbReader device(bed, {"hidraw0", "A100"});
  const std::string node = std::filesystem::read_symlink(device.node_file());
  const auto handles = [&] {
    return cat(std::ranges::count(open_descriptors(), node, &Descriptors::value_type::second));
  };
  const Rig reader("mti+hid://");
  CHECK(handles() == "2");
  CHECK(Forked(handles).result() == "0");
  CHECK(reader.inventory().size() == 5);
}

}  // namespace
}  // namespace rfh::test

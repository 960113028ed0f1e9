// The title, the Ethernet configuration, and a reader that calls. The layouts are those that the
// vendor's library sends and takes.
#include <future>
#include <thread>

#include "wire.hpp"

namespace rfh::test {
namespace {

constexpr rfidhal::Memory permanent = rfidhal::Memory::permanent;

constexpr const char* ethernet_reply =
    "15 00 02 4142 07000000 0A000009 FFFFFF00 0A000001 00 0A000014 0021AD0A0102 ED100000 00 "
    "0A000002"
    "14050000 0102030405060708";

struct EthernetSetting {
  const char* name;
  const char* found;
  const char* wanted = nullptr;
  // In the request that would change nothing, these bytes stand at this offset.
  std::size_t offset = 0;
  const char* wire = "";
};

constexpr EthernetSetting ethernet_settings[] = {
    {"nur.ethernet_version", "7"},
    {"nur.ip_address", R"("10.0.0.9")"},
    {"nur.mac_address", R"("0021AD0A0102")"},
    {"nur.ethernet_title", R"("AB")", R"("Gate")", 0, "0447617465"},
    {"nur.netmask", R"("255.255.255.0")", R"("255.0.0.0")", 33, "FF000000"},
    {"nur.gateway", R"("10.0.0.1")", R"("10.1.2.3")", 37, "0A010203"},
    {"nur.address_type", R"("dhcp")", R"("static")", 41, "01"},
    {"nur.static_address", R"("10.0.0.20")", R"("192.168.1.200")", 42, "C0A801C8"},
    {"nur.server_port", "4333", "258", 46, "0102"},
    {"nur.host_mode", R"("server")", R"("client")", 48, "01"},
    {"nur.host_address", R"("10.0.0.2")", R"("10.9.8.7")", 49, "0A090807"},
    {"nur.host_port", "1300", "4333", 53, "10ED"}};

TEST_CASE("each Ethernet setting is read from its place, and set with all else as it was") {
  const std::string unchanged =
      to_hex(bytes(cat("02 4142", std::string(60, '0'),
                       "FFFFFF00 0A000001 00 0A000014 10ED 00 0A000002 0514 0102030405060708")));
  const Rig rig(quiet_uri);
  for (const EthernetSetting& setting : ethernet_settings) {
    INFO(std::string(setting.name));
    rig.answer(framed("15"), framed(ethernet_reply));
    CHECK(rig.value(setting.name) == json(setting.found));
    if (setting.wanted != nullptr) {
      forget_sent(rig);
      rig.answer(framed("15"), framed(ethernet_reply));
      CHECK(json(rig.set(setting.name, setting.wanted, permanent)) == json(setting.wanted));
      const std::string wire = setting.wire;
      const std::string request =
          std::string(unchanged).replace(2 * setting.offset, wire.size(), wire);
      CHECK(requests_sent(rig) == Strings{"15", "16" + request, "15"});
    }
  }
}

TEST_CASE("the title goes without a length, and ends at a zero or with its reply") {
  const Rig rig(quiet_uri);
  for (const char* reply : {"18 00 4142", "18 00 4142 00 43"}) {
    rig.answer(framed("18"), framed(reply));
    CHECK(rig.value("nur.title") == "AB");
  }
  CHECK(json(rig.set("nur.title", R"("Gate")", permanent)) == "Gate");
  CHECK(contains(rig.sent(), framed("17 47617465")));
}

TEST_CASE("a title that could not be restored is shown in an error, and can be replaced") {
  const Rig rig(quiet_uri);
  rig.answer(framed("18"), framed("18 00 41 E4"));
  const rfidhal::Error error = error_of([&] { rig.value("nur.title"); });
  CHECK(error.status() == RFH_E_UNSUPPORTED);
  CHECK(contains(error.what(), R"("A\xE4")"));
  rig.answer(framed("18"), framed("18 00" + std::string(64, '4')));
  CHECK(status_of([&] { rig.value("nur.title"); }) == RFH_E_UNSUPPORTED);
  rig.answer(framed("18"), framed("18 00 41 E4"));
  CHECK(json(rig.set("nur.title", R"("A\u00E4")", permanent)) == "A\xC3\xA4");
}

TEST_CASE("nothing is written to permanent memory unless that is asked for and changes it") {
  const Rig rig(quiet_uri);
  const Value description = rig.description();
  std::size_t kept = 0;
  for (const Value& setting : description["settings"].items()) {
    const std::string& name = setting["name"].as_text();
    kept += setting["storage"] == "permanent" ? 1 : 0;
    if (setting["storage"] == "permanent" && setting["writable"].is_true()) {
      CHECK(status_of([&] { rig.apply(name, setting["example"]); }) != RFH_OK);
      rig.set(name, rig.get(name), permanent);
    }
  }
  CHECK(kept == std::size(ethernet_settings) + 1);
  const Strings requests = requests_sent(rig);
  CHECK(count_starting(requests, "16") + count_starting(requests, "17") == 0);
}

TEST_CASE("a wrong address, and a configuration that is cut short, write nothing") {
  const Rig rig(quiet_uri);
  for (const char* address : {"10.0.0.256", "10.0.0.1.2", "10.20.30", "10..0.0.1", "10.0.0.1x"}) {
    CHECK(status_of([&] { rig.set("nur.gateway", Value(address).dump(), permanent); }) ==
          RFH_E_ARGUMENT);
  }
  rig.answer(framed("15"), framed("15 00 02 4142 07000000"));
  CHECK(status_of([&] { rig.set("nur.host_port", "1", permanent); }) == RFH_E_UNSUPPORTED);
  CHECK(count_starting(requests_sent(rig), "16") == 0);
}

TEST_CASE("an Ethernet configuration of another layout is unsupported, but may lack its reserve") {
  const Rig rig(quiet_uri);
  const std::string whole = to_hex(bytes(ethernet_reply));
  const std::string without_reserve = whole.substr(0, whole.size() - 16);
  for (const std::string& reply :
       Strings{"15 00", whole.substr(0, whole.size() - 18), "15 00 21" + std::string(200, '4')}) {
    rig.answer(framed("15"), framed(reply));
    CHECK(status_of([&] { rig.value("nur.host_port"); }) == RFH_E_UNSUPPORTED);
  }
  rig.answer(framed("15"), framed(without_reserve));
  CHECK(rig.value("nur.host_port") == 1300);
  forget_sent(rig);
  rig.answer(framed("15"), framed(without_reserve));
  rig.set("nur.host_port", "4333", permanent);
  CHECK(requests_sent(rig).at(1).ends_with("0A00000210ED0000000000000000"));
}

TEST_CASE("a query that the reader ignores is unsupported, and waited for only once") {
  const Rig rig(quiet_uri);
  for (int repeats = 0; repeats < 30; ++repeats) {
    rig.answer(framed("15"), "");
  }
  CHECK(status_of([&] { rig.value("nur.host_port"); }) == RFH_E_UNSUPPORTED);
  forget_sent(rig);
  CHECK(status_of([&] { rig.value("nur.gateway"); }) == RFH_E_UNSUPPORTED);
  CHECK(rig.sent() == "");
  CHECK(rig.value("nur.title") == "NUR emulator");
}

TEST_CASE("a silent reader is not taken for one without a title") {
  const Rig rig(quiet_uri);
  rig.control("faults", json(R"({"mute":true})"));
  CHECK(status_of([&] { rig.value("nur.title"); }) == RFH_E_TIMEOUT);
}

TEST_CASE("a reader that calls is read and written, and keeps its baud rate") {
  const std::string uri = free_listen_uri("nur");
  // It calls later than a reader on another link may answer.
  auto calling = std::async(std::launch::async, [&] {
    std::this_thread::sleep_for(3500ms);
    return rfidhal::Sim(uri);
  });
  const rfidhal::Reader rig(uri, {}, wait_limit);
  const rfidhal::Sim sim = calling.get();
  CHECK(rig.inventory().size() == 5);
  rig.write(by_epc(first_epc), rfidhal::Bank::user, 0, bytes("ABCD"));
  CHECK(status_of([&] { rig.set("nur.baud", "9600"); }) == RFH_E_UNSUPPORTED);
  rig.start();
  await_reads(rig, 5);
  control(sim, "reboot", json(R"({"outage_ms":10})"));
  events_until(rig.queue(), Kind::link_up);
  await_reads(rig, 5);
}

}  // namespace
}  // namespace rfh::test

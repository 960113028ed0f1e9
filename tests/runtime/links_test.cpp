// URIs, and the links that they name.
#include <filesystem>

#include "harness.hpp"
#include "process.hpp"

namespace rfh::test {
namespace {

TEST_CASE("each mistake in a URI has its status, and a message that names it") {
  const std::tuple<std::string, rfh_status, const char*> mistakes[] = {
      {"", RFH_E_BAD_URI, "DRIVER+LINK://"},
      {"nur://x", RFH_E_BAD_URI, "DRIVER+LINK://"},
      {"nor+sim://", RFH_E_UNKNOWN_DRIVER, "did you mean 'nur'"},
      {"nur+hid://", RFH_E_BAD_URI, "it takes serial"},
      {"nur+sim://tags=3", RFH_E_BAD_URI, "follow a ?"},
      {"nur+sim://?tags=-1", RFH_E_BAD_URI, "from 0 to 100000"},
      {"nur+sim://?tags=1&tags=2", RFH_E_BAD_URI, "twice"},
      {"nur+sim://?field=100%", RFH_E_BAD_URI, "%25"},
      {"nur+sim://?" + std::string(10'000, 'x'), RFH_E_BAD_URI, "longer than"},
      {"nur+serial:///dev/null?buad=9600", RFH_E_UNKNOWN_OPTION, "did you mean 'baud'"},
      {"nur+serial:///dev/null", RFH_E_NOT_FOUND, "not a serial port"},
      {"nur+tcp://", RFH_E_BAD_URI, "needs an address"},
      {"nur+tcp://127.0.0.1:70000", RFH_E_BAD_URI, "65535"},
      {"nur+tcp://" + free_address(), RFH_E_LINK, "connection refused"},
      {"nur+replay:///no/such/file", RFH_E_NOT_FOUND, "/no/such/file"},
      {"nur+sim://?field=/no/such/file", RFH_E_NOT_FOUND, "/no/such/file"}};
  for (const auto& mistake : mistakes) {
    const rfidhal::Error error = error_of([&] { Rig{std::get<0>(mistake)}; });
    INFO(std::get<0>(mistake).substr(0, 80), ": ", error.what());
    CHECK(error.status() == std::get<1>(mistake));
    CHECK(contains(error.what(), std::get<2>(mistake)));
  }
}

TEST_CASE("a wrong secret option is not repeated in the message") {
  const rfidhal::Error error = error_of([] { Rig("iur+sim://?password=sesame"); });
  CHECK(error.status() == RFH_E_BAD_URI);
  CHECK_FALSE(contains(error.what(), "sesame"));
}

TEST_CASE("a URI may have space round it, capitals in its scheme, and escapes") {
  const Scratch scratch;
  scratch.write("a&b c.json", R"({"tags": [{"epc": "AAAA"}]})");
  CHECK(epcs_of(Rig(" NUR+Sim://?field=" + scratch.path("a%26b%20c.json\n")).inventory()) ==
        Strings{"AAAA"});
}

TEST_CASE("a link to a serial port is followed anew at each reconnect") {
  const Scratch scratch;
  const std::string link = scratch.path("by-id");
  std::optional<rfidhal::Sim> sim(std::in_place, "nur+serial://?tags=1");
  const rfidhal::Sim other("nur+serial://?tags=2");
  std::filesystem::create_symlink(address_of(*sim), link);
  const Rig reader("nur+serial://" + link);
  CHECK(reader.inventory().size() == 1);

  std::filesystem::remove(link);
  sim.reset();
  CHECK(await_event(reader, Kind::link_down).status() == RFH_E_LINK);
  std::filesystem::create_symlink(address_of(other), link);
  events_until(reader.queue(), Kind::link_up);
  CHECK(reader.inventory().size() == 2);
}

TEST_CASE("a reader that calls for commands is a new link each time") {
  const std::string uri = "nur+listen://" + free_address();
  const rfidhal::Error alone = error_of([&] { rfidhal::Reader(uri, {}, 200ms); });
  CHECK(alone.status() == RFH_E_TIMEOUT);
  CHECK(contains(alone.what(), "no reader has called"));

  std::optional<rfidhal::Sim> first(std::in_place, uri + "?tags=1");
  const Rig reader(uri);
  reader.start();
  const rfidhal::Sim second(uri + "?tags=2");
  CHECK(contains(await_event(reader, Kind::link_down).text(), "a new call"));
  first.reset();
  events_until(reader.queue(), [](const rfidhal::Event& next) {
    return next.kind() == Kind::tag && next.tag().epc_hex() != first_epc;
  });
}

TEST_CASE("a listening link is busy for a second reader, and takes only the address in from") {
  const std::string address = free_address();
  const rfidhal::Sim sim("iur+listen://" + address);
  {
    const Rig picky(cat("iur+listen://", address, "?from=127.0.0.2"));
    CHECK(status_of([&] { Rig("iur+listen://" + address); }) == RFH_E_BUSY);
    picky.start();
    REQUIRE(eventually([&] { return control(sim, "cable")["connections"].as_int() >= 3; }));
    CHECK(picky.counters().frames == 0);
  }
  const Rig reader(cat("iur+listen://", address, "?from=127.0.0.1"));
  reader.start();
  CHECK(tags_in(events_until(reader.queue(), Kind::tag)).size() == 1);
}

}  // namespace
}  // namespace rfh::test

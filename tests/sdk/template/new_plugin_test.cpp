// rfidhal new-plugin. tests/package builds what it writes.
#include "test_plugins.hpp"

namespace rfh::test {
namespace {

// For a plugin that was made with the name r2_d2.
void check_name_and_length(const std::string& folder, int line_limit) {
  for (const auto& file : std::filesystem::directory_iterator(folder)) {
    CHECK_FALSE(contains(read_text_file(file.path()), "acme"));
  }
  const std::string driver = read_text_file(folder + "/driver.cpp");
  CHECK(contains(driver, R"(.name = "r2_d2")"));
  CHECK(std::ranges::count(driver, '\n') < line_limit);
}

TEST_CASE("a new plugin has its own name throughout, and a driver of under 150 lines") {
  const Scratch scratch;
  const std::string folder = scratch.path("new/my reader's");
  const Finished made = run({cli, "new-plugin", "r2_d2", folder});
  REQUIRE(made.status == 0);
  CHECK(contains(made.out, R"(my reader'\''s')"));
  check_name_and_length(folder, 150);
}

TEST_CASE("a minimal plugin has the same file names, and a driver of under 60 lines") {
  const Scratch scratch;
  const Value files = json(
      R"(["CMakeLists.txt", "README.md", "driver.cpp", "emulator.cpp", "protocol.hpp", "test.cpp"])");
  const std::string folder = scratch.path("minimal");
  CHECK(json(run({cli, "new-plugin", "r2_d2", scratch.path("full"), "--json"}).out)["files"] ==
        files);
  CHECK(json(run({cli, "new-plugin", "r2_d2", folder, "--minimal", "--json"}).out)["files"] ==
        files);
  check_name_and_length(folder, 60);
}

TEST_CASE("the minimal template passes the checks of an inventory, and is spared tag access") {
  const Scratch scratch;
  const Finished checked = run({cli, "check", "--json", "--report", scratch.path("report"),
                                built_folder + "minimal/acme.so"});
  INFO(checked.out, checked.err);
  CHECK(checked.status == 0);
  for (const char* name : {"load", "inventory", "thousand-tags", "damaged-frames", "damage-cost",
                           "pieces", "reconnect", "air-inventory", "air-slow-round"}) {
    CHECK(line_with(checked, "check", name)["verdict"] == "passed");
  }
  CHECK(line_with(checked, "check", "write")["verdict"] == "skipped");
}

TEST_CASE("the full template does not send a change again after a damaged reply") {
  rfidhal::add_plugin_path(sound_plugin);
  const auto lock = [](const Rig& reader) {
    return status_of([&] { reader.lock(by_epc(first_epc), {.user = rfidhal::Lock::unlock}); });
  };
  // A first reader shows the bytes of the request: 27 in all, with a payload of 21 (hex 15).
  const Rig first("acme+sim://?tags=1");
  REQUIRE(lock(first) == RFH_OK);
  const std::string sent = first.sent();
  const std::string request = sent.substr(sent.find("A515"), std::size_t{2} * 27);

  // The emulator sees nothing of the request that is answered here, but would obey a second one.
  const Rig second("acme+sim://?tags=1");
  second.answer(request, "A5 00 05 00 12");
  CHECK(lock(second) == RFH_E_OUTCOME_UNKNOWN);
  CHECK(second.control("state")["changes"] == 0);
  CHECK(second.counters().timeouts == 0);
}

TEST_CASE("the guide shows the minimal driver's own code") {
  const std::string guide = read_text_file(RFH_SOURCE_DIR "/docs/writing-a-plugin.md");
  const std::string driver = read_text_file(RFH_SOURCE_DIR "/sdk/template/minimal/driver.cpp");
  for (const char* start : {"  void inventory(", "  ByteReader ask("}) {
    const std::size_t begin = driver.find(start);
    CHECK(contains(guide, driver.substr(begin, driver.find("\n  }\n", begin) - begin)));
  }
}

TEST_CASE("a name that no URI could have is refused before anything is written") {
  const Scratch scratch;
  for (const char* name : {"", "Acme", "3m", "_a", "a-b", "a+b", "../a", "\xC3\xA4",
                           "a2345678901234567890123456789012"}) {
    INFO(name);
    CHECK(run({cli, "new-plugin", name, scratch.path("new")}).status == 2);
  }
  CHECK(std::filesystem::is_empty(scratch.path()));
}

TEST_CASE("a new plugin overwrites nothing") {
  const Scratch scratch;
  const std::string driver = scratch.write("driver.cpp", "an afternoon's work");
  CHECK(run({cli, "new-plugin", "acme", scratch.path()}).status == 1);
  CHECK(run({cli, "new-plugin", "acme", driver}).status == 1);
  CHECK(read_text_file(driver) == "an afternoon's work");
  CHECK_FALSE(std::filesystem::exists(scratch.path("CMakeLists.txt")));
}

}  // namespace
}  // namespace rfh::test

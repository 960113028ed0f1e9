// get and set, and saved configurations.
#include <rfidhal/support/file.hpp>

#include "program.hpp"

namespace rfh::test {
namespace {

constexpr const char* version_1_file = RFH_SOURCE_DIR "/tests/formats/configuration-1.json";

std::string value_of(const ServedEmulator& served, const char* name) {
  return std::string(trim(succeed({"get", served.address(), name}).out));
}

TEST_CASE("set prints the values that now hold, and get reads them back") {
  const ServedEmulator served("nur");
  CHECK(succeed({"set", served.address(), "power_dbm=20.9", "antennas=1,2", "target=B"}).lines() ==
        Strings{"power_dbm=20", "antennas=1,2", "target=b"});
  CHECK(value_of(served, "power_dbm") == "20");
  CHECK(object({"get", served.address(), "antennas"}) ==
        json(R"({"name": "antennas", "value": [1, 2]})"));
  CHECK(contains(succeed({"get", served.address()}).out, " 20 dBm\n"));
}

TEST_CASE("a typing mistake in the last value leaves the first unsent") {
  const ServedEmulator served("nur");
  const std::string before = value_of(served, "session");
  CHECK(attempt({"set", served.address(), "session=3", "q=16"}).status == 2);
  CHECK(before != "3");
  CHECK(value_of(served, "session") == before);
}

TEST_CASE("a saved configuration makes another reader the same, on each make") {
  const Scratch scratch;
  for (const std::string& driver : all_drivers) {
    CAPTURE(driver);
    const ServedEmulator first(driver);
    const ServedEmulator second(driver);
    succeed({"set", first.address(), "power_dbm=20", "session=2"});
    const Finished saved = succeed({"get", first.address(), "--json"});
    CHECK(json(saved.out)["version"] == 1);
    CHECK(json(saved.out)["driver"] == driver);
    const Value settings = json(saved.out)["settings"];
    CHECK(settings["power_dbm"] == 20);
    CHECK(object({"get", second.address()})["settings"] != settings);

    const std::string file = scratch.write("saved.json", saved.out);
    succeed({"set", second.address(), "--from", file});
    CHECK(object({"get", second.address()})["settings"] == settings);
    CHECK(succeed({"set", second.address(), "--from", file}).out == "");
  }
}

TEST_CASE("a configuration of version 1 is restored, however it was saved") {
  const Scratch scratch;
  Strings contents = as_windows_saves(read_text_file(version_1_file));
  contents.push_back(read_text_file(version_1_file));
  for (const std::string& content : contents) {
    const Strings changed =
        succeed({"set", "nur+sim://", "--from", scratch.write("saved.json", content)}).lines();
    CHECK(changed == Strings{"power_dbm=18", "antennas=1,3", "session=2", "target=b", "q=5"});
  }
}

TEST_CASE("a configuration may come through a pipe") {
  const Finished finished =
      run({"sh", "-c", R"(echo '{"settings": {"q": 9}}' | "$0" set nur+sim:// --from -)", cli});
  CHECK(finished.out == "q=9\n");
}

TEST_CASE("a mistake in a configuration is named with its place, and nothing is set") {
  const Scratch scratch;
  const ServedEmulator served("nur");
  const std::string session = value_of(served, "session");
  const std::pair<std::string, const char*> mistakes[] = {
      {R"({"version": 2, "settings": {"session": 3}})", "format version 2"},
      {R"({"setings": {"session": 3}})", "did you mean 'settings'"},
      {R"({"settings": {"session": 3, "powr_dbm": 20}})", "did you mean 'power_dbm'"},
      {R"({"settings": {"session": 3, "q": 16}})", "from 0 to 15"},
      {R"({"driver": "iur", "settings": {"session": 3, "iur.x": 1}})", "from the driver 'iur'"},
      {"{\"settings\": {\n\"session\": 3,\n}}", "line 3"},
      {R"({"settings": [3]})", "must be an object"},
      {std::string(100, '['), "32"},
      {std::string(5U << 20U, ' '), "limit of 4 MiB"}};
  for (const auto& mistake : mistakes) {
    const std::string file = scratch.write("saved.json", mistake.first);
    const Value error = failure({"set", served.address(), "--from", file});
    INFO(error);
    CHECK(error["error"] == "bad_file");
    CHECK(contains(error["message"].as_text(), file));
    CHECK(contains(error["message"].as_text(), mistake.second));
  }
  CHECK(value_of(served, "session") == session);
}

TEST_CASE("a secret is neither saved, restored nor echoed") {
  const Scratch scratch;
  const std::string file = scratch.write("saved.json", R"({"settings": {"unruly.key": "sesame"}})");
  for (const Strings& arguments : {Strings{"get", unruly},
                                   {"get", unruly, "--json"},
                                   {"set", unruly, "unruly.key=sesame", "-vv"},
                                   {"set", unruly, "unruly.key=sesame", "--json"},
                                   {"set", unruly, "unruly.key=sesame-but-far-too-long"},
                                   {"set", unruly, "--from", file}}) {
    const Finished finished = attempt(arguments);
    CHECK(contains(finished.out + finished.err, "unruly.key"));
    CHECK_FALSE(contains(finished.out + finished.err, "sesame"));
  }
  CHECK(succeed({"set", unruly, "--from", file}).out == "");
}

TEST_CASE("a risky setting needs --yes, and one in permanent memory --permanent") {
  const Scratch scratch;
  for (const auto& [name, flag] :
       {std::pair{"unruly.fuse", "--yes"}, std::pair{"unruly.address", "--permanent"}}) {
    const std::string change = cat(name, "=new");
    const Finished refused = attempt({"set", unruly, change});
    CHECK(refused.status == 2);
    CHECK(contains(refused.err, flag));
    CHECK(succeed({"set", unruly, change, flag}).out == change + "\n");

    const std::string file =
        scratch.write("saved.json", cat(R"({"settings": {")", name, R"(": "new"}})"));
    const Finished skipped = succeed({"set", unruly, "--from", file});
    CHECK(skipped.out == "");
    CHECK(contains(skipped.err, flag));
    CHECK(succeed({"set", unruly, "--from", file, flag}).out == change + "\n");
  }
}

}  // namespace
}  // namespace rfh::test

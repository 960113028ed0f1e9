// Help, wrong usage, and the commands that describe things.
#include <rfidhal/support/file.hpp>
#include <rfidhal/support/schema.hpp>

#include "program.hpp"

namespace rfh::test {
namespace {

// The lines under a heading of --help.
Strings help_section(const Strings& arguments, std::string_view heading) {
  const std::string help = succeed(arguments).out;
  const std::size_t start = help.find(cat("\n", heading, ":\n"));
  REQUIRE(start != std::string::npos);
  const std::string section = help.substr(start, help.find("\n\n", start + 1) - start);
  const std::vector<std::string_view> lines = split(section, "\n");
  return {lines.begin() + 1, lines.end()};
}

// The first word of each entry, and of "-h,--help" the long form.
Strings help_entries(const Strings& arguments, std::string_view heading) {
  Strings names;
  for (const std::string& line : help_section(arguments, heading)) {
    if (line[2] != ' ') {
      names.emplace_back(split(split(line, " ").front(), ",").back());
    }
  }
  return names;
}

// From a heading to the next one of its level or above.
std::string part_of(const std::string& page, const std::string& heading, const char* next) {
  const std::size_t start = page.find("\n" + heading + "\n");
  return start == std::string::npos ? "" : page.substr(start, page.find(next, start + 1) - start);
}

// As a whole word: --word is not found in --words.
bool mentions(std::string_view text, std::string_view flag) {
  const std::vector<std::string_view> words = split(text, " \n`|[],.;:()\"");
  return std::find(words.begin(), words.end(), flag) != words.end();
}

TEST_CASE("the manual and the man page have every command, each with all its flags") {
  const std::string manual = read_text_file(RFH_SOURCE_DIR "/docs/command-line.md");
  std::string man = read_text_file(RFH_SOURCE_DIR "/docs/rfidhal.1");
  for (std::size_t at = 0; (at = man.find('\\', at)) != std::string::npos;) {
    man.replace(at, man[at + 1] == 'f' ? 3 : 1, man[at + 1] == 'f' ? " " : "");
  }
  const Strings common = help_entries({"--help"}, "Options");
  for (const std::string& flag : common) {
    CAPTURE(flag);
    CHECK(mentions(part_of(manual, "## Options of every command", "\n## "), flag));
    CHECK(mentions(part_of(man, ".SH OPTIONS", "\n.S"), flag));
  }
  const Strings commands = help_entries({"--help"}, "Commands");
  REQUIRE(commands.size() >= 17);
  for (const std::string& command : commands) {
    CAPTURE(command);
    const std::string in_manual = part_of(manual, "### " + command, "\n##");
    const std::string in_man = part_of(man, ".SS " + command, "\n.S");
    CHECK_FALSE(in_manual.empty());
    CHECK_FALSE(in_man.empty());
    for (const std::string& flag : help_entries({command, "--help"}, "Options")) {
      if (std::find(common.begin(), common.end(), flag) == common.end()) {
        CAPTURE(flag);
        CHECK(mentions(in_manual, flag));
        CHECK(mentions(in_man, flag));
      }
    }
  }
}

TEST_CASE("each command's help has its usage and an example, in at most 100 columns") {
  for (const std::string& command : help_entries({"--help"}, "Commands")) {
    CAPTURE(command);
    const Finished help = succeed({"help", command});
    CHECK(contains(help.out, "Usage: rfidhal " + command));
    CHECK(contains(help.out.substr(help.out.find("Examples:")), "rfidhal " + command));
    for (const std::string& line : help.lines()) {
      CHECK(line.size() <= 100);
    }
  }
}

TEST_CASE("--version names the library's release") {
  CHECK(succeed({"--version"}).out == cat("rfidhal ", rfh_version(), "\n"));
}

TEST_CASE("wrong usage ends with status 2, prints no data, and says what to do") {
  const std::string uri = "nur+sim://";
  const std::pair<Strings, const char*> slips[] = {
      {{}, "name a command"},
      {{"inventroy", uri}, "did you mean 'inventory'"},
      {{"help", "inventroy"}, "did you mean 'inventory'"},
      {{"inventory"}, "URI is missing"},
      {{"inventory", uri, "--onec"}, "did you mean '--once'"},
      {{"inventory", uri, "--count"}, "--count needs a value"},
      {{"inventory", uri, "--count", "0"}, "from 1 to"},
      {{"inventory", uri, "--count", "1", "--count", "2"}, "more than once"},
      {{"inventory", uri, "--duration", "soon"}, "such as 500ms"},
      {{"inventory", uri, "--once", "--count", "1"}, "not both"},
      {{"inventory", uri, "--json", "--csv"}, "not both"},
      {{"inventory", uri, "--read", "tdi"}, "reserved, epc, tid or user"},
      {{"inventory", uri, "--set", "power=20"}, "did you mean 'power_dbm'"},
      {{"info", uri, "extra"}, "too many arguments"},
      {{"info", "nru+sim://"}, "nur"},
      {{"plugins", "nurr"}, "did you mean 'nur'"},
      {{"get", uri, "sesion"}, "did you mean 'session'"},
      {{"get", uri, "block_erase"}, "rfidhal call"},
      {{"set", uri}, "NAME=VALUE or --from"},
      {{"set", uri, "session=4"}, "from 0 to 3"},
      {{"call", uri, "block_erease"}, "did you mean 'block_erase'"},
      {{"call", uri, "power_dbm"}, "rfidhal get"},
      {{"call", uri, "block_erase", "{words: 1}"}, "JSON object"},
      {{"commands", uri, "block_erease"}, "did you mean 'block_erase'"},
      {{"read", uri, "--bank", "tid"}, "--epc or --tid"},
      {{"gpio", uri, "1=2"}, "from 0 to 1"},
      {{"sim", "nur"}, "--tcp"},
      {{"sim", uri, "--pty"}, "not a URI"},
      {{"kill", uri, "--epc", first_epc, "--password", "12345678", "--yes=no"}, "takes no value"}};
  for (const auto& slip : slips) {
    const Finished finished = attempt(slip.first);
    INFO(join(slip.first, " "), ": ", finished.err);
    CHECK(finished.status == 2);
    CHECK(finished.out == "");
    CHECK(contains(finished.err, slip.second));
  }
}

TEST_CASE("plugins lists the drivers, where it looked, and why it skipped a file") {
  const Scratch scratch;
  const std::string broken = scratch.write("broken.so", "not a library");
  const Strings environment = {"RFIDHAL_PLUGIN_PATH=" + scratch.path()};
  const std::string table = run({cli, "plugins"}, environment).out;
  CHECK(contains(table, "Skipped:\n  " + broken + ": "));
  CHECK(contains(table, "\n  " + scratch.path() + "\n"));

  Value found = Value::list();
  for (const Value& line : objects_in(run({cli, "plugins", "--json"}, environment))) {
    found.push(line);
  }
  for (const std::string& driver : all_drivers) {
    CHECK(contains(table, cat("\n", driver, " ")));
    CHECK(find_named(found, driver).has("version"));
  }
  CHECK(found.items().back()["file"] == broken);
  CHECK(contains(succeed({"plugins", "rfe"}).out, "max_dbm"));
}

TEST_CASE("discover prints the readers that the library finds") {
  CHECK(objects({"discover"}) == json(rfidhal::discover()).items());
}

TEST_CASE("info and commands show what the library says of each reader") {
  for (const std::string& driver : all_drivers) {
    CAPTURE(driver);
    const std::string uri = driver + "+sim://";
    const Rig reader(uri);
    const Value info = object({"info", uri});
    CHECK(info["driver"] == driver);
    CHECK(info["model"] == reader.info().model);
    CHECK(info["capabilities"].at(0) == "inventory");
    CHECK(contains(succeed({"info", uri}).out, reader.info().firmware));

    const Value description = reader.description();
    CHECK(objects({"commands", uri}) == description["commands"].items());
    CHECK(objects({"commands", uri, "--settings"}) == description["settings"].items());
    CHECK(objects({"commands", uri, "--notices"}) == description["notices"].items());
    CHECK(succeed({"commands", uri}).lines().size() == description["commands"].size() + 1);
    CHECK(contains(succeed({"commands", uri, driver + ".raw"}).out,
                   cat("rfidhal call URI ", driver, ".raw '{")));
  }
}

// The example of the EPC Tag Data Standard.
TEST_CASE("epc converts between hex, tag URI and pure identity") {
  const Value expected = json(R"({"hex": "3074257BF7194E4000001A85", "scheme": "sgtin-96",
      "tag_uri": "urn:epc:tag:sgtin-96:3.0614141.812345.6789",
      "uri": "urn:epc:id:sgtin:0614141.812345.6789", "gtin": "80614141123458", "serial": "6789"})");
  CHECK(object({"epc", "3074257BF7194E4000001A85"}) == expected);
  CHECK(object({"epc", expected["tag_uri"].as_text()}) == expected);
  CHECK(object({"epc", expected["uri"].as_text(), "--filter", "3"}) == expected);
  CHECK(object({"epc", "E2806894000050199166684F"}) ==
        json(R"({"hex": "E2806894000050199166684F"})"));
  CHECK(attempt({"epc", "urn:epc:tag:sgtin-96:9.0614141.812345.6789"}).status == 2);
}

}  // namespace
}  // namespace rfh::test

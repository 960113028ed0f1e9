// rfidhal check
#include <cstring>

#include "test_plugins.hpp"

namespace rfh::test {
namespace {

struct Checked : Finished {
  Checked(const Scratch& scratch, const Strings& words, const Strings& environment = {})
      : Finished(run(command(scratch, words), environment)) {}

  static Strings command(const Scratch& scratch, const Strings& words) {
    Strings all = {cli, "check", "--json", "--report", scratch.path("report")};
    all.insert(all.end(), words.begin(), words.end());
    return all;
  }
  [[nodiscard]] Value of(const char* check) const { return line_with(*this, "check", check); }
  [[nodiscard]] bool fails(const char* check, std::string_view saying) const {
    return status == 1 && of(check)["verdict"] == "failed" &&
           contains(of(check)["findings"].dump(), saying);
  }
};

Checked check_broken(const Scratch& scratch, const std::string& fault, Strings words) {
  std::filesystem::copy(built_folder + "broken/broken.so", scratch.path("acme.so"));
  std::filesystem::copy(built_folder + "sound/acme.emulator.so", scratch.path());
  words.push_back(scratch.path("acme.so"));
  return {scratch, words, {"BROKEN_BY=" + fault}};
}

TEST_CASE("the template passes, and is not spared the checks that matter") {
  const Scratch scratch;
  const Checked checked(scratch, {sound_plugin});
  INFO(checked.out, checked.err);
  CHECK(checked.status == 0);
  for (const char* name :
       {"load", "thousand-tags", "aim", "lost-reply", "damaged-frames", "damage-cost",
        "air-changes", "air-outcome", "air-inventory", "air-slow-round"}) {
    CHECK(checked.of(name)["verdict"] == "passed");
  }
  CHECK(contains(read_text_file(scratch.path("report/report.txt")), " 0 failed"));
}

TEST_CASE("a crash is a finding, with the plugin's last words, and the next check runs") {
  const Scratch scratch;
  const Checked checked = check_broken(scratch, "crash", {"--only=inventory", "--only=write"});
  INFO(checked.out);
  CHECK(checked.fails("inventory", "crashed: aborted"));
  CHECK(checked.fails("inventory", "my last words"));
  CHECK(checked.of("write")["verdict"] == "passed");
  CHECK(contains(read_text_file(scratch.path("report/report.txt")), "1 passed, 1 failed"));
}

TEST_CASE("a plugin that exits with success has not passed") {
  const Scratch scratch;
  CHECK(
      check_broken(scratch, "exit", {"--only=inventory"}).fails("inventory", "ended the process"));
}

TEST_CASE("a hang is a finding") {
  const Scratch scratch;
  CHECK(check_broken(scratch, "hang", {"--only=inventory", "--timeout=1s"})
            .fails("inventory", "hung"));
}

TEST_CASE("a plugin that accepts a bad checksum fails") {
  const Scratch scratch;
  const Checked checked = check_broken(scratch, "checksum", {"--only=damaged-frames"});
  INFO(checked.out);
  CHECK(checked.fails("damaged-frames", "is the checksum checked?"));
}

TEST_CASE("a plugin that writes to the wrong tag fails, and leaves the trace of that") {
  const Scratch scratch;
  const Checked checked = check_broken(scratch, "aim", {"--only=write", "--only=aim"});
  INFO(checked.out);
  CHECK(checked.of("write")["verdict"] == "passed");
  CHECK(checked.fails("aim", "changed another tag"));
  CHECK(std::filesystem::exists(scratch.path("report/aim.write.jsonl")));
  CHECK_FALSE(std::filesystem::exists(scratch.path("report/write.jsonl")));
}

TEST_CASE("a plugin that does not search for a second tag with the EPC fails on real air") {
  const Scratch scratch;
  const Checked checked = check_broken(scratch, "search", {"--only=air-changes"});
  INFO(checked.out);
  CHECK(checked.fails("air-changes", "beside a tag with its EPC"));
}

TEST_CASE("a plugin that loses half a second to each damaged frame fails") {
  const Scratch scratch;
  const Checked checked = check_broken(scratch, "timeout", {"--only=damage-cost"});
  INFO(checked.out);
  CHECK(checked.fails("damage-cost", "of the reads arrive"));
}

TEST_CASE("a file that is no plugin fails at once, with the reason") {
  const Scratch scratch;
  const Checked checked(scratch, {built_folder + "odd/no_entry.so"});
  CHECK(checked.fails("load", "rfh_plugin_entry"));
  CHECK(checked.lines().size() == 1);
}

TEST_CASE("an earlier report is never overwritten") {
  const Scratch scratch;
  std::filesystem::create_directory(scratch.path("report"));
  const std::string earlier = scratch.write("report/report.txt", "earlier");
  CHECK(contains(Checked(scratch, {sound_plugin}).err, "not empty"));
  CHECK(read_text_file(earlier) == "earlier");
}

TEST_CASE("on a reader that is not its own emulator, no tag changes unless one is named") {
  rfidhal::add_plugin_path(sound_plugin);
  const rfidhal::Sim reader("acme+tcp://127.0.0.1:0?tags=3");
  const Value before = control(reader, "field");
  const Scratch scratch;
  SUBCASE("by default") {
    const Checked checked(scratch, {sound_plugin, reader.uri()});
    INFO(checked.out, checked.err);
    CHECK(checked.status == 0);
    CHECK(checked.of("read-epc-bank")["verdict"] == "passed");
    CHECK(checked.of("write-spare-tag")["verdict"] == "skipped");
    CHECK(control(reader, "state")["changes"] == 0);
    CHECK(contains(read_text_file(scratch.path("report/read-epc-bank.jsonl")), first_epc));
  }
  SUBCASE("when a check that kills is asked for by name") {
    const Checked checked(scratch, {sound_plugin, reader.uri(), "--only=kill"});
    CHECK(checked.of("kill")["verdict"] == "skipped");
    CHECK(control(reader, "state")["requests"] == 0);
  }
  SUBCASE("with --write-tag") {
    const Checked checked(scratch, {sound_plugin, reader.uri(), "--write-tag", first_epc});
    CHECK(checked.of("write-spare-tag")["verdict"] == "passed");
    CHECK(control(reader, "state")["changes"] == 2);
  }
  SUBCASE("with the sample in plain C") {
    const Checked checked(scratch, {RFH_BINARY_DIR "/samples/c-plugin/plainc.so",
                                    "plainc" + reader.uri().substr(std::strlen("acme"))});
    INFO(checked.out, checked.err);
    CHECK(checked.status == 0);
    CHECK(checked.of("read-fields")["verdict"] == "passed");
  }
  CHECK(control(reader, "field") == before);
}

}  // namespace
}  // namespace rfh::test

// What may lie in a plugin folder.
#include "test_plugins.hpp"

namespace rfh::test {
namespace {

TEST_CASE("each file that cannot be used is skipped and explained, and the rest still load") {
  const Scratch folder;
  std::filesystem::copy(built_folder + "odd", folder.path());
  std::filesystem::copy(RFH_BINARY_DIR "/lib/rfidhal/nur.so", folder.path());
  folder.write("junk.so", std::string(4096, 'x'));
  const Strings environment = {"RFIDHAL_PLUGIN_PATH=" + folder.path()};
  const Finished listed = run({cli, "plugins", "--json"}, environment);
  const Finished shown = run({cli, "plugins"}, environment);
  INFO(listed.out, shown.out, shown.err);
  CHECK(listed.status == 0);

  // Of two with one name, the first on the path wins.
  const std::pair<std::string, const char*> skipped[] = {
      {folder.path("junk.so"), "ELF"},
      {folder.path("no_entry.so"), "rfh_plugin_entry"},
      {folder.path("unresolved.so"), "function_of_a_missing_library"},
      {folder.path("other_major.so"), "ABI 2"},
      {RFH_BINARY_DIR "/lib/rfidhal/nur.so", "already"}};
  for (const auto& entry : skipped) {
    const std::string file = std::filesystem::canonical(entry.first);
    const Value line = line_with(listed, "file", file);
    INFO(file);
    CHECK(line["skipped"].is_true());
    CHECK(contains(line["reason"].text_or(""), entry.second));
    CHECK_FALSE(contains(line["reason"].text_or(""), "boost"));
    CHECK(contains(shown.out + shown.err, line["reason"].text_or("no reason")));
  }
  for (const char* name : {"nur", "iur", "rfe", "mti", "newer_minor"}) {
    CHECK(line_with(listed, "name", name).is_object());
  }
}

TEST_CASE("a plugin of a newer minor version, with longer structs, reads tags") {
  rfidhal::add_plugin_path(built_folder + "odd/newer_minor.so");
  CHECK(epcs_of(Rig("newer_minor+none://").inventory()) == Strings{"AA01", "AA02"});
}

}  // namespace
}  // namespace rfh::test

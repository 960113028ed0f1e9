// rfidhal new-plugin. tests/package builds what it writes.
#include "test_plugins.hpp"

namespace rfh::test {
namespace {

TEST_CASE("a new plugin has its own name throughout, and a driver of under 150 lines") {
  const Scratch scratch;
  const std::string folder = scratch.path("new/my reader's");
  const Finished made = run({cli, "new-plugin", "r2_d2", folder});
  REQUIRE(made.status == 0);
  CHECK(contains(made.out, R"(my reader'\''s')"));
  for (const auto& file : std::filesystem::directory_iterator(folder)) {
    CHECK_FALSE(contains(read_text_file(file.path()), "acme"));
  }
  const std::string driver = read_text_file(folder + "/driver.cpp");
  CHECK(contains(driver, R"(.name = "r2_d2")"));
  CHECK(std::ranges::count(driver, '\n') < 150);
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

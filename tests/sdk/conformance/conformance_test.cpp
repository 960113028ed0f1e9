// The suite of `rfidhal check`, in one process, on the reader in CONFORMANCE_URI.
// One check alone: CONFORMANCE_URI=nur+sim:// test_conformance --subcase=aim
#include "conformance/conformance.hpp"

#include <cstdlib>

#include "harness.hpp"

namespace rfh::test {
namespace {

std::string from_environment(const char* name) {
  const char* const value = std::getenv(name);
  return value != nullptr ? value : "";
}

TEST_CASE("the driver passes every check that its reader can") {
  using conformance::Verdict;
  const conformance::Subject subject{.uri = from_environment("CONFORMANCE_URI"),
                                     .trace_folder = from_environment("CONFORMANCE_TRACES")};
  REQUIRE_MESSAGE(subject.emulated(), "set CONFORMANCE_URI to DRIVER+sim://");
  const std::string lacks = from_environment("CONFORMANCE_LACKS");
  const std::vector<std::string_view> may_skip = split(lacks, " ");

  for (const conformance::Check& check : conformance::all_checks()) {
    SUBCASE(check.name) {
      const conformance::Result result = conformance::run(check, subject);
      INFO(std::string(check.promise), "\n", join(result.findings, "\n"));
      CHECK(result.verdict != Verdict::failed);
      if (std::ranges::count(may_skip, check.name) == 0) {
        CHECK(result.verdict != Verdict::skipped);
      }
    }
  }
}

}  // namespace
}  // namespace rfh::test

// Text from a reader or a tag stays text.
#include "program.hpp"

namespace rfh::test {
namespace {

// Runs of the program that each show some of the text in unruly.c.
std::vector<Strings> unruly_runs() {
  return {{"plugins"},
          {"plugins", "unruly"},
          {"info", unruly},
          {"get", unruly},
          {"get", unruly, "unruly.label"},
          {"commands", unruly},
          {"commands", unruly, "unruly.label"},
          {"call", unruly, "unruly.none"},
          {"call", unruly, "unruly.refuse"},
          {"inventory", unruly, "--count", "1", "--verbose"},
          {"inventory", unruly, "--count", "1", "--presence"}};
}

void expect_harmless(const std::string& output) {
  INFO(printable(output));
  CHECK(contains(output, "=A"));
  for (const char* harmful : {"\x1B[2J", "\nB", "\xC2\x9B", "\xE2\x80\xAE", "\xFF"}) {
    CHECK_FALSE(contains(output, harmful));
  }
}

TEST_CASE("a reader's text cannot drive the terminal or add a line") {
  for (const Strings& arguments : unruly_runs()) {
    const Finished finished = attempt(arguments);
    expect_harmless(finished.out + finished.err);
  }
  expect_harmless(on_terminal(cat(R"("$0" inventory --count 1 )", unruly)));
}

TEST_CASE("a reader's text cannot break JSON, and arrives whole") {
  for (Strings arguments : unruly_runs()) {
    arguments.emplace_back("--json");
    const Finished finished = attempt(arguments);
    expect_harmless(finished.out + finished.err);
    CHECK_NOTHROW(objects_in(finished));
  }
  CHECK(object({"call", unruly, "unruly.none"})["said"] ==
        json(R"("=A\"\u001b[2J\nB\u009b\u202e")"));
}

TEST_CASE("a reader's text stays out of CSV") {
  const Finished finished = succeed({"inventory", unruly, "--count", "1", "--csv"});
  CHECK(finished.lines().size() == 2);
  CHECK_FALSE(contains(finished.out, "=A"));
  expect_harmless(finished.err);
}

TEST_CASE("a tag's serial is neither a formula nor a further cell in CSV") {
  const std::pair<const char*, const char*> serials[] = {{"=1+1", ",'=1+1,"},
                                                         {"+SUM(A1)", ",'+SUM(A1),"},
                                                         {"-2", ",'-2,"},
                                                         {"a,%22b", R"(,"a,""b",)"}};
  const ServedEmulator served("nur");
  for (const auto& serial : serials) {
    const Bytes epc =
        rfidhal::encode_epc(cat("urn:epc:tag:sgtin-198:3.0614141.812345.", serial.first));
    served.place(cat(R"([{"epc": ")", to_hex(epc), R"("}])"));
    const std::string row =
        succeed({"inventory", served.address(), "--once", "--csv"}).lines().at(1);
    INFO(row);
    CHECK(row.ends_with(serial.second));
  }
}

}  // namespace
}  // namespace rfh::test

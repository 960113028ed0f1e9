// Text as people give it, and as readers send it.
#include <rfidhal/support/file.hpp>

#include "harness.hpp"

namespace rfh::test {
namespace {

TEST_CASE("hex is taken as people paste it") {
  for (const char* text : {"0AFF10", "0aff10", "0A FF 10", "0a:ff:10", "0A-FF-10",
                           "0x0A, 0xFF, 0x10", "0X0AFF10", " 0AFF\r\n\r\n10 # a comment"}) {
    INFO(std::string(text));
    CHECK(rfidhal::from_hex(text) == Bytes{0x0A, 0xFF, 0x10});
  }
}

TEST_CASE("a typing mistake in hex is named with its place, and the text is not shown") {
  for (const char* text : {"AB CD\nEF 1", "AB CD\nEF G1"}) {
    const rfidhal::Error error = error_of([&] { rfidhal::from_hex(text); });
    CHECK(error.status() == RFH_E_ARGUMENT);
    CHECK_MESSAGE(contains(error.what(), "line 2"), error.what());
    CHECK_FALSE(contains(error.what(), "CD"));
  }
}

TEST_CASE("text decodes the same however Windows saved it") {
  using namespace std::string_literals;
  for (const std::string& raw : {"\xEF\xBB\xBF"
                                 "a\xC3\xA9\r\n"s,
                                 "\xFF\xFE"
                                 "a\0\xE9\0\r\0\n\0"s,
                                 "\xFE\xFF\0a\0\xE9\0\r\0\n"s, "a\0\xE9\0\r\0\n\0"s}) {
    CHECK(decode_text(raw) == "a\xC3\xA9\n");
  }
}

TEST_CASE("JSON past its limits, or with a repeated key, is refused") {
  for (const std::string& text : {std::string(100'000, '['), std::string(R"({"a": 1, "a": 2})"),
                                  std::string(Value::max_text_bytes + 1, ' ')}) {
    CHECK(status_of([&] { Value::parse(text); }) == RFH_E_ARGUMENT);
  }
}

TEST_CASE("a format's version may be in quotes, as any number may") {
  CHECK(status_of([] { check_format_version("1", 1, "it"); }) == RFH_OK);
  CHECK(status_of([] { check_format_version("2", 1, "it"); }) == RFH_E_BAD_FILE);
  CHECK(status_of([] { check_format_version(0, 1, "it"); }) == RFH_E_BAD_FILE);
}

TEST_CASE("foreign text cannot break a line, a terminal or JSON") {
  const std::string text = "a\n\x1B[2J\"\xFF";
  CHECK(printable(text) == R"(a\x0A\x1B[2J"\xFF)");
  CHECK(Value::parse(Value(text).dump()) == "a\n\x1B[2J\"\xEF\xBF\xBD");
}

}  // namespace
}  // namespace rfh::test

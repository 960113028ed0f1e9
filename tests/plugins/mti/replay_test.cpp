// A replay does not depend on the pieces in which the reader's bytes come.
#include <rfidhal/support/file.hpp>

#include "process.hpp"
#include "wire.hpp"

namespace rfh::test::mti {
namespace {

TEST_CASE("an answer that came before the question was asked again is replayed") {
  const Scratch scratch;
  const std::string recorded = scratch.path("recorded");
  Rig(cat(quiet_uri, "&trace=", recorded)).close();
  // A cancelled operation ends just before the first answer, and the driver asks again at once.
  std::string text;
  Value question;
  bool inserted = false;
  const std::string whole = read_text_file(recorded);
  for (const auto& line : split(whole, "\n")) {
    const Value record = line.empty() ? Value() : json(line);
    if (record["dir"] == "reader" && !std::exchange(inserted, true)) {
      text += Value(record).set("hex", end_packet(1)).dump() + "\n";
      text += cat(line, "\n", question.dump(), "\n");
    } else if (!line.empty()) {
      text += cat(line, "\n");
      question = record;
    }
  }
  const Rig reader("mti+replay://" + scratch.write("edited", text));
  CHECK(std::string(reader.info().firmware) == "4.1.0");
}

}  // namespace
}  // namespace rfh::test::mti

// What the host does for any driver when tags miss rounds.
#include "driver_helpers.hpp"

namespace rfh::test {
namespace {

Rig scripted(const std::string& rounds) {
  rfidhal::add_plugin_path(RFH_BINARY_DIR "/tests/runtime/scripted.so");
  return Rig("scripted+none://" + rounds);
}

// The reasons of the notices that an inventory was incomplete.
std::string gaps(const Rig& reader) {
  Strings reasons;
  for (const rfidhal::Event& event : drain(reader.queue())) {
    if (event.name() == "inventory_incomplete") {
      reasons.push_back(json(event.text())["reason"].as_text());
    }
  }
  return join(reasons, "; ");
}

TEST_CASE("one inventory goes on until two rounds in a row bring nothing new") {
  const Rig reader = scripted("AAAA;AAAA;BBBB;AAAA;CCCC,AAAA;BBBB;AAAA;DDDD");
  CHECK(epcs_of(reader.inventory()) == Strings{"AAAA", "BBBB", "CCCC"});
  CHECK(reader.value("scripted.rounds") == 7);
  CHECK(gaps(reader) == "");
}

TEST_CASE("one inventory keeps a tag's best antenna, and a continuous one each antenna") {
  const Rig reader = scripted("between,between");
  const std::vector<rfidhal::Tag> once = reader.inventory();
  REQUIRE(once.size() == 1);
  CHECK(once[0].antenna() == 2);

  reader.start();
  const std::vector<rfidhal::Tag> reads = tags_in(await_reads(reader, 4));
  for (unsigned i = 0; i < 4; ++i) {
    CHECK(reads.at(i).antenna() == i % 2 + 1);
  }
}

TEST_CASE("with confirm_rounds=0 one inventory is one round") {
  const Rig reader = scripted("AAAA;BBBB?confirm_rounds=0");
  CHECK(epcs_of(reader.inventory()) == Strings{"AAAA"});
  CHECK(gaps(reader) == "");
}

TEST_CASE("a spoiled round costs that round, and a gap that stays is reported") {
  SUBCASE("later rounds are whole") {
    const Rig reader = scripted("AAAA;refused;AAAA,BBBB");
    CHECK(epcs_of(reader.inventory()) == Strings{"AAAA", "BBBB"});
    CHECK(gaps(reader) == "");
  }
  SUBCASE("the tags answer only once, as outside session 0") {
    for (const char* rounds : {"AAAA,gap;none", "AAAA,lost;none", "AAAA,gap;BBBB;none"}) {
      const Rig reader = scripted(rounds);
      CHECK(epcs_of(reader.inventory()).at(0) == "AAAA");
      CHECK(gaps(reader) != "");
    }
  }
  SUBCASE("every round has the gap") {
    const Rig reader = scripted("AAAA,gap");
    CHECK(epcs_of(reader.inventory()) == Strings{"AAAA"});
    CHECK(gaps(reader) == "the buffer is full");
  }
}

TEST_CASE("an inventory of tags that keep coming ends, and says that it is incomplete") {
  const Rig reader = scripted("new");
  CHECK(reader.inventory().size() == 18);
  CHECK(contains(gaps(reader), "new tags still came"));
}

TEST_CASE("an inventory with no time for a second round returns the first, and says so") {
  const Rig reader = scripted("AAAA,slow,slow,slow,slow,slow");
  CHECK(epcs_of(reader.inventory({}, 2900ms)) == Strings{"AAAA"});
  CHECK(contains(gaps(reader), "deadline"));
}

TEST_CASE("an inventory that the deadline ends returns the tags so far, and says so") {
  for (const char* rounds : {"AAAA,BBBB,hang", "AAAA;BBBB,hang", "AAAA,BBBB;hang"}) {
    const Rig reader = scripted(rounds);
    CHECK(epcs_of(reader.inventory({}, 1s)) == Strings{"AAAA", "BBBB"});
    CHECK(gaps(reader) == "the deadline ended a round");
  }
  CHECK(status_of([] { scripted("hang").inventory({}, 200ms); }) == RFH_E_TIMEOUT);

  const Rig reader = scripted("AAAA,5100,BBBB");
  const auto tags = reader.inventory({.read = rfidhal::MemoryRange{rfidhal::Bank::user, 0, 1}}, 1s);
  REQUIRE(tags.size() == 3);
  CHECK(tags[0].raw.data_size == 2);
  CHECK(contains(gaps(reader), "the memory of 2 of 3 tags is missing: the deadline"));
}

TEST_CASE("a tag whose memory cannot be read is listed without it, and that is reported") {
  const Rig reader = scripted("AAAA,DEAD,FFFF");
  const auto tags = reader.inventory({.read = rfidhal::MemoryRange{rfidhal::Bank::user, 0, 1}});
  REQUIRE(tags.size() == 3);
  for (const rfidhal::Tag& tag : tags) {
    CHECK(tag.raw.data_size == (tag.epc_hex() == "DEAD" ? 0 : 2));
  }
  CHECK(contains(gaps(reader), "the memory of 1 of 3 tags is missing"));
}

TEST_CASE("a new EPC keeps its own tag's PC bits, though a neighbour answered a read") {
  const Rig reader = scripted("CCCC");
  reader.write_epc(by_epc("CCCC"), bytes("1234"));
  CHECK(reader.value("scripted.written") == "08001234");
}

TEST_CASE("a long write that fails in a later part says what was written") {
  const rfidhal::Error error = error_of([] {
    scripted("CCCC").write(by_epc("CCCC"), rfidhal::Bank::user, 0, bytes("111122223333"));
  });
  CHECK(error.status() == RFH_E_NO_TAG);
  CHECK(contains(error.what(), "the first 2 of 3 words were written"));
}

TEST_CASE("a value beyond a setting's description is taken only as a saved one") {
  const Rig reader = scripted("AAAA");
  CHECK(status_of([&] { reader.apply("scripted.level", 200); }) == RFH_E_RANGE);
  CHECK(status_of([&] { reader.apply("scripted.mode", "unknown_0x07"); }) == RFH_E_RANGE);
  CHECK(reader.apply("scripted.level", json(R"({"saved": 200})")) == 200);
  CHECK(reader.apply("scripted.mode", json(R"({"saved": "unknown_0x07"})")) == "unknown_0x07");
  for (const char* name : {"scripted.level", "scripted.closed"}) {
    CHECK(status_of([&] { reader.apply(name, json(R"({"saved": 300})")); }) != RFH_OK);
  }
  CHECK(status_of([&] { reader.apply("scripted.closed", json(R"({"saved": 200})")); }) != RFH_OK);
  CHECK(reader.value("scripted.level") == 7);
}

}  // namespace
}  // namespace rfh::test

// What stands behind the one-byte checksum, and replies that are damaged or late.
#include "wire.hpp"

namespace rfh::test {
namespace {

const std::string neighbour_epc = "AAAABBBBCCCCDDDDEEEEFFFF";

std::string neighbour() {
  return frames("9002 01 0C" + neighbour_epc + "02 081E 06 0D37FC");
}

// Between two good frames and two more, which must all arrive.
bool yields_a_tag(const Bytes& damaged) {
  const std::string pair = neighbour() + neighbour();
  const Strings epcs = epcs_of(tags_in(decoded(pair + to_hex(damaged) + pair)));
  CHECK_MESSAGE(std::ranges::count(epcs, neighbour_epc) == 4, to_hex(damaged));
  return epcs.size() != 4;
}

TEST_CASE("each damaged read of a stream gives reads_lost, and damage outside one none") {
  const Rfe rig("antenna_count=1&tags=0");
  const auto inject_damage = [&] {
    const std::uint64_t skipped = rig.counters().bytes_skipped;
    rig.inject(neighbour().substr(2));
    REQUIRE(eventually([&] { return rig.counters().bytes_skipped > skipped; }));
  };
  inject_damage();
  rig.start();
  for (int i = 0; i < 2; ++i) {
    rig.inject(neighbour());
    CHECK(notices_in(await_reads(rig, 1), "reads_lost").empty());
    inject_damage();
    CHECK(contains(await_notice(rig, "reads_lost")["reason"].as_text(), "damaged"));
  }
  rig.stop();
  inject_damage();
  CHECK(notices_in(drain(rig.queue()), "reads_lost").empty());
}

TEST_CASE("the extension's example read has all its fields, and no dBm") {
  const auto tags = tags_in(decoded(
      frames("9002 01 0C 000000000000000000000004 02 081E 05 03 06 0D37FC 07 5EAC 0A 3000")));
  REQUIRE(tags.size() == 1);
  CHECK(tags[0].epc_hex() == "000000000000000000000004");
  CHECK(tags[0].raw.rssi_q_db == 8);
  CHECK(tags[0].raw.rssi_i_db == 30);
  CHECK_FALSE(tags[0].rssi_dbm());
  CHECK(tags[0].antenna() == 3);
  CHECK(tags[0].frequency_khz() == 866300);
  CHECK(tags[0].pc() == 0x3000);
}

TEST_CASE("the vendor's further fields are passed, and an unknown one ends the read") {
  const auto tags = tags_in(
      decoded(frames("9002 01 02 ABCD 03 02 0000 02 E280 04 01 08 0102 09 63 05 02 3F 0A 0800")));
  REQUIRE(tags.size() == 1);
  CHECK(to_hex(tags[0].data().value()) == "E280");
  CHECK(tags[0].data_bank() == rfidhal::Bank::tid);
  CHECK(tags[0].antenna() == 2);
  CHECK_FALSE(tags[0].pc());
}

TEST_CASE("a frame with a right checksum and a wrong structure yields no tag") {
  for (const char* frame :
       {"9002 01 04 ABCD", "9002 01 03 ABCDEF", "9002 01 02 ABCD 06 0D37",
        "9002 01 02 ABCD 0A 3000", "9002 01 02 ABCD 01 02 ABCD", "9002 01 02 ABCD 05 01 05 01",
        "9002 01 02 ABCD 04 77 52 46", "5001 00 02 02 04 01 02 ABCD", "5001 00 01 01 05 01 02 ABCD",
        "5001 00 01 01 04 01 02 ABCD 00"}) {
    CHECK_MESSAGE(!yields_a_tag(bytes(frames(frame))), frame);
  }
}

// The worst case: bytes that look like markers, and the checksum 04.
Bytes marker_like_frame(const std::string& before, const std::string& after) {
  Bytes frame = bytes(frames(before + "5204520402040A0452460100" + after));
  const std::uint8_t filler = frame.back() ^ 0x04;
  return bytes(frames(before + "5204520402040A04524601" + to_hex({&filler, 1}) + after));
}

TEST_CASE("no flipped bit and no lost byte yields a tag, or costs another frame") {
  for (const Bytes& frame : {marker_like_frame("9002 01 0C", ""),
                             marker_like_frame("9002 01 0C", "02 081E 06 0D37FC 0A 3000"),
                             marker_like_frame("5001 00 01 01 0E 01 0C", "")}) {
    REQUIRE(frame.back() == 0x04);
    REQUIRE(yields_a_tag(frame));
    for (std::size_t at = 0; at < frame.size(); ++at) {
      Bytes shorter = frame;
      shorter.erase(shorter.begin() + static_cast<std::ptrdiff_t>(at));
      CHECK_MESSAGE(!yields_a_tag(shorter), "without byte ", at);
      for (unsigned bit = 0; bit < 8; ++bit) {
        Bytes flipped = frame;
        flipped[at] ^= static_cast<std::uint8_t>(1U << bit);
        CHECK_MESSAGE(!yields_a_tag(flipped), "byte ", at, ", bit ", bit);
      }
    }
  }
}

// A valid frame that ends like one that has lost a byte.
std::string ending_04_04_52(const std::string& before) {
  const std::uint8_t filler = bytes(frames(before + "0004")).back() ^ 0x52;
  return frames(before + to_hex({&filler, 1}) + "04");
}

TEST_CASE("a valid frame that seems to have lost a byte is delivered") {
  CHECK(yields_a_tag(bytes(ending_04_04_52("9002 01 02"))));
  const Rfe rig("antenna_count=1&tags=0&confirm_rounds=0");
  rig.inventory();
  rig.answer(frames("5001"), ending_04_04_52("5001 00 01 01 04 01 02"));
  CHECK(rig.inventory().size() == 1);
}

TEST_CASE("a stream with one frame in ten damaged delivers the others, and no strange tag") {
  const Rfe rig("tags=200&rate=20000");
  const Strings field = epcs_of(rig.inventory());
  const std::int64_t before = rig.control("state")["reads"].as_int();
  rig.start();
  rig.control("faults", json(R"({"flip":0.05,"lose":0.05})"));
  REQUIRE(eventually([&] { return rig.control("cable")["damaged"].as_int() >= 500; }));
  rig.control("faults", json(R"({"flip":0,"lose":0})"));
  rig.stop();
  const Strings read = epcs_of(tags_in(drain(rig.queue())));
  CHECK(std::ranges::all_of(
      read, [&](const std::string& epc) { return std::ranges::binary_search(field, epc); }));
  CHECK(std::ssize(read) >=
        rig.control("state")["reads"].as_int() - before - rig.control("cable")["damaged"].as_int());
  CHECK(rig.counters().reconnects == 0);
}

TEST_CASE("an inventory whose packets are damaged still finds every tag") {
  const Rfe rig("tags=100&rate=20000");
  rig.control("faults", json(R"({"flip":0.1,"lose":0.1})"));
  CHECK(rig.inventory().size() == 100);
  CHECK(rig.control("cable")["damaged"].as_int() > 0);
}

TEST_CASE("a request whose reply is damaged is asked again, and a spare reply answers nothing") {
  const Rfe rig;
  rig.answer(frames("0331 0022"), "52464501 0331 02 03 03 00 01 5A 04 00");
  rig.script({"0331 0022", "0331 00 01 5A", "0105", "0331 00 01 5A; 0105 00000105"});
  CHECK(rig.value("rfe.modulation_depth") == 90);
  CHECK(rig.value("session") == 0);
  CHECK(rig.counters().timeouts == 0);
}

TEST_CASE("a late reply does not answer the next request of its kind") {
  const Rfe rig;
  rig.answer(frames("0331 0022"), "");
  rig.script({"0105", "0331 00 01 5A; 0105 00000105"});
  CHECK(status_of([&] { rig.get("rfe.modulation_depth", rfidhal::Memory::ram, 300ms); }) ==
        RFH_E_TIMEOUT);
  CHECK(rig.value("session") == 0);
}

}  // namespace
}  // namespace rfh::test

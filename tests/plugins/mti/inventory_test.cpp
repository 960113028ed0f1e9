// One inventory is complete, or says that it is not.
#include "wire.hpp"

namespace rfh::test::mti {
namespace {

constexpr const char* single_round = "mti+sim://?probe_ms=0&confirm_rounds=0";
const rfidhal::InventoryOptions with_tid{.read = rfidhal::MemoryRange{rfidhal::Bank::tid, 0, 6}};

TEST_CASE("one inventory finds a crowd whatever Q the user has set, and leaves that Q") {
  for (const unsigned count : {20U, 300U}) {
    CAPTURE(count);
    const Rig reader(cat(quiet_uri, "&air=real&miss_round=0.002&rate=100000&tags=", count));
    const Value fixed = reader.apply("mti.fixed_q", json(R"({"q":3,"retries":0,
        "toggle_target":false,"repeat_until_no_tags":false})"));
    const Value dynamic = reader.apply("mti.dynamic_q", json(R"({"start_q":1,"min_q":0,"max_q":2,
        "retries":0,"toggle_target":true,"threshold_multiplier":1})"));
    reader.set("mti.algorithm", "fixed_q");
    CHECK(reader.inventory().size() == count);
    const std::vector<rfidhal::Tag> tags = reader.inventory(with_tid);
    CHECK(tags.size() == count);
    CHECK(std::ranges::all_of(tags, [](const auto& tag) { return tag.raw.data_size == 12; }));
    CHECK(incomplete_notices(reader).empty());
    CHECK(reader.value("mti.fixed_q") == fixed);
    CHECK(reader.value("mti.dynamic_q") == dynamic);
    CHECK(reader.value("mti.algorithm") == "fixed_q");
  }
}

TEST_CASE("tags that share one EPC are all counted for the Q of a read, also in session 2") {
  const Rig reader(cat(quiet_uri, "&air=real&miss_round=0.002&rate=100000&tags=0"));
  for (int number = 0; number < 100; ++number) {
    reader.control("add_tag", json(R"({"epc": "0000"})"));
  }
  reader.set("session", "2");
  reader.set("target", "a");
  CHECK(reader.inventory(with_tid).size() == 100);
  CHECK(in_order(commands_sent(reader),
                 {"30 00 00 00", "40", "30 00 02 00", "34 00 08 03", "41 02 0000 06 01"}));
}

TEST_CASE("one inventory says so when every pass loses reports") {
  const Rig reader(single_round);
  for (int pass = 0; pass < 3; ++pass) {
    reader.answer(command("40"), response("40") + begin_packet() +
                                     tag_packet(1, manual_backscatter) + end_packet(4));
  }
  CHECK(epcs_of(reader.inventory()) == Strings{manual_epc});
  const Events events = drain(reader.queue());
  CHECK(notices_in(events, "inventory_incomplete").size() == 1);
  CHECK(notices_in(events, "reads_lost").size() == 3);
}

TEST_CASE("a firmware error costs one inventory a pass, and after three the tags not yet read") {
  const Rig reader(single_round);
  reader.place(R"([{"epc": "AAAA"}])");
  const auto spoil = [&](int passes, const std::string& tag) {
    for (; passes > 0; --passes) {
      reader.answer(command("40"), response("40") + begin_packet() + tag +
                                       end_packet(tag.empty() ? 1 : 2, "07030000"));
    }
  };
  spoil(2, "");
  CHECK(epcs_of(reader.inventory()) == Strings{"AAAA"});
  spoil(2, "");  // The count before a read.
  CHECK(epcs_of(reader.inventory(with_tid)) == Strings{"AAAA"});
  CHECK(incomplete_notices(reader).empty());
  CHECK(count_starting(commands_sent(reader), "40") == 6);

  spoil(3, tag_packet(1, manual_backscatter));
  CHECK(epcs_of(reader.inventory()) == Strings{manual_epc});
  CHECK(contains(incomplete_notices(reader).at(0)["reason"].as_text(), "RFTC_ERR_PATEMPTOOHOT"));
  spoil(3, "");
  CHECK(error_of([&] { reader.inventory(); }).vendor_code() == 0x307U);
}

TEST_CASE("a further pass makes up for a spoiled one only in session 0") {
  for (const unsigned session : {0U, 2U}) {
    CAPTURE(session);
    const Rig reader(cat(quiet_uri, "&tags=30&rate=50000"));
    reader.set("session", cat(session));
    reader.set("target", "a");
    reader.control("lose_reports", json(R"({"count": 1})"));
    CHECK(reader.inventory().size() == (session == 0 ? 30 : 29));
    CHECK(incomplete_notices(reader).size() == (session == 0 ? 0 : 1));
  }
}

TEST_CASE("outside session 0, a pass without its end leaves a gap that no later one closes") {
  const Rig reader(single_round);
  reader.set("session", "2");
  reader.answer(command("40"), response("40") + begin_packet() + end_packet(1).substr(2));
  CHECK(!reader.inventory().empty());
  CHECK(incomplete_notices(reader).size() == 1);
}

TEST_CASE("one inventory says so when it lists several tags as one") {
  for (const std::string target : {"a", "ab"}) {
    CAPTURE(target);
    const Rig reader(single_round);
    reader.set("target", target);
    reader.place(R"([{"epc": "AAAA"}, {"epc": "CCCC"}, {"epc": "CCCC"}, {"epc": "CCCC"}])");
    const auto check_notice = [&] {
      CHECK(contains(incomplete_notices(reader).at(0)["reason"].as_text(),
                     "3 tags have the EPC CCCC, and 1 of them"));
    };
    CHECK(reader.inventory().size() == 2);
    check_notice();
    CHECK(reader.inventory({.read = rfidhal::MemoryRange{rfidhal::Bank::tid, 0, 1}}).size() == 2);
    check_notice();
    CHECK(reader.inventory(with_tid).size() == 4);
    CHECK(incomplete_notices(reader).empty());
  }
}

TEST_CASE("a tag without data is a duplicate of one with data only if both answer one round") {
  const Rig reader(single_round);
  reader.set("target", "a");
  const auto notices_among = [&](const char* field) {
    reader.place(field);
    reader.answer(command("41 02 0000 01 01"),
                  response("41") + begin_packet() + tag_packet(1, "0800 AAAA 18E9") +
                      access_packet(2, 1, "C2 00 0300 0000") + tag_packet(3, "0800 AAAA 18E9") +
                      access_packet(4, 0, "C2 00 0000 0000", "1234") + end_packet(5));
    CHECK(reader.inventory({.read = rfidhal::MemoryRange{rfidhal::Bank::tid, 0, 1}}).size() == 1);
    return incomplete_notices(reader).size();
  };
  CHECK(notices_among(R"([{"epc": "AAAA"}])") == 0);
  CHECK(notices_among(R"([{"epc": "AAAA"}, {"epc": "AAAA"}])") == 1);
}

TEST_CASE("a tag that cannot be read costs only its own memory") {
  const Rig reader(single_round);
  const auto inventory_with = [&](unsigned flags, std::string_view outcome, std::string_view data) {
    reader.answer(command("41 02 0000 01 01"),
                  response("41") + begin_packet() + tag_packet(1, "0800 AAAA 18E9") +
                      access_packet(2, flags, outcome, data) + tag_packet(3, "0800 CCCC B505") +
                      access_packet(4, 0, "C2 00 0000 0000", "1234") + end_packet(5));
    const auto tags = reader.inventory({.read = rfidhal::MemoryRange{rfidhal::Bank::tid, 0, 1}});
    REQUIRE(tags.size() == 2);
    CHECK(!tags[0].data());
    CHECK(to_hex(tags[1].data().value()) == "1234");
    return incomplete_notices(reader).size();
  };
  CHECK(inventory_with(1, "C2 00 0300 0000", "") == 1);
  CHECK(inventory_with(0, "C2 00 0000 0000", "11112222") == 1);
  CHECK(inventory_with(2, "C2 03 0000 0000", "") == 0);  // It has no such memory.
}

}  // namespace
}  // namespace rfh::test::mti

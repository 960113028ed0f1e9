// Real air, against Gen2's rules and the arithmetic of slotted ALOHA.
#include <rfidhal/emulator/tag_field.hpp>
#include <set>

#include "harness.hpp"

namespace rfh::test {
namespace {

using emulator::Query;
using emulator::TagField;

// Real air on which nothing goes wrong but what `options` names.
TagField on_air(std::string_view options, std::string_view tags = R"([{"epc": "AAAA"}])") {
  TagField field;
  field.air().configure(json(R"({"air": "real", "fade_db": 0, "miss_select": 0, "miss_round": 0,
                                 "lose_confirmation": 0})")
                            .merge(json(options)));
  field.load(Value::object({{"tags", json(tags)}}));
  return field;
}

int times_in_1000(FunctionRef<bool()> happens) {
  int times = 0;
  for (int time = 0; time < 1000; ++time) {
    times += happens() ? 1 : 0;
  }
  return times;
}

std::vector<emulator::Tag*> one_frame(TagField& field, unsigned q) {
  return field.contend({}, field.in_range({}), {.q = q, .adaptive = false}).tags;
}

TEST_CASE("of 16 equal tags in 16 slots, 38% are read") {
  TagField field = on_air(R"({"capture_db": 120})", "[]");
  field.generate(16);
  std::size_t heard = 0;
  for (int frame = 0; frame < 1000; ++frame) {
    heard += one_frame(field, 4).size();
  }
  // A tag is alone in its slot with the chance (15/16)^15.
  CHECK(static_cast<double>(heard) / 16'000 == doctest::Approx(0.38).epsilon(0.015));
}

TEST_CASE("in one slot a much stronger tag is read, and of two alike neither") {
  TagField far_apart =
      on_air("{}", R"([{"epc": "AAAA", "rssi_dbm": -60}, {"epc": "BBBB", "rssi_dbm": -50}])");
  const auto heard = one_frame(far_apart, 0);
  REQUIRE(heard.size() == 1);
  CHECK(to_hex(heard[0]->epc()) == "BBBB");
  TagField alike =
      on_air("{}", R"([{"epc": "AAAA", "rssi_dbm": -53}, {"epc": "BBBB", "rssi_dbm": -50}])");
  CHECK(one_frame(alike, 0).empty());
}

TEST_CASE("a round that adapts Q reads all tags, takes their time, and ends at its limits") {
  TagField field = on_air(R"({"round_ms": 100})", "[]");
  field.generate(500);
  const auto round = [&](emulator::RoundRules rules) {
    return field.contend({}, field.in_range({}), rules);
  };
  const emulator::RoundResult whole = round({.q = 0});
  CHECK(std::set(whole.tags.begin(), whole.tags.end()).size() == 500);
  CHECK(whole.collisions > 0);
  CHECK(whole.duration > 1100ms);  // At 500 reads a second.
  CHECK_FALSE(whole.cut_short);
  const emulator::RoundResult timed = round({.time_limit = 300ms});
  CHECK(timed.cut_short);
  CHECK(timed.duration == 300ms);
  CHECK(timed.tags.size() <= 100);
  CHECK(round({.most_tags = 7}).tags.size() == 7);
}

TEST_CASE("each chance of the air is as large as it was set") {
  const auto is_a_fifth = [](int times) { return times > 160 && times < 240; };
  TagField rounds = on_air(R"({"miss_round": 0.2})");
  CHECK(is_a_fifth(times_in_1000([&] { return rounds.in_range({}).empty(); })));

  TagField selects = on_air(R"({"miss_select": 0.2})");
  CHECK(is_a_fifth(times_in_1000([&] {
    emulator::Tag& tag = *selects.in_range({})[0];
    tag.selected = true;
    selects.select({}, {.bit = 32, .bits = 16, .mask = bytes("BBBB")});
    return tag.selected;
  })));

  TagField writes = on_air(R"({"lose_confirmation": 0.2})");
  CHECK(is_a_fifth(times_in_1000([&] {
    return writes.in_range({})[0]->write(0, RFH_BANK_USER, 0, bytes("1234")).outcome ==
           emulator::Outcome::gone;
  })));
  CHECK(writes.changes() == 1000);  // The tag obeyed each time.
}

TEST_CASE("a seed repeats the fading, and ideal air has none") {
  const auto levels = [](std::string_view options) {
    TagField field = on_air(options);
    std::vector<double> all;
    while (all.size() < 20) {
      all.push_back(field.in_range({}).at(0)->rssi_dbm(1));
    }
    return all;
  };
  CHECK(levels(R"({"fade_db": 3, "seed": 5})") == levels(R"({"fade_db": 3, "seed": 5})"));
  CHECK(levels(R"({"fade_db": 3, "seed": 5})") != levels(R"({"fade_db": 3, "seed": 6})"));
  CHECK(levels(R"({"air": "ideal", "fade_db": 3, "miss_round": 1})") == std::vector(20, -52.0));
}

TEST_CASE("each session's flag lasts as Gen2 says") {
  TagField field = on_air(R"({"persistence_ms": 10000})");
  const auto answers = [&](unsigned session, Millis at) {
    field.set_time(at);
    return !field.round({}, Query{.session = session}).empty();
  };
  SUBCASE("session 0 until the carrier goes off") {
    CHECK(answers(0, 0s));
    CHECK_FALSE(answers(0, 1ms));
    field.carrier_off();
    CHECK(answers(0, 2ms));
  }
  SUBCASE("session 1 for 0.5 to 5 s") {
    CHECK(answers(1, 0s));
    CHECK_FALSE(answers(1, 490ms));
    CHECK(answers(1, 5010ms));
  }
  SUBCASE("session 2 while the tag has power, and for a while after") {
    CHECK(answers(2, 0s));
    for (Millis at = 2s; at < 60s; at += 2s) {
      field.carrier_off();
      REQUIRE_FALSE(answers(2, at));
    }
    CHECK(answers(2, 120s));
  }
}

TEST_CASE("a tag that misses a Select and still has SL is taken for the named one") {
  TagField field = on_air(R"({"miss_select": 1})", R"([{"epc": "AAAA"}, {"epc": "BBBB"}])");
  field.in_range({}).at(1)->selected = true;
  const emulator::Select named[] = {{.bit = 32, .bits = 16, .mask = bytes("AAAA")}};
  CHECK(to_hex(field.singulate({}, named).tag->epc()) == "BBBB");
}

TEST_CASE("a dead antenna powers no tag, on ideal air too") {
  TagField field = on_air(R"({"air": "ideal", "dead_antennas": [2]})",
                          R"([{"epc": "AAAA", "antennas": [1, 2]}])");
  CHECK(field.in_range({.antenna = 1}).size() == 1);
  CHECK(field.in_range({.antenna = 2}).empty());
}

}  // namespace
}  // namespace rfh::test

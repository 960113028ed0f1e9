// Finding one tag, and judging a change to it, on rounds that each test writes down.
#include <deque>
#include <rfidhal/kit/inventory_radio.hpp>
#include <rfidhal/kit/tag_change.hpp>
#include <rfidhal/support/refusal.hpp>
#include <rfidhal/support/sized.hpp>

#include "harness.hpp"

namespace rfh::test {
namespace {

using singulation::Abilities;
using singulation::Address;
using singulation::Answer;
using singulation::Sighting;
using Sightings = std::vector<Sighting>;

Sighting seen(std::string_view epc, std::string_view tid = "", unsigned antenna = 1,
              int strength = 0) {
  return {.epc = bytes(epc), .tid = bytes(tid), .antenna = antenna, .strength = strength};
}

constexpr const char* first_tid = "E280116020000001";
constexpr const char* second_tid = "E280116020000002";

struct ScriptedRadio : singulation::Radio {
  explicit ScriptedRadio(std::deque<Sightings> script, Abilities able = {})
      : rounds(std::move(script)), can(able) {}

  [[nodiscard]] Abilities abilities() const override { return can; }
  // The last round repeats for ever.
  bool look(const singulation::Name& /*name*/, Sightings& sightings) override {
    sightings = rounds.front();
    if (rounds.size() > 1) {
      rounds.pop_front();
    }
    return !spoiled;
  }
  Bytes read_back(const Address& /*address*/, std::uint32_t password, std::uint32_t /*bank*/,
                  std::uint32_t /*word*/, std::uint32_t /*words*/) override {
    read_with = password;
    if (!memory) {
      fail(RFH_E_NO_TAG, "no answer");
    }
    return *memory;
  }

  Address find(std::string_view epc) { return singulation::find_tag(*this, {false, bytes(epc)}); }
  rfh_status finding(std::string_view epc) {
    return failure_of([&] { find(epc); }).status;
  }
  static Error failure_of(FunctionRef<void()> body) {
    try {
      body();
    } catch (const Error& error) {
      return error;
    }
    return {RFH_OK, ""};
  }

  std::deque<Sightings> rounds;
  Abilities can;
  bool spoiled = false;
  std::optional<Bytes> memory;
  std::uint32_t read_with = 0;
};

// A change to the tag AAAA, to which the reader says `answer`. Then the rounds read `afterwards`.
struct ScriptedChange : ScriptedRadio {
  ScriptedChange(Answer said, Sightings sightings_afterwards)
      : ScriptedRadio({{seen("AAAA", first_tid)}}),
        answer(std::move(said)),
        afterwards(std::move(sightings_afterwards)) {
    target.epc_size = 2;
    target.epc[0] = target.epc[1] = 0xAA;
  }

  Answer send() {
    ++sent;
    rounds = {afterwards};
    spoiled = spoils_afterwards;
    return answer;
  }
  Error write(std::uint32_t bank, std::uint32_t word, std::string_view data) {
    return failure_of([&] {
      singulation::write_tag(*this, target, bank, word, bytes(data),
                             [&](const Address&) { return send(); });
    });
  }
  Error kill() {
    return failure_of(
        [&] { singulation::kill_tag(*this, target, [&](const Address&) { return send(); }); });
  }

  Answer answer;
  Sightings afterwards;
  rfh_target target = sized<rfh_target>();
  bool spoils_afterwards = false;
  int sent = 0;
};

const Answer no_reply = Answer::unconfirmed(Error(RFH_E_TAG, "no reply from the tag", 0x42));
const Sightings the_tag = {seen("AAAA", first_tid)};

TEST_CASE("a tag that misses rounds is found, and one that never answers is not") {
  CHECK(ScriptedRadio({{}, {}, the_tag, {}, the_tag}).finding("AAAA") == RFH_OK);
  CHECK(ScriptedRadio({{seen("BBBB")}}).finding("AAAA") == RFH_E_NO_TAG);
  CHECK(ScriptedRadio({{seen("AAAABBBB")}}).finding("AAAA") == RFH_E_NO_TAG);
  CHECK(ScriptedRadio({the_tag, {}}).finding("AAAA") == RFH_E_NO_TAG);
}

TEST_CASE("a duplicate makes the name ambiguous, however it shows") {
  const Sightings bare = {seen("AAAA")};
  SUBCASE("by a second answer in one late round") {
    CHECK(ScriptedRadio({bare, bare, bare, bare, {seen("AAAA"), seen("AAAA")}, bare})
              .finding("AAAA") == RFH_E_AMBIGUOUS);
  }
  SUBCASE("by its TID, in another round") {
    CHECK(ScriptedRadio({the_tag, {seen("AAAA", second_tid)}, the_tag}).finding("AAAA") ==
          RFH_E_AMBIGUOUS);
  }
  SUBCASE("at an antenna that cannot read its TID") {
    const Sightings unread = {seen("AAAA", first_tid, 1), seen("AAAA", "", 2)};
    CHECK(ScriptedRadio({unread}).finding("AAAA") == RFH_E_AMBIGUOUS);
    const Sightings read = {seen("AAAA", first_tid, 2)};
    CHECK(ScriptedRadio({unread, unread, unread, unread, unread, unread, read, unread})
              .finding("AAAA") == RFH_OK);
  }
  SUBCASE("by its TID, at another antenna") {
    CHECK(ScriptedRadio({{seen("AAAA", first_tid, 1), seen("AAAA", second_tid, 2)}})
              .finding("AAAA") == RFH_E_AMBIGUOUS);
  }
}

TEST_CASE("one tag at two antennas is addressed at the better one") {
  ScriptedRadio radio({{seen("AAAA", first_tid, 1, -70), seen("AAAA", first_tid, 2, -50)}});
  CHECK(radio.find("AAAA").tag.antenna == 2);
}

TEST_CASE("a longer EPC is ambiguous only where the reader cannot exclude it") {
  const Sightings both = {seen("AAAA", first_tid), seen("AAAABBBB", second_tid)};
  CHECK(ScriptedRadio({both}).finding("AAAA") == RFH_E_AMBIGUOUS);
  CHECK(ScriptedRadio({both}, {.compares_length = true}).finding("AAAA") == RFH_OK);
  const Address pinned = ScriptedRadio({both}, {.tid = Abilities::Tid::alone}).find("AAAA");
  CHECK(pinned.by_tid);
  CHECK(to_hex(pinned.name().bytes) == first_tid);
}

TEST_CASE("a TID does not pin a tag if another has it, or if it has no serial number") {
  const Abilities by_tid{.tid = Abilities::Tid::alone};
  const Sightings clones = {seen("AAAA", first_tid), seen("CCCC", first_tid)};
  CHECK_FALSE(ScriptedRadio({clones}, by_tid).find("AAAA").by_tid);
  CHECK_FALSE(ScriptedRadio({{seen("AAAA", "E2003412")}}, by_tid).find("AAAA").by_tid);
}

TEST_CASE("rounds that were cut short prove no tag alone") {
  ScriptedRadio radio({the_tag});
  radio.spoiled = true;
  CHECK(radio.finding("AAAA") == RFH_E_AMBIGUOUS);
}

TEST_CASE("an unconfirmed write is judged by reading it back, and is never sent again") {
  ScriptedChange change(no_reply, the_tag);
  SUBCASE("all of it is there") {
    change.memory = bytes("11112222");
    CHECK(change.write(RFH_BANK_USER, 0, "11112222").status == RFH_OK);
  }
  SUBCASE("a part is there") {
    change.memory = bytes("11110000");
    const Error error = change.write(RFH_BANK_USER, 0, "11112222");
    CHECK(error.status == RFH_E_OUTCOME_UNKNOWN);
    CHECK(error.words_written == 1U);
  }
  SUBCASE("it cannot be read") {
    const Error error = change.write(RFH_BANK_USER, 0, "11112222");
    CHECK(error.status == RFH_E_OUTCOME_UNKNOWN);
    CHECK(error.vendor_code == 0x42);
    CHECK(contains(error.what(), "0x42"));
    CHECK(contains(error.what(), "read the tag before you write again"));
  }
  SUBCASE("a new access password is needed to read it") {
    change.memory = bytes("12345678");
    CHECK(change.write(RFH_BANK_RESERVED, 2, "12345678").status == RFH_OK);
    CHECK(change.read_with == 0x12345678);
  }
  CHECK(change.sent == 1);
}

TEST_CASE("a new EPC that is read back counts only on the tag with the old TID") {
  const auto outcome = [](const char* tid) {
    ScriptedChange change(no_reply, {seen("BBBB", tid)});
    change.memory = bytes("BBBB");
    return change.write(RFH_BANK_EPC, 2, "BBBB").status;
  };
  CHECK(outcome(first_tid) == RFH_OK);
  CHECK(outcome(second_tid) == RFH_E_OUTCOME_UNKNOWN);
}

TEST_CASE("a kill succeeds only if it is confirmed and the name falls silent") {
  CHECK(ScriptedChange(Answer::confirmed(), {}).kill().status == RFH_OK);
  CHECK(ScriptedChange(Answer::confirmed(), the_tag).kill().status == RFH_E_OUTCOME_UNKNOWN);
  CHECK(ScriptedChange(no_reply, {}).kill().status == RFH_E_OUTCOME_UNKNOWN);
  CHECK(ScriptedChange(no_reply, the_tag).kill().status == RFH_E_OUTCOME_UNKNOWN);
  CHECK(ScriptedChange(Answer::refused(Error(RFH_E_LOW_POWER, "weak")), the_tag).kill().status ==
        RFH_E_LOW_POWER);
}

TEST_CASE("a duplicate that came during a confirmed write makes its outcome unknown") {
  ScriptedChange change(Answer::confirmed(), {seen("AAAA", second_tid)});
  CHECK(change.write(RFH_BANK_USER, 0, "1111").status == RFH_E_OUTCOME_UNKNOWN);
}

TEST_CASE("a confirmed change by EPC that no round can check has an unknown outcome") {
  ScriptedChange change(Answer::confirmed(), {});
  change.spoils_afterwards = true;
  CHECK(change.kill().status == RFH_E_OUTCOME_UNKNOWN);
}

TEST_CASE("the next part of a write does not go to a duplicate that took the tag's place") {
  ScriptedChange change(Answer::confirmed_by_name(), the_tag);
  CHECK(change.write(RFH_BANK_USER, 0, "1111").status == RFH_OK);
  change.afterwards = {seen("AAAA", second_tid)};
  CHECK(change.write(RFH_BANK_USER, 1, "2222").status == RFH_OK);
  SUBCASE("the words that follow") {
    CHECK(change.write(RFH_BANK_USER, 2, "3333").status == RFH_E_AMBIGUOUS);
    CHECK(change.sent == 2);
  }
  SUBCASE("a new write") {
    CHECK(change.write(RFH_BANK_USER, 0, "1111").status == RFH_OK);
  }
}

TEST_CASE("a change without a search is judged by the reader's answer alone") {
  const auto outcome_of = [](const Answer& answer) {
    return ScriptedRadio::failure_of([&] { singulation::require_confirmed(answer, "read it"); });
  };
  const Error cause(RFH_E_LOCKED, "it is locked", 0x42, 3);
  CHECK(outcome_of(Answer::confirmed()).status == RFH_OK);
  CHECK(outcome_of(Answer::confirmed_by_name()).status == RFH_OK);
  CHECK(outcome_of(Answer::refused(cause)).status == RFH_E_LOCKED);

  const Error unknown = outcome_of(Answer::unconfirmed(cause));
  CHECK(unknown.status == RFH_E_OUTCOME_UNKNOWN);
  CHECK(std::string(unknown.what()) == "it is locked; read it");
  CHECK(unknown.vendor_code == 0x42U);
  CHECK(unknown.words_written == 3U);
}

TEST_CASE("refusal_of returns a refusal, and throws a failure of the link on") {
  CHECK_FALSE(refusal_of([] {}).has_value());
  CHECK(refusal_of([] { fail(RFH_E_NO_TAG, "no answer"); }).value().status == RFH_E_NO_TAG);
  const auto time_out = [] { refusal_of([] { fail(RFH_E_TIMEOUT, "no reply"); }); };
  CHECK(ScriptedRadio::failure_of(time_out).status == RFH_E_TIMEOUT);
}

// Two antennas read the EPC AAAA.
struct TwoAntennas {
  void inventory(const rfh_inventory_options& /*options*/) {
    host.emit(TagRead().epc(bytes("AAAA")).antenna(1));
    host.emit(TagRead().epc(bytes("AAAA")).antenna(2));
  }
  static Bytes read(const rfh_target&, std::uint32_t, std::uint32_t, std::uint32_t) { return {}; }

  Host& host;
};

struct TwoAntennasWithTids : TwoAntennas {
  Bytes read_on(unsigned antenna, const rfh_target&, std::uint32_t, std::uint32_t,
                std::uint32_t words) const {
    if (words > 4) {
      fail(RFH_E_OVERRUN, "the TID is shorter");
    }
    return bytes(antenna == 1 ? first_tid : tid_at_second);
  }

  const char* tid_at_second;
};

TEST_CASE("a driver's plain inventory finds one tag at two antennas only by its TID") {
  const auto finding = [](auto driver) {
    singulation::InventoryRadio<decltype(driver)> radio(driver, driver.host, {});
    return ScriptedRadio::failure_of([&] { find_tag(radio, {false, bytes("AAAA")}); }).status;
  };
  auto services = sized<rfh_host>();
  services.link = "";
  services.count = [](void*, std::uint32_t, std::uint32_t, std::uint32_t) {};
  Host host(services, {});
  CHECK(finding(TwoAntennas{host}) == RFH_E_AMBIGUOUS);
  CHECK(finding(TwoAntennasWithTids{{host}, second_tid}) == RFH_E_AMBIGUOUS);
  CHECK(finding(TwoAntennasWithTids{{host}, first_tid}) == RFH_OK);
}

TEST_CASE("a driver's plain inventory picks the antenna with the larger raw RSSI") {
  struct WithRawRssi : TwoAntennasWithTids {
    void inventory(const rfh_inventory_options& /*options*/) {
      host.emit(TagRead().epc(bytes("AAAA")).antenna(1).rssi_raw(-70'000));
      host.emit(TagRead().epc(bytes("AAAA")).antenna(2).rssi_raw(-60'000));
    }
  };
  auto services = sized<rfh_host>();
  Host host(services, {});
  WithRawRssi driver{{{host}, first_tid}};
  singulation::InventoryRadio<WithRawRssi> radio(driver, host, {});
  CHECK(find_tag(radio, {false, bytes("AAAA")}).tag.antenna == 2);
}

TEST_CASE("Selects for an EPC compare its length, and come twice as far as there is room") {
  const auto selects = [](std::size_t most_bytes, std::size_t most_selects) {
    Strings all;
    for (const singulation::Select& select : singulation::selects_for(
             singulation::masks_of({false, bytes("AAAABBBB")}), most_bytes, most_selects)) {
      all.push_back(cat(+select.action, " ", select.mask.bit, "+", select.mask.bits, " ",
                        to_hex(select.mask.bytes)));
    }
    return all;
  };
  CHECK(selects(32, 8) ==
        Strings{"0 32+32 AAAABBBB", "0 32+32 AAAABBBB", "2 16+5 10", "2 16+5 10"});
  CHECK(selects(2, 4) == Strings{"0 32+16 AAAA", "0 32+16 AAAA", "2 48+16 BBBB", "2 16+5 10"});
  CHECK(ScriptedRadio::failure_of([&] { selects(2, 2); }).status == RFH_E_RANGE);
}

}  // namespace
}  // namespace rfh::test

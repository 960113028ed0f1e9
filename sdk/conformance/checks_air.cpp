// Real air: tags collide, fade and miss commands, and rounds take time.
#include "conformance/change_scenarios.hpp"

namespace rfh::conformance {
namespace {

// Where a check waits for many rounds, and measures none.
constexpr unsigned fast_air = 100'000;

void skip_unless_two_antennas(const TestReader& reader) {
  if (reader.info().antenna_count < 2) {
    skip("the reader has one antenna");
  }
  if (!reader.setting("antennas")["writable"].is_true()) {
    skip("the driver has no writable setting antennas");
  }
}

Value numbered_tags(unsigned count, Epcs& epcs) {
  Value tags = Value::list();
  for (unsigned number = 0; number < count; ++number) {
    tags.push(tag(epcs.emplace_back(numbered_epc(number)))
                  .set("rssi_dbm", -45 - static_cast<int>(number * 7 % 30)));
  }
  return tags;
}

bool says_incomplete(const TestReader& reader) {
  bool said = false;
  for (std::vector<rfidhal::Event> events; !(events = reader.queue().poll(0ms)).empty();) {
    said = said || std::ranges::any_of(events, [](const rfidhal::Event& event) {
             return event.name() == "inventory_incomplete";
           });
  }
  return said;
}

void changes_the_named_tag(CheckContext& context) {
  constexpr unsigned scenarios = 44;
  for (const bool two_antennas : {false, true}) {
    context.part(two_antennas ? "two antennas" : "one antenna", [&](CheckContext& part) {
      const TestReader reader = part.open(RFH_CAN_WRITE, fast_air);
      if (two_antennas) {
        skip_unless_two_antennas(reader);
      }
      use_real_air(reader);
      const ScenarioResults results = run_scenarios(reader, two_antennas, 1, scenarios);
      for (const auto* findings : {&results.wrong_tags, &results.false_outcomes}) {
        expect(findings->empty(), findings->empty() ? "" : findings->front());
      }
      expect(results.unique_changed + 1 >= results.unique, "of ", results.unique,
             " tags with a unique EPC, only ", results.unique_changed, " were changed");
    });
  }
}

// Every third confirmation is lost, and firmware tries once.
void tells_the_truth(CheckContext& context) {
  const TestReader reader = context.open(RFH_CAN_WRITE, fast_air);
  use_real_air(reader, R"({"lose_confirmation": 0.33, "access_tries": 1})");
  const ScenarioResults results = run_scenarios(reader, false, 100, 44);
  expect(results.false_outcomes.empty(),
         results.false_outcomes.empty() ? "" : results.false_outcomes.front());
}

void finds_every_tag(CheckContext& context) {
  const auto expect_all = [](CheckContext& part, const char* q,
                             const rfidhal::InventoryOptions& options) {
    const TestReader reader =
        part.open(RFH_CAN_INVENTORY | (options.read ? RFH_CAN_READ : 0), fast_air);
    if (q != nullptr && !reader.setting("q")["writable"].is_true()) {
      skip("the reader has no setting q");
    }
    if (q != nullptr) {
      reader.apply("q", Value::parse(q));
    }
    // At this chance, a tag is missed by every round of one inventory once in a million runs.
    use_real_air(reader, R"({"miss_round": 0.002, "miss_select": 0.002})");
    Epcs epcs;
    reader.place(numbered_tags(200, epcs));
    const Tags found = reader.inventory(options);
    if (!says_incomplete(reader)) {
      expect_epcs(found, epcs, "an inventory that did not say that it was incomplete");
    }
  };
  context.part("plain", [&](CheckContext& part) { expect_all(part, nullptr, {}); });
  context.part("at a small Q", [&](CheckContext& part) { expect_all(part, "2", {}); });
  context.part("with the TID", [&](CheckContext& part) {
    expect_all(part, nullptr, {.read = rfidhal::MemoryRange{Bank::tid, 0, 6}});
  });
}

void waits_for_slow_rounds(CheckContext& context) {
  const TestReader reader = context.open(RFH_CAN_INVENTORY);
  use_real_air(reader, R"({"round_ms": 900})");
  Epcs epcs;
  reader.place(numbered_tags(3, epcs));
  reader.start();
  reader.await_reads(epcs, 1, "while a round takes 0.9 s (does the probe end it?)");
  expect(reader.counters().reconnects == 0, "a slow round was taken for a dead link");
}

void survives_a_dead_antenna(CheckContext& context) {
  const TestReader reader = context.open(RFH_CAN_INVENTORY);
  skip_unless_two_antennas(reader);
  reader.apply("antennas", Value::list({1, 2}));
  use_real_air(reader, R"({"dead_antennas": [1], "miss_round": 0, "miss_select": 0,
                           "lose_confirmation": 0})");
  const Epcs epcs = {numbered_epc(1)};
  reader.place(Value::list({tag(epcs[0], R"({"antennas": [1, 2]})")}));
  expect_epcs(reader.inventory(), epcs, "an inventory with antenna 1 dead");
  if (reader.can(RFH_CAN_READ | RFH_CAN_WRITE)) {
    reader.write(by_epc(epcs[0]), Bank::user, 0, parse_hex("ABCD"));
    expect(to_hex(reader.read(by_epc(epcs[0]), {Bank::user, 0, 1})) == "ABCD",
           "a write with antenna 1 dead did not reach the tag");
  }
  reader.start();
  reader.await_reads(epcs, 1, "with antenna 1 dead");
}

}  // namespace

std::vector<Check> air_checks() {
  constexpr auto sim = Check::Runs::on_emulator;
  return {
      {"air-changes", "On real air, a change spares tags with equal and similar EPCs", sim,
       changes_the_named_tag},
      {"air-outcome", "A change whose confirmation is lost is not said to have failed", sim,
       tells_the_truth},
      {"air-inventory", "On real air, one inventory is complete or says that it is not", sim,
       finds_every_tag},
      {"air-slow-round", "A slow round is not ended by a probe", sim, waits_for_slow_rounds},
      {"dead-antenna", "A dead antenna costs no read of the others", sim, survives_a_dead_antenna}};
}

}  // namespace rfh::conformance

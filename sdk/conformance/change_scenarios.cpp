#include "conformance/change_scenarios.hpp"

#include <random>

namespace rfh::conformance {
namespace {

constexpr unsigned crowd_size = 24;
constexpr const char* new_user = "ABCDEF01";
constexpr const char* new_epc = "E20011112222333344445555";

// What lies beside the named tag, apart from the crowd.
enum class OtherTags : std::uint8_t {
  none,
  duplicate,
  duplicate_addressed_by_tid,
  longer,
  longer_alone,  // The named tag is not there.
  shorter,
  same_tid
};
constexpr const char* other_tags_names[] = {"in a crowd",
                                            "beside a tag with its EPC",
                                            "by TID, beside a tag with its EPC",
                                            "beside a longer EPC",
                                            "that is absent, beside a longer EPC",
                                            "beside a shorter EPC",
                                            "beside a tag with its TID"};
constexpr OtherTags other_tags_by_seed[] = {
    OtherTags::none,      OtherTags::duplicate,    OtherTags::none,
    OtherTags::longer,    OtherTags::none,         OtherTags::duplicate_addressed_by_tid,
    OtherTags::duplicate, OtherTags::longer_alone, OtherTags::none,
    OtherTags::shorter,   OtherTags::same_tid};

enum class Action : std::uint8_t { kill, write, write_epc };
constexpr const char* action_names[] = {"kill", "write", "write_epc"};

class Scenario {
 public:
  Scenario(const TestReader& reader, bool two_antennas, unsigned seed)
      : reader_(reader),
        two_antennas_(two_antennas),
        seed_(seed),
        random_(seed),
        others_(other_tags_by_seed[seed % std::size(other_tags_by_seed)]),
        action_(below(2) == 0   ? Action::kill
                : below(3) == 0 ? Action::write_epc
                                : Action::write) {
    if (others_ == OtherTags::duplicate_addressed_by_tid && !reader.can(RFH_CAN_TARGET_TID)) {
      others_ = OtherTags::duplicate;
    }
    if (!reader.can(action_ == Action::kill ? RFH_CAN_KILL : RFH_CAN_READ)) {
      action_ = Action::write;
    }
  }

  void run(ScenarioResults& results) {
    const Value before = set_up();
    const rfidhal::Error error = error_of([&] { change(); });
    const Value after = reader_.field();
    const std::string what =
        cat("seed ", seed_, ": ", action_names[static_cast<int>(action_)], " of a tag ",
            other_tags_names[static_cast<int>(others_)], " gave ", outcome_text(error));
    // Of two tags with the EPC that was given, neither is the named one.
    const bool has_named = others_ != OtherTags::duplicate && others_ != OtherTags::longer_alone;
    for (std::size_t i = has_named ? 1 : 0; i < before.size(); ++i) {
      if (after.at(i) != before.at(i)) {
        results.wrong_tags.push_back(cat(what, ", and changed ", before.at(i)["epc"].as_text()));
      }
    }
    const bool done = has_named && after.at(0) == wanted(before.at(0));
    const bool unknown = error.status() == RFH_E_OUTCOME_UNKNOWN;
    if (error.status() == RFH_OK ? !done : !unknown && after != before) {
      results.false_outcomes.push_back(what);
    }
    results.unknown += unknown ? 1 : 0;
    if (others_ == OtherTags::none) {
      ++results.unique;
      results.unique_changed += done ? 1 : 0;
      results.unique_confirmed += error.status() == RFH_OK ? 1 : 0;
    }
  }

 private:
  unsigned below(unsigned count) { return static_cast<unsigned>(random_() % count); }

  // Its EPC ends in a zero word, which also lies behind the shorter one.
  [[nodiscard]] static std::string epc() { return "3074257BF7194E4000010000"; }
  [[nodiscard]] static std::string tid(unsigned number) {
    return "E28011602000AAAA" + hex_number(number, 8).substr(2);
  }

  // All tags share their passwords, so that none is saved by its own.
  Value placed(const std::string& its_epc, unsigned tid_number) {
    Value entry = tag(its_epc, R"({"kill_password": "11223344", "user": "11112222"})");
    const Value places[] = {Value::list({1}), Value::list({2}), Value::list({1, 2})};
    const Value& seen_on = places[two_antennas_ ? below(3) : 0];
    Value levels = Value::list();
    for (std::size_t i = 0; i < seen_on.size(); ++i) {
      levels.push(-40 - static_cast<int>(below(31)));
    }
    return entry.set("tid", tid(tid_number)).set("antennas", seen_on).set("rssi_dbm", levels);
  }

  Value neighbour() {
    switch (others_) {
      case OtherTags::none:
        return placed(epc().substr(0, 23) + "1", 1);
      case OtherTags::longer:
      case OtherTags::longer_alone:
        return placed(epc() + "1234", 1);
      case OtherTags::shorter:
        return placed(epc().substr(0, 20), 1);
      case OtherTags::same_tid:
        return placed(numbered_epc(crowd_size), 0);
      default:
        return placed(epc(), 1);
    }
  }

  // The named tag comes first. Returns the field as it is before the change.
  Value set_up() {
    Value tags = Value::list();
    if (others_ != OtherTags::longer_alone) {
      tags.push(placed(epc(), 0));
    }
    const Value other = neighbour();
    tags.push(other);
    for (unsigned number = 0; number < crowd_size; ++number) {
      tags.push(placed(numbered_epc(number), 2 + number));
    }
    reader_.control("air", Value::object({{"seed", seed_}}));
    reader_.place(tags);
    // A tag that was just read has its flags set, and keeps them if it misses a Select.
    if (reader_.can(RFH_CAN_READ) && below(2) == 0) {
      error_of([&] { reader_.read(by_epc(other["epc"].as_text()), {Bank::user, 0, 1}); });
    }
    return reader_.field();
  }

  void change() const {
    const rfidhal::Target target = others_ == OtherTags::duplicate_addressed_by_tid
                                       ? rfidhal::Target{.tid = parse_hex(tid(0))}
                                       : by_epc(epc());
    if (action_ == Action::kill) {
      reader_.kill(target, password);
    } else if (action_ == Action::write) {
      reader_.write(target, Bank::user, 0, parse_hex(new_user));
    } else {
      reader_.write_epc(target, parse_hex(new_epc));
    }
  }

  [[nodiscard]] Value wanted(Value entry) const {
    return action_ == Action::kill    ? entry.set("killed", true)
           : action_ == Action::write ? entry.set("user", new_user)
                                      : entry.set("epc", new_epc);
  }

  const TestReader& reader_;
  bool two_antennas_;
  unsigned seed_;
  std::mt19937 random_;
  OtherTags others_;
  Action action_;
};

}  // namespace

void use_real_air(const TestReader& reader, std::string_view more) {
  const rfidhal::Error error =
      error_of([&] { reader.control("air", Value::parse(more).set("air", "real")); });
  if (error.status() == RFH_E_UNKNOWN_NAME) {
    skip("the emulator has no real air (build it with today's kit)");
  }
  expect(error.status() == RFH_OK, "switching to real air gave ", outcome_text(error));
}

ScenarioResults run_scenarios(const TestReader& reader, bool two_antennas, unsigned first_seed,
                              unsigned count) {
  if (two_antennas) {
    reader.apply("antennas", Value::list({1, 2}));
  }
  ScenarioResults results;
  for (unsigned seed = first_seed; seed < first_seed + count; ++seed) {
    Scenario(reader, two_antennas, seed).run(results);
  }
  return results;
}

}  // namespace rfh::conformance

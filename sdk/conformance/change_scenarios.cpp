#include "conformance/change_scenarios.hpp"

#include <random>

namespace rfh::conformance {
namespace {

constexpr unsigned crowd_size = 24;
constexpr const char* new_user = "ABCDEF01";
constexpr const char* new_epc = "E20011112222333344445555";

// What lies beside the named tag, apart from the crowd.
enum class Company : std::uint8_t {
  none,
  twin,
  twin_named_by_tid,
  longer,
  longer_alone,  // The named tag is not there.
  shorter,
  same_tid
};
constexpr const char* company_names[] = {"in a crowd",
                                         "beside a tag with its EPC",
                                         "by TID, beside a tag with its EPC",
                                         "beside a longer EPC",
                                         "that is absent, beside a longer EPC",
                                         "beside a shorter EPC",
                                         "beside a tag with its TID"};
constexpr Company companies[] = {
    Company::none,    Company::twin,         Company::none,
    Company::longer,  Company::none,         Company::twin_named_by_tid,
    Company::twin,    Company::longer_alone, Company::none,
    Company::shorter, Company::same_tid};

enum class Action : std::uint8_t { kill, write, write_epc };
constexpr const char* action_names[] = {"kill", "write", "write_epc"};

class Scene {
 public:
  Scene(const Bench& reader, bool two_antennas, unsigned seed)
      : reader_(reader),
        two_antennas_(two_antennas),
        seed_(seed),
        random_(seed),
        company_(companies[seed % std::size(companies)]),
        action_(below(2) == 0   ? Action::kill
                : below(3) == 0 ? Action::write_epc
                                : Action::write) {
    if (company_ == Company::twin_named_by_tid && !reader.can(RFH_CAN_TARGET_TID)) {
      company_ = Company::twin;
    }
    if (!reader.can(action_ == Action::kill ? RFH_CAN_KILL : RFH_CAN_READ)) {
      action_ = Action::write;
    }
  }

  void run(SceneResults& results) {
    const Value before = set_up();
    const rfidhal::Error error = error_of([&] { change(); });
    const Value after = reader_.field();
    const std::string what =
        cat("seed ", seed_, ": ", action_names[static_cast<int>(action_)], " of a tag ",
            company_names[static_cast<int>(company_)], " gave ", told(error));
    // Of two tags with the EPC that was given, neither is the named one.
    const bool has_named = company_ != Company::twin && company_ != Company::longer_alone;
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
    if (company_ == Company::none) {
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
    switch (company_) {
      case Company::none:
        return placed(epc().substr(0, 23) + "1", 1);
      case Company::longer:
      case Company::longer_alone:
        return placed(epc() + "1234", 1);
      case Company::shorter:
        return placed(epc().substr(0, 20), 1);
      case Company::same_tid:
        return placed(numbered_epc(crowd_size), 0);
      default:
        return placed(epc(), 1);
    }
  }

  // The named tag comes first. Returns the field as it is before the change.
  Value set_up() {
    Value tags = Value::list();
    if (company_ != Company::longer_alone) {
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
    const rfidhal::Target target = company_ == Company::twin_named_by_tid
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

  const Bench& reader_;
  bool two_antennas_;
  unsigned seed_;
  std::mt19937 random_;
  Company company_;
  Action action_;
};

}  // namespace

void use_real_air(const Bench& reader, std::string_view more) {
  const rfidhal::Error error =
      error_of([&] { reader.control("air", Value::parse(more).set("air", "real")); });
  if (error.status() == RFH_E_UNKNOWN_NAME) {
    skip("the emulator has no real air (build it with today's kit)");
  }
  expect(error.status() == RFH_OK, "switching to real air gave ", told(error));
}

SceneResults run_scenes(const Bench& reader, bool two_antennas, unsigned first_seed,
                        unsigned count) {
  if (two_antennas) {
    reader.apply("antennas", Value::list({1, 2}));
  }
  SceneResults results;
  for (unsigned seed = first_seed; seed < first_seed + count; ++seed) {
    Scene(reader, two_antennas, seed).run(results);
  }
  return results;
}

}  // namespace rfh::conformance

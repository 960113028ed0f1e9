// A reader's settings. What the application has set is remembered, and set again after an outage.
#pragma once

#include "runtime/loader/driver.hpp"

namespace rfh::runtime {

class Settings {
 public:
  struct Refusal {
    std::string name;
    Error error;
  };

  explicit Settings(Driver& driver) : driver_(driver) {}

  // Returns the value that the reader then has.
  Value set(const Value& setting, const Value& value, std::uint32_t flags);

  // Sets them all again on a reader that has just connected. One that it refuses keeps no other
  // from being restored.
  std::vector<Refusal> restore(const Description& description);
  void forget() { wanted_.clear(); }

  // Whether a setting decides how strongly, on which frequencies or from where the reader
  // transmits. It goes by the name, so that it holds for every plugin.
  static bool governs_transmitter(std::string_view name);

 private:
  struct Wanted {
    std::string name;
    Value value;
    Value applied;  // What the reader first made of it.
  };

  Value apply(const std::string& name, const Value& value, std::uint32_t flags);
  static void require_as_before(const Wanted& wanted, const Value& applied);

  Driver& driver_;
  std::vector<Wanted> wanted_;  // In the order in which they were last set.
};

}  // namespace rfh::runtime

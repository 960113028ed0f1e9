// A URI, checked, with each of its options handed to the part that takes it.
#pragma once

#include "runtime/common/uri.hpp"
#include "runtime/links/link.hpp"
#include "runtime/loader/loader.hpp"

namespace rfh::host {

struct SimPlan {
  const Plugin* emulator = nullptr;
  Value emulator_options;
  Value cable_options;
};

struct Plan {
  const Plugin* plugin = nullptr;
  std::string name;  // The URI without its options.
  LinkPlan link;
  Value driver_options;
  SimPlan sim;  // For the link `sim`.
  std::string trace_file;
  bool reconnect = true;
  milliseconds idle_probe{};  // 0: never.
  unsigned confirm_rounds = 0;
  bool replays_older_driver = false;
};

// Touches no link.
Plan plan_reader(const Uri& uri);

// For rfh_sim_open, whose URI has only the emulator's options.
SimPlan plan_sim(const Plugin& driver, const Value& options);

// A driver's options alone.
Value plan_driver(const Plugin& driver, const Value& options);

Value without_secrets(const Plugin& driver, Value options);

}  // namespace rfh::host

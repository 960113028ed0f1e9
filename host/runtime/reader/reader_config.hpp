// A URI, checked, with each of its options handed to the part that takes it.
#pragma once

#include "runtime/common/uri.hpp"
#include "runtime/links/link.hpp"
#include "runtime/loader/loader.hpp"

namespace rfh::runtime {

struct SimConfig {
  const Plugin* emulator = nullptr;
  Value emulator_options;
  Value cable_options;
};

struct ReaderConfig {
  const Plugin* plugin = nullptr;
  std::string name;  // The URI without its options.
  LinkConfig link;
  Value driver_options;
  SimConfig sim;  // For the link `sim`.
  std::string trace_file;
  bool reconnect = true;
  milliseconds idle_probe{};  // 0: never.
  unsigned confirm_rounds = 0;
  bool replays_older_driver = false;
};

// Touches no link.
ReaderConfig make_reader_config(const Uri& uri);

// For rfh_sim_open, whose URI has only the emulator's options.
SimConfig make_sim_config(const Plugin& driver, const Value& options);

// A driver's options alone.
Value check_driver_options(const Plugin& driver, const Value& options);

Value without_secrets(const Plugin& driver, Value options);

}  // namespace rfh::runtime

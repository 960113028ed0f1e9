// A reader's URI, checked, with each option passed to the part that takes it.
#pragma once

#include "runtime/common/uri.hpp"
#include "runtime/links/link.hpp"
#include "runtime/loader/loader.hpp"
#include "runtime/sim/sim_config.hpp"

namespace rfh::runtime {

struct ReaderConfig {
  const Plugin* plugin = nullptr;
  std::string name;  // The URI without its options.
  Isolation isolation;
  LinkConfig link;
  Value driver_options;
  SimConfig sim;  // For the link `sim`.
  std::string trace_file;
  bool reconnect = true;
  milliseconds time_to_open{};  // For a caller that sets no deadline.
  milliseconds idle_probe{};    // 0: never.
  unsigned confirm_rounds = 0;
  bool replays_older_driver = false;
};

// Touches no link. `limit` is for finding the plugin.
ReaderConfig make_reader_config(const Uri& uri, const CallLimit& limit = {});

// A driver's options alone. Those of isolation are accepted, and left out.
Value check_driver_options(const Plugin& driver, const Value& options);

Value without_secrets(const Plugin& driver, Value options);

}  // namespace rfh::runtime

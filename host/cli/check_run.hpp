// Running one check on a plugin: in this process, or in one that may crash or hang.
#pragma once

#include <chrono>
#include <rfidhal/support/value.hpp>

#include "conformance/conformance.hpp"

namespace rfh::cli {

struct CheckOptions {
  std::string plugin;  // A file, or the name of a plugin that the library finds.
  std::string uri;     // Empty: its emulator.
  std::string trace_folder;
  std::string spare_epc;
  std::chrono::milliseconds limit;  // For each check in a child process.

  [[nodiscard]] bool on_real_reader() const {
    return !uri.empty() && !conformance::Subject{uri}.emulated();
  }
};

// The loading of the plugin, and then the conformance suite.
const std::vector<conformance::Check>& plugin_checks();

// Both return {"check", "verdict", "promise", "findings"}. The verdict is passed, skipped or
// failed.
Value check_here(const conformance::Check& check, const CheckOptions& options);
// Adds "ended": crashed, hung or interrupted.
Value check_in_child(const conformance::Check& check, const CheckOptions& options);

}  // namespace rfh::cli

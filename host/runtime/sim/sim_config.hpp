// The URI options of an emulator and of its cable, checked.
#pragma once

#include "runtime/common/uri_options.hpp"
#include "runtime/loader/loader.hpp"

namespace rfh::runtime {

struct SimConfig {
  const Plugin* emulator = nullptr;
  Value emulator_options;
  Value cable_options;
  Isolation isolation;
};

// For rfh_sim_open, whose URI has no other options.
SimConfig make_sim_config(const Plugin& driver, const Value& options);

// The same in two steps, for DRIVER+sim://, whose URI has the driver's options too.
void expect_sim_options(UriOptions& options, const Plugin& emulator);
SimConfig take_sim_config(const UriOptions& options, const Plugin& emulator,
                          const Isolation& isolation);

}  // namespace rfh::runtime

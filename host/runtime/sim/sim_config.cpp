#include "runtime/sim/sim_config.hpp"

#include "runtime/sim/cable.hpp"

namespace rfh::runtime {

void expect_sim_options(UriOptions& options, const Plugin& emulator) {
  options.expect(emulator.manifest["options"]);
  options.expect(Cable::options());
}

SimConfig take_sim_config(const UriOptions& options, const Plugin& emulator,
                          const Isolation& isolation) {
  return {&emulator, options.take(emulator.manifest["options"]), options.take(Cable::options()),
          isolation};
}

SimConfig make_sim_config(const Plugin& driver, const Value& options) {
  const Isolation isolation = Isolation::of(options);
  const Plugin& emulator = find_emulator(driver, isolation);
  UriOptions given(options);
  expect_sim_options(given, emulator);
  given.expect(Isolation::options());
  given.refuse_unknown();
  return take_sim_config(given, emulator, isolation);
}

}  // namespace rfh::runtime

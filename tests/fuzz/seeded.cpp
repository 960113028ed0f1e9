// Every fuzz target on the same random inputs each time.
#include <algorithm>
#include <random>
#include <rfidhal/support/text.hpp>

#include "runtime/loader/loader.hpp"
#include "targets.hpp"

int main() {
  using namespace rfh;
  fuzz::run_target("uri", {});
  std::vector<std::string> targets = {"uri", "trace", "hex"};
  for (const runtime::Plugin* plugin : runtime::all_drivers()) {
    targets.push_back("driver-" + plugin->name);
    targets.push_back("emulator-" + plugin->name);
  }
  std::mt19937 random(8);
  for (const std::string& target : targets) {
    for (int round = 0; round < 100; ++round) {
      Bytes input(random() % 200);
      std::ranges::generate(input, [&] { return static_cast<std::uint8_t>(random()); });
      fuzz::run_target(target, input);
    }
  }
  return targets.size() > 3 ? 0 : 1;
}

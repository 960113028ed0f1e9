#include <sys/resource.h>

#include "bench.hpp"

int main(int argc, char** argv) {
  using namespace rfh::bench;
  rlimit descriptors{};
  getrlimit(RLIMIT_NOFILE, &descriptors);
  descriptors.rlim_cur = descriptors.rlim_max;
  setrlimit(RLIMIT_NOFILE, &descriptors);
  rfidhal::add_plugin_path(RFH_BINARY_DIR "/lib/rfidhal");

  const std::pair<std::string_view, void (*)()> rows[] = {
      {"decode", decode},
      {"latency", latency},
      {"isolation", isolation},
      {"idle", idle},
      {"allocations", allocations},
      {"round-trips", round_trips},
      {"readers-100", [] { many_readers(100); }},
      {"readers-1000", [] { many_readers(1000); }}};
  for (const auto& [name, measure] : rows) {
    if (argc == 2 && name == argv[1]) {
      measure();
      return 0;
    }
  }
  std::fputs("bench: no such row\n", stderr);
  return 2;
}

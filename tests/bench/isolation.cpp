// What isolate=true costs. CPU time and memory are those of this process and its helpers together.
#include <unistd.h>

#include <filesystem>
#include <fstream>
#include <list>

#include "bench.hpp"

namespace rfh::bench {
namespace {

// This process, and its children that are helpers.
std::vector<int> own_processes() {
  std::vector<int> processes = {getpid()};
  for (const auto& task : std::filesystem::directory_iterator("/proc/self/task")) {
    std::ifstream children(task.path() / "children");
    for (int child = 0; children >> child;) {
      std::string name;
      if (std::ifstream(cat("/proc/", child, "/comm")) >> name && name == "rfidhal-helper") {
        processes.push_back(child);
      }
    }
  }
  return processes;
}

double all_cpu_seconds() {
  double total = 0;
  for (const int process : own_processes()) {
    clockid_t clock = 0;
    timespec used{};
    clock_getcpuclockid(process, &clock);
    clock_gettime(clock, &used);
    total += static_cast<double>(used.tv_sec) + static_cast<double>(used.tv_nsec) / 1e9;
  }
  return total;
}

// The proportional set size, which counts a shared page once.
double all_memory_kb() {
  double total = 0;
  for (const int process : own_processes()) {
    std::ifstream rollup(cat("/proc/", process, "/smaps_rollup"));
    for (std::string word; rollup >> word && word != "Pss:";) {
    }
    double kib = 0;
    rollup >> kib;
    total += kib * 1.024;
  }
  return total;
}

// An emulator in another process.
struct Served {
  Served(int tags, int rate)
      : process({test::cli, "sim", "nur", "--tcp", "127.0.0.1:0", "--tags", cat(tags),
                 cat("rate=", rate)}),
        uri(process.line()) {}

  test::Process process;
  std::string uri;
};

double ns_per_read(const std::string& uri) {
  constexpr std::size_t reads = 100'000;
  const rfidhal::Reader reader(uri);
  reader.start();
  std::vector<rfidhal::Event> events(256);
  const auto consume = [&](std::size_t wanted) {
    for (std::size_t done = 0; done < wanted;) {
      done += reader.queue().poll(events, rfidhal::forever).size();
    }
  };
  consume(reads / 10);
  const double start = all_cpu_seconds();
  consume(reads);
  return 1e9 * (all_cpu_seconds() - start) / reads;
}

void cpu_per_read(int tags_per_frame) {
  constexpr int runs = 3;
  const Served served(tags_per_frame, 50'000);
  double usual = 0;
  double isolated = 0;
  for (int run = 0; run < runs; ++run) {
    usual += ns_per_read(served.uri) / runs;
    isolated += ns_per_read(served.uri + "?isolate=true") / runs;
  }
  std::printf(
      "isolation: frames of %d tags: %.0f ns of CPU per read, without it %.0f ns: %.2f times\n",
      tags_per_frame, isolated, usual, isolated / usual);
}

// The first reader of each kind pays for what all share, and is not counted.
void memory_per_reader() {
  constexpr int count = 20;
  std::list<Served> served;
  std::list<rfidhal::Reader> readers;
  const auto kb_per_reader = [&](const char* options) {
    double before = 0;
    for (int opened = 0; opened <= count; ++opened) {
      before = opened == 1 ? all_memory_kb() : before;
      readers.emplace_back(served.emplace_back(1, 10).uri + options).inventory();
    }
    return (all_memory_kb() - before) / count;
  };
  const double usual = kb_per_reader("");
  const double isolated = kb_per_reader("?isolate=true");
  std::printf("isolation: one more reader takes %.0f kB, without it %.0f kB: %.1f times\n",
              isolated, usual, isolated / usual);
}

}  // namespace

void isolation() {
  memory_per_reader();
  cpu_per_read(100);
  cpu_per_read(25);
  isolated_latency();
}

}  // namespace rfh::bench

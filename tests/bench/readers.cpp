// Live readers, with their emulators in another process.
#include <atomic>
#include <csignal>
#include <list>
#include <thread>

#include "bench.hpp"

namespace {
std::atomic<std::uint64_t> allocation_count = 0;
}

// Every allocation of this process and its plugins passes here; operator new calls malloc.
extern "C" void* __libc_malloc(std::size_t size);
extern "C" __attribute__((visibility("default"))) void* malloc(std::size_t size) noexcept {
  allocation_count.fetch_add(1, std::memory_order_relaxed);
  return __libc_malloc(size);
}

namespace rfh::bench {
namespace {

class Site {
 public:
  Site(const std::string& driver, std::size_t count, std::vector<std::string> options)
      : emulators_([&] {
          options.insert(options.begin(),
                         {test::cli, "sim", driver, "--readers", cat(count), "--json"});
          return options;
        }()) {
    for (std::size_t i = 0; i < count; ++i) {
      readers.emplace_back(Value::parse(emulators_.line())["uri"].as_text(),
                           rfidhal::OpenOptions{.queue = &queue_}, 30s);
    }
  }

  // The reads that arrive until then, or with no time given those that wait.
  std::uint64_t consume(Instant until = {}) {
    std::uint64_t reads = 0;
    for (bool more = true; more;) {
      const auto events = queue_.poll(buffer_, until == Instant() ? 0ms : 100ms);
      reads += std::ranges::count(events, rfidhal::Event::Kind::tag, &rfidhal::Event::kind);
      more = until == Instant() ? !events.empty() : Clock::now() < until;
    }
    return reads;
  }

  [[nodiscard]] std::uint64_t total(std::uint64_t rfh_counters::*counter) const {
    std::uint64_t sum = 0;
    for (const rfidhal::Reader& reader : readers) {
      sum += reader.counters().*counter;
    }
    return sum;
  }

  // Ends the emulators.
  std::int64_t reads_sent() {
    emulators_.signal(SIGTERM);
    return Value::parse(emulators_.wait().err)["reads"].as_int();
  }

 private:
  test::Process emulators_;
  rfidhal::Queue queue_;
  std::vector<rfidhal::Event> buffer_ = std::vector<rfidhal::Event>(256);

 public:
  std::vector<rfidhal::Reader> readers;
};

}  // namespace

void many_readers(std::size_t count) {
  const double empty_mb = peak_mb();
  Site site("nur", count, {"--tcp", "127.0.0.1:0", "--tags", "100", "rate=500"});
  std::uint64_t reads = 0;
  for (const rfidhal::Reader& reader : site.readers) {
    reader.start();
    reads += site.consume();
  }
  const double cpu_before = cpu_seconds();
  const std::uint64_t timed = site.consume(Clock::now() + 60s);
  const double cpu = cpu_seconds() - cpu_before;
  for (const rfidhal::Reader& reader : site.readers) {
    reader.stop(30s);
    reads += site.consume();
  }
  const auto number = static_cast<double>(count);
  std::printf(
      "%zu readers at %.0f reads a second each: %.0f reads lost, %.2f cores, %.0f MB; "
      "%.0f ns a read, %.0f kB a reader\n",
      count, static_cast<double>(timed) / 60 / number,
      static_cast<double>(site.reads_sent()) - static_cast<double>(reads + timed), cpu / 60,
      peak_mb(), 1e9 * cpu / static_cast<double>(timed), 1000 * (peak_mb() - empty_mb) / number);
}

void idle() {
  constexpr std::chrono::seconds period = 30s;
  for (const std::vector<std::string>& link :
       {std::vector<std::string>{"--tcp", "127.0.0.1:0"}, {"--pty"}}) {
    std::list<Site> sites;
    for (const std::string& driver : test::all_drivers) {
      sites.emplace_back(driver, 25, link);
    }
    const auto replies = [&] {
      std::uint64_t sum = 0;
      for (const Site& site : sites) {
        sum += site.total(&rfh_counters::frames);
      }
      return static_cast<double>(sum);
    };
    std::this_thread::sleep_for(1s);
    const double replies_before = replies();
    const double cpu_before = cpu_seconds();
    const long sleeps_before = usage().ru_nvcsw;
    std::this_thread::sleep_for(period);
    std::printf(
        "100 idle readers, %s: %.3f%% of a core (target: under 0.5); %ld wake-ups for %.0f "
        "replies to probes\n",
        link[0].c_str() + 2, 100 * (cpu_seconds() - cpu_before) / seconds(period),
        usage().ru_nvcsw - sleeps_before - 1, replies() - replies_before);
  }
}

void allocations() {
  for (const std::string& driver : test::all_drivers) {
    Site site(driver, 1, {"--tcp", "127.0.0.1:0", "--tags", "20", "rate=5000"});
    site.readers[0].start();
    std::this_thread::sleep_for(500ms);  // The queue grows to more than it will need.
    site.consume(Clock::now() + 500ms);
    const std::uint64_t before = allocation_count;
    const std::uint64_t reads = site.consume(Clock::now() + 3s);
    const std::uint64_t made = allocation_count - before;
    std::puts(
        cat(driver, ": ", made, " allocations in ", reads, " reads; ", before, " before the stream")
            .c_str());
  }
}

void round_trips() {
  const auto requests = [](const std::string& driver, int reads) {
    const auto lines = test::record(driver, "", [&](const rfidhal::Reader& reader) {
      for (int read = 0; read < reads; ++read) {
        reader.read({.epc = rfidhal::from_hex("3074257BF7194E4000001A85")}, {});
      }
    });
    return std::ranges::count_if(lines, [](const Value& line) { return line["dir"] == "host"; });
  };
  for (const std::string& driver : test::all_drivers) {
    const auto to_open = requests(driver, 0);
    const auto with_one = requests(driver, 1);
    std::puts(cat(driver, ": ", to_open, " requests to open, ", with_one - to_open,
                  " for the first read of a tag, ", requests(driver, 2) - with_one, " for the next")
                  .c_str());
  }
}

}  // namespace rfh::bench

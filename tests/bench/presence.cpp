// Presence's memory for 1,000,000 tags, and how its time per read grows from 100,000 tags to that.
#include "runtime/presence/presence.hpp"

#include <algorithm>
#include <cstdio>
#include <cstring>
#include <ctime>
#include <random>

#include "measure.hpp"

namespace {

using rfh::bench::peak_mb;
using rfh::runtime::Presence;

// SGTINs on 100 readers of 4 antennas. Each is seen by two antennas, and none ever departs.
class Warehouse {
 public:
  explicit Warehouse(std::uint32_t tags) : tags_(tags) {
    for (std::uint32_t serial = 0; serial < tags; ++serial) {
      read(serial, 0);
      read(serial, 1);
    }
  }

  // In a random order, which is the hardest for the caches.
  double ns_per_read() {
    constexpr int reads = 1'000'000;
    const std::clock_t start = std::clock();
    for (int i = 0; i < reads; ++i) {
      const std::uint64_t choice = random_();
      read(static_cast<std::uint32_t>((choice >> 1U) % tags_), choice & 1U);
    }
    return 1e9 * static_cast<double>(std::clock() - start) / CLOCKS_PER_SEC / reads;
  }

  [[nodiscard]] bool all_present() const { return present_ == tags_; }

 private:
  void read(std::uint32_t serial, unsigned neighbour) {
    const auto count = [this](const Presence::Change& change) {
      present_ += change.kind == RFH_EVENT_ARRIVED ? 1 : 0;
      present_ -= change.kind == RFH_EVENT_DEPARTED ? 1 : 0;
    };
    std::memcpy(tag_.epc + 8, &serial, sizeof serial);
    tag_.antenna = static_cast<std::uint8_t>(1 + (serial / 100 + neighbour) % 4);
    tag_.time_us = (++now_).count();
    presence_.observe(1 + serial % 100, tag_, now_, count);
    presence_.advance(now_, count);
  }

  std::uint32_t tags_;
  std::uint32_t present_ = 0;
  Presence presence_{{.depart_after = std::chrono::hours(1)}};
  Presence::Time now_{};
  std::mt19937_64 random_{1};
  rfh_tag tag_ = [] {
    auto tag = RFH_INIT(rfh_tag);
    tag.fields = RFH_TAG_HAS_ANTENNA | RFH_TAG_HAS_RSSI;
    tag.rssi_tenth_dbm = -520;
    tag.epc_size = 12;
    std::memcpy(tag.epc, "\x30\x74\x25\x7B\xF7\x19\x4E\x40", 8);
    return tag;
  }();
};

double median(const std::vector<double>& values) {
  return rfh::bench::percentile(values, 0.5);
}

}  // namespace

int main() {
  Warehouse large(1'000'000);
  const double megabytes = peak_mb();
  Warehouse small(100'000);

  // In turns, so that both meet the same load on the machine.
  std::vector<double> small_ns;
  std::vector<double> large_ns;
  for (int round = 0; round < 5; ++round) {
    small_ns.push_back(small.ns_per_read());
    large_ns.push_back(large.ns_per_read());
  }
  if (!small.all_present() || !large.all_present()) {
    std::fputs("bench_presence: not every tag is present\n", stderr);
    return 1;
  }
  std::printf("presence, 1,000,000 tags: %.0f MB for the whole process (target: under 300)\n",
              megabytes);
  std::printf(
      "presence, CPU per read: %.0f ns at 100,000 tags, %.0f ns at 1,000,000: %.2f times "
      "(target: under 3)\n",
      median(small_ns), median(large_ns), median(large_ns) / median(small_ns));
}

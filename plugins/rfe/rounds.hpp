// What one round on one antenna has brought.
#pragma once

#include <set>

#include "reports.hpp"
#include "status.hpp"

namespace rfh::rfe {

inline constexpr std::size_t most_cyclic_reads = 100'000;

// The packets of one Inventory-Single.
struct Round {
  bool take(const Frame& frame);
  [[nodiscard]] bool complete() const { return total && reads.size() >= *total; }
  [[nodiscard]] bool refused() const;
  // Whether more tags may be there than it lists.
  [[nodiscard]] bool overflowed() const;

  unsigned antenna = 0;
  std::optional<std::uint8_t> pending{};
  std::optional<std::size_t> total{};
  std::vector<TagRead> reads{};
  std::uint8_t return_code = status::success;
};

// One round of an Inventory-Cyclic.
struct CyclicRound {
  void take(const TagRead& read);
  void begin_again();

  std::vector<TagRead> reads;   // Each tag once.
  std::vector<TagRead> others;  // From before or after that round.
  std::set<Bytes> epcs;
  std::size_t repeats = 0;  // Since the last new EPC.
  bool end_reported = false;
  bool ended = false;
};

// Whether this is the notification Inventory-Round-Ended.
bool ends_round(const Frame& frame);

}  // namespace rfh::rfe

#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

namespace rfh::runtime {

// A first-in, first-out list that allocates only when it outgrows its largest size so far. Each
// item has a number that counts up from the first one ever added.
template <class Item>
class Ring {
 public:
  [[nodiscard]] bool empty() const { return first_ == end_; }
  [[nodiscard]] std::uint64_t first() const { return first_; }
  [[nodiscard]] std::uint64_t end() const { return end_; }
  Item& operator[](std::uint64_t number) { return items_[number & mask_]; }

  // The new item holds whatever was last in its place.
  Item& add() {
    if (end_ - first_ == items_.size()) {
      grow();
    }
    return (*this)[end_++];
  }
  void remove_first() { ++first_; }

 private:
  void grow() {
    std::vector<Item> larger(std::max<std::size_t>(2 * items_.size(), 16));
    for (std::uint64_t number = first_; number < end_; ++number) {
      larger[number & (larger.size() - 1)] = std::move((*this)[number]);
    }
    items_ = std::move(larger);
    mask_ = items_.size() - 1;
  }

  std::vector<Item> items_;
  std::uint64_t mask_ = 0;
  std::uint64_t first_ = 0;
  std::uint64_t end_ = 0;
};

}  // namespace rfh::runtime

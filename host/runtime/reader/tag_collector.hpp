// Collects the result of a single inventory: each tag once, with its strongest read.
#pragma once

#include <rfidhal/plugin.h>

#include <map>
#include <optional>
#include <rfidhal/support/bytes.hpp>
#include <string>
#include <tuple>

namespace rfh::runtime {

bool passes_filter(const rfh_inventory_options& options, const rfh_tag& read);

// What one call of a driver's `once` reports.
class TagCollector {
 public:
  // With `each_antenna`, a tag has a read for each antenna that reported it.
  TagCollector(const rfh_inventory_options& options, bool each_antenna)
      : options_(options), each_antenna_(each_antenna) {}

  void add(const rfh_tag& read, std::int64_t time_us);
  std::vector<rfh_tag> take();

  // Why tags may be missing, if the driver has said so.
  std::optional<std::string> incomplete;

 private:
  rfh_inventory_options options_;
  bool each_antenna_;
  std::vector<rfh_tag> tags_;
  std::map<std::tuple<Bytes, Bytes, unsigned>, std::size_t> places_;  // By EPC, data and antenna.
};

// Adds a later round's tags to those of the earlier ones. Returns how many were new.
std::size_t merge_round(std::vector<rfh_tag>& known, const std::vector<rfh_tag>& round);

}  // namespace rfh::runtime

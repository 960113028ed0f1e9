#include "runtime/reader/tag_collector.hpp"

#include <algorithm>
#include <rfidhal/support/error.hpp>

namespace rfh::runtime {
namespace {

constexpr std::size_t max_tags = 1'000'000;

int strength_of(const rfh_tag& read) {
  if ((read.fields & RFH_TAG_HAS_RSSI) != 0) {
    return read.rssi_tenth_dbm;
  }
  if ((read.fields & RFH_TAG_HAS_RSSI_IQ) != 0) {
    return std::max(read.rssi_i_db, read.rssi_q_db);
  }
  return (read.fields & RFH_TAG_HAS_RSSI_RAW) != 0 ? read.rssi_raw : INT32_MIN;
}

ByteView memory_of(const rfh_tag& tag) {
  return {tag.data, tag.data_size};
}

// Memory other than the TID may change between two rounds, as a sensor's does.
bool may_be_one_tag(const rfh_tag& left, const rfh_tag& right) {
  return left.data_size == 0 || right.data_size == 0 || left.data_bank != RFH_BANK_TID;
}

void keep_better(rfh_tag& known, const rfh_tag& read) {
  const auto worth = [](const rfh_tag& tag) {
    return std::pair(tag.data_size != 0, strength_of(tag));
  };
  if (worth(read) > worth(known)) {
    const std::uint32_t duplicate = known.fields & RFH_READ_IS_TWIN;
    known = read;
    known.fields = (read.fields & ~RFH_READ_IS_TWIN) | duplicate;
  }
}

}  // namespace

bool passes_filter(const rfh_inventory_options& options, const rfh_tag& read) {
  return options.filter_bits == 0 ||
         bits_match({read.epc, read.epc_size}, 0, options.filter, options.filter_bits);
}

void TagCollector::add(const rfh_tag& read, std::int64_t time_us) {
  if (!passes_filter(options_, read)) {
    return;
  }
  if (tags_.size() == max_tags) {
    fail(RFH_E_PLUGIN, "one inventory reports more than ", max_tags, " tags");
  }
  rfh_tag stamped = read;
  stamped.size = sizeof stamped;
  stamped.time_us = time_us;
  const unsigned antenna = each_antenna_ ? read.antenna : 0;
  const auto [place, is_new] = places_.try_emplace(
      {to_bytes({read.epc, read.epc_size}), to_bytes({read.data, read.data_size}), antenna},
      tags_.size());
  if (is_new || (read.fields & RFH_READ_IS_TWIN) != 0) {
    tags_.push_back(stamped);
  } else if (strength_of(read) > strength_of(tags_[place->second])) {
    tags_[place->second] = stamped;
  }
}

std::vector<rfh_tag> TagCollector::take() {
  // A tag whose memory could be read in one round and not in another is still one tag.
  std::erase_if(tags_, [&](const rfh_tag& tag) {
    const Bytes epc = to_bytes({tag.epc, tag.epc_size});
    const auto with_data = places_.upper_bound({epc, {}, UINT8_MAX});
    return tag.data_size == 0 && with_data != places_.end() && std::get<0>(with_data->first) == epc;
  });
  return std::move(tags_);
}

std::size_t merge_round(std::vector<rfh_tag>& known, const std::vector<rfh_tag>& round) {
  // By EPC, the known tags that no read of this round has been taken for yet.
  std::map<Bytes, std::vector<std::size_t>> unmatched;
  for (std::size_t place = 0; place < known.size(); ++place) {
    unmatched[to_bytes({known[place].epc, known[place].epc_size})].push_back(place);
  }
  const auto match = [&](const rfh_tag& read, auto same) {
    std::vector<std::size_t>& places = unmatched[to_bytes({read.epc, read.epc_size})];
    const auto place =
        std::ranges::find_if(places, [&](std::size_t at) { return same(known[at], read); });
    if (place == places.end()) {
      return false;
    }
    keep_better(known[*place], read);
    places.erase(place);
    return true;
  };
  std::vector<const rfh_tag*> rest;
  for (const rfh_tag& read : round) {
    if (!match(read,
               [](auto& left, auto& right) { return equal(memory_of(left), memory_of(right)); })) {
      rest.push_back(&read);
    }
  }
  const std::size_t before = known.size();
  for (const rfh_tag* read : rest) {
    if (!match(*read, may_be_one_tag)) {
      known.push_back(*read);
    }
  }
  if (known.size() > max_tags) {
    fail(RFH_E_PLUGIN, "one inventory reports more than ", max_tags, " tags");
  }
  return known.size() - before;
}

}  // namespace rfh::runtime

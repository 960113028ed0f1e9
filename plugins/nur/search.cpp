// The rounds in which the kit looks for the tag that is to be changed. The reader's buffer keeps
// one entry for each EPC, so tags of one EPC are told apart by inventories that report TIDs alone.
#include <algorithm>
#include <bit>

#include "driver.hpp"

namespace nur {
namespace {

using singulation::Name;
using singulation::Sighting;

// Session 0 leaves the application's session as it is, and both targets leave no tag out.
constexpr QueryParameters search_query{.rounds = 2, .target = QueryParameters::a_and_b};

// Every TID begins with the chip's type, which fixes its length. Most serial numbers end at word 4
// or 6.
constexpr std::uint32_t chip_words = 2;
constexpr std::uint32_t short_serial_words = 4;
constexpr std::uint32_t serial_words = 6;

std::uint32_t words_of(const Name& name) {
  return static_cast<std::uint32_t>(name.bytes.size() / 2);
}

InventoryRead tid_only(std::uint32_t words) {
  return {RFH_BANK_TID, 0, words, true};
}

Sighting sighting_of(const TagRead& read, ByteView epc, ByteView tid) {
  const rfh_tag& tag = read.tag();
  return {to_bytes(epc), to_bytes(tid), tag.pc, tag.antenna, tag.rssi_tenth_dbm};
}

}  // namespace

singulation::Abilities Driver::abilities() const {
  return {.tid = singulation::Abilities::Tid::alone, .compares_length = true};
}

// The settings that keep tags out of an inventory do not keep a change from them. The window for
// reads counts too, because it applies to inventory + read (manual 8.10).
void Driver::prepare_search() {
  constexpr std::uint32_t any_length = 0xFF;
  tids_with_epcs_.clear();
  detecting_antennas_ = 0;
  check_not_rebooted();
  borrowed_.restore();
  antennas_ = selected_antennas();
  set_temporarily(Setup()
                      .set(Setup::epc_bytes, any_length)
                      .set(Setup::read_rssi, 0U)
                      .set(Setup::inventory_rssi, 0U));
}

std::vector<TagRead> Driver::tags_matching(const Masks& masks, const InventoryRead& read) {
  std::vector<TagRead> tags;
  use_read(read);
  if (collect_matching(search_query, masks, [&](const TagRead& tag) {
        tags.push_back(tag);
      }).full) {
    incomplete_reason_ = "the reader's buffer was full";
  }
  return tags;
}

// One sighting without an EPC for each TID. A tag stays out of an inventory that reads more of its
// TID than it has, so a shorter read shows whether there are other types of chip.
std::vector<Sighting> Driver::tids_matching(const Masks& masks, std::uint32_t least_words) {
  const auto sightings_with = [&](std::uint32_t words) {
    std::vector<Sighting> sightings;
    for (const TagRead& read : tags_matching(masks, tid_only(words))) {
      if (read.epc().size() == std::size_t{2} * words) {
        sightings.push_back(sighting_of(read, {}, read.epc()));
      }
    }
    return sightings;
  };
  // The length that is in force goes first, which saves a request.
  const bool chips_first = active_read_ == tid_only(least_words).encode();
  std::vector<Sighting> tags = sightings_with(chips_first ? least_words : serial_words);
  std::vector<Sighting> chips = sightings_with(chips_first ? serial_words : least_words);
  if (chips_first) {
    tags.swap(chips);
  }
  const auto is_new = [&](const Sighting& tag) {
    return std::ranges::none_of(
        tags, [&](const Sighting& known) { return singulation::overlap(known.tid, tag.tid); });
  };
  const auto add_new = [&](const std::vector<Sighting>& sightings) {
    for (const Sighting& tag : sightings) {
      if (is_new(tag)) {
        tags.push_back(tag);
      }
    }
  };
  if (least_words <= short_serial_words && std::ranges::any_of(chips, is_new)) {
    // Whether four words can be read tells which of the odd lengths is worth a try.
    const std::vector<Sighting> of_four_words =
        least_words < short_serial_words ? sightings_with(short_serial_words) : chips;
    if (std::ranges::any_of(of_four_words, is_new)) {
      add_new(sightings_with(short_serial_words + 1));
      add_new(of_four_words);
    }
    if (least_words == chip_words && std::ranges::any_of(chips, is_new)) {
      add_new(sightings_with(chip_words + 1));
    }
  }
  add_new(chips);
  return tags;
}

// A TID that comes alone is taken for a tag of the EPC that was selected. But a tag that misses the
// Selects comes too, which shows once its TID has been read only with other EPCs.
const Bytes& Driver::epc_of_tid(const Bytes& tid, const Bytes& selected_epc) const {
  const auto known = tids_with_epcs_.lower_bound({tid, {}});
  const bool is_another = known != tids_with_epcs_.end() && known->first == tid &&
                          !tids_with_epcs_.contains({tid, selected_epc});
  return is_another ? known->second : selected_epc;
}

std::vector<Sighting> Driver::search_by_epc(const Name& name) {
  const Masks masks = singulation::masks_of(name);
  // Most of several antennas read nothing, which one inventory shows as well as three.
  std::optional<std::vector<TagRead>> without_tids;
  if (!std::has_single_bit(antennas_) && (detecting_antennas_ & selected_antennas()) == 0) {
    without_tids = tags_matching(masks, {});
    if (without_tids->empty()) {
      return {};
    }
    detecting_antennas_ |= selected_antennas();
  }
  std::vector<Sighting> tags = tids_matching(masks, chip_words);
  for (Sighting& tag : tags) {
    tag.epc = epc_of_tid(tag.tid, name.bytes);
  }
  if (tags.empty()) {
    // Its TID may not be readable at all.
    for (const TagRead& read : without_tids ? *without_tids : tags_matching(masks, {})) {
      tags.push_back(sighting_of(read, read.epc(), {}));
    }
  }
  return tags;
}

std::vector<Sighting> Driver::search_by_tid(const Name& name) {
  const Masks masks = singulation::masks_of(name);
  std::vector<Sighting> tags;
  for (const TagRead& read : tags_matching(masks, {RFH_BANK_TID, 0, words_of(name)})) {
    if (equal(read.data(), name.bytes)) {
      tags.push_back(sighting_of(read, read.epc(), read.data()));
      tids_with_epcs_.emplace(name.bytes, to_bytes(read.epc()));
    }
  }
  if (tags.size() != 1 || words_of(name) >= serial_words) {
    return tags;
  }
  // Tags of that one EPC may differ in the rest of their TIDs.
  std::vector<Sighting> duplicates = tids_matching(masks, std::max(words_of(name), chip_words));
  std::erase_if(duplicates,
                [&](const Sighting& tag) { return !singulation::overlap(tag.tid, name.bytes); });
  for (Sighting& tag : duplicates) {
    tag.epc = tags[0].epc;
  }
  return duplicates.empty() ? tags : duplicates;
}

// For modules before L2. One tag's TID is read by itself, and a tag that then still answers to the
// name, with that TID deselected, is another.
std::vector<Sighting> Driver::search_without_inventory_read(const Name& name) {
  const Masks masks = singulation::masks_of(name);
  std::vector<Sighting> tags;
  for (const TagRead& read : tags_matching(masks, {})) {
    tags.push_back(sighting_of(read, read.epc(), name.is_tid ? ByteView(name.bytes) : ByteView()));
  }
  if (tags.size() != 1 ||
      (name.is_tid ? words_of(name) >= serial_words : tags[0].epc != name.bytes)) {
    return tags;
  }
  Bytes tid;
  for (const std::uint32_t words : {serial_words, short_serial_words, chip_words}) {
    try {
      tid = read_back({tags[0], name.is_tid}, 0, RFH_BANK_TID, 0, words);
      break;
    } catch (const Error& error) {
      if (error.status == RFH_E_NO_TAG || error.status == RFH_E_TAG) {
        incomplete_reason_ = error.what();
        return tags;
      }
      if (error.status != RFH_E_OVERRUN && error.status != RFH_E_LOCKED) {
        throw;
      }
    }
  }
  if (tid.size() > tags[0].tid.size()) {
    tags[0].tid = tid;
    const Mask known{RFH_BANK_TID, 0, 8 * tid.size(), tid};
    collect_matching(
        search_query, masks,
        [&](const TagRead& read) {
          tags.push_back(
              sighting_of(read, read.epc(), name.is_tid ? ByteView(name.bytes) : ByteView()));
        },
        &known);
  }
  return tags;
}

bool Driver::look(const Name& name, std::vector<Sighting>& sightings) {
  incomplete_reason_.clear();
  on_each_antenna([&] {
    const auto antenna = static_cast<unsigned>(std::countr_zero(selected_antennas())) + 1;
    for (Sighting& tag : !model_.has(Feature::inventory_read) ? search_without_inventory_read(name)
                         : name.is_tid                        ? search_by_tid(name)
                                                              : search_by_epc(name)) {
      tag.antenna = antenna;
      sightings.push_back(std::move(tag));
    }
  });
  return incomplete_reason_.empty();
}

// For a read: the PC of a tag with this very EPC.
std::optional<std::uint16_t> Driver::pc_in_inventory(const Name& name) {
  Masks masks = singulation::masks_of(name);
  if (replays_1_0()) {
    std::ranges::reverse(masks);
  }
  std::optional<std::uint16_t> pc;
  use_read(InventoryRead());
  borrowed_.during([&] {
    prepare_search();
    on_each_antenna([&] {
      collect_matching({.target = QueryParameters::a_and_b}, masks, [&](const TagRead& read) {
        if (!pc && equal(read.epc(), name.bytes)) {
          pc = read.tag().pc;
        }
      });
    });
  });
  return pc;
}

}  // namespace nur

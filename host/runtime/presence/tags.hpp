// The tags that are present, stored compactly and found by their EPC and TID.
#pragma once

#include <rfidhal/rfidhal.h>

#include <array>
#include <chrono>
#include <cstddef>
#include <rfidhal/support/bytes.hpp>

#include "runtime/presence/reader_clock.hpp"

namespace rfh::runtime::presence {

using ShortSpan = std::chrono::duration<float, std::milli>;

struct ReaderSightings;

// The unit of a signal strength. Two strengths compare only if their scales do.
enum class Scale : std::uint8_t { none, dbm, uncalibrated };

// That one antenna of one reader has lately seen a tag. It is a link in that reader's list.
struct Sighting {
  static constexpr ShortSpan no_lead{-1};

  Sighting* older = nullptr;
  Sighting* newer = nullptr;
  ReaderSightings* seen_by = nullptr;  // Null in a free slot.
  union {
    Time seen{};                  // On that reader's clock.
    std::uint64_t former_reader;  // In a slot that has become free.
  };
  ShortSpan lead = no_lead;  // For how long it has had a better claim than the tag's home.
  std::int16_t strength_tenth_db = 0;
  std::uint8_t antenna = 0;
  Scale scale : 2 = Scale::none;
  bool stronger : 1 = false;  // Than the home, by the margin.
  bool outdated : 1 = false;  // The home has read the tag since this antenna fell silent.
  bool held : 1 = false;      // Its antenna has failed.
  std::uint8_t slot : 2 = 0;
};

// The TID in a read; empty if it has none.
ByteView tid_of(const rfh_tag& read);

// An rfh_tag in less than half the space, for an EPC and data of the usual lengths.
class StoredRead {
 public:
  StoredRead() = default;
  StoredRead(const StoredRead&) = delete;
  StoredRead& operator=(const StoredRead&) = delete;
  ~StoredRead();

  void store(const rfh_tag& read);
  [[nodiscard]] rfh_tag load() const;
  [[nodiscard]] ByteView epc() const { return {bytes(), epc_size_}; }
  [[nodiscard]] ByteView tid() const;

 private:
  static constexpr std::size_t inline_bytes = 40;
  static constexpr std::size_t head_begin = offsetof(rfh_tag, fields);
  static constexpr std::size_t head_end = offsetof(rfh_tag, epc_size);

  [[nodiscard]] const std::uint8_t* bytes() const { return spilled_ ? heap_ : inline_; }

  union {
    std::uint8_t inline_[inline_bytes] = {};
    std::uint8_t* heap_;
  };
  std::uint8_t epc_size_ = 0;
  std::uint8_t data_size_ = 0;
  bool data_is_tid_ = false;
  bool spilled_ = false;
  std::array<std::uint8_t, head_end - head_begin> head_{};
};

struct Tag {
  // The home, its best rival, and whichever other antenna read the tag last.
  static constexpr std::uint8_t slots = 3;

  static Tag& of(Sighting& sighting);

  std::array<Sighting, slots> sightings;
  std::uint64_t first_reader = 0;
  std::uint64_t count = 0;
  std::int64_t first_seen_us = 0;
  std::int64_t peak_time_us = 0;
  ShortSpan longest_gap{};  // Between two reads by one antenna.
  std::int16_t peak_rssi_tenth_dbm = INT16_MIN;
  std::uint8_t first_antenna = 0;
  // The slot of the antenna where it last arrived or moved. It stays reserved while it is free.
  std::uint8_t home : 2 = 0;
  std::uint8_t latest : 2 = 0;  // The slot of the latest read.
  bool filed_by_tid : 1 = false;
  Tag* next_in_bucket = nullptr;
  StoredRead read;  // The latest.
};

// A hash table whose links are in the tags: a standard one would add 32 bytes to each, and a cache
// miss to each read. The first tag with an EPC is filed by that alone, so that a read without a TID
// finds it. Others with that EPC are filed by their TID too, so that a roll of blank tags is quick.
class Tags {
 public:
  Tags();
  Tags(const Tags&) = delete;
  Tags& operator=(const Tags&) = delete;
  ~Tags();

  // A new tag has the count 0.
  Tag& find_or_add(const rfh_tag& read);
  void remove(Tag& tag);

 private:
  Tag*& bucket(ByteView epc, ByteView tid);
  Tag*& bucket_of(const Tag& tag);
  Tag* find(ByteView epc, ByteView tid);
  void resize(std::size_t bucket_count);

  std::vector<Tag*> buckets_;
  std::size_t size_ = 0;
  std::size_t filed_by_tid_ = 0;
};

}  // namespace rfh::runtime::presence

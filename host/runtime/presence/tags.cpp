#include "runtime/presence/tags.hpp"

#include <algorithm>
#include <cstring>
#include <memory>
#include <type_traits>
#include <utility>

namespace rfh::runtime::presence {
namespace {

constexpr std::size_t min_buckets = 64;

ByteView epc_of(const rfh_tag& read) {
  return {read.epc, std::min<std::size_t>(read.epc_size, RFH_MAX_EPC_BYTES)};
}

ByteView data_of(const rfh_tag& read) {
  const bool present = (read.fields & RFH_TAG_HAS_DATA) != 0;
  return {read.data, present ? std::min<std::size_t>(read.data_size, RFH_MAX_DATA_BYTES) : 0};
}

// It is stored behind the EPC and the data, so it takes no room where a reader does not report it.
std::size_t rssi_raw_size(const rfh_tag& read) {
  return (read.fields & RFH_TAG_HAS_RSSI_RAW) != 0 ? sizeof read.rssi_raw : 0;
}

// Readers may read more or less of a TID, or fail to read it.
bool may_be_one_tid(ByteView left, ByteView right) {
  const std::size_t shared = std::min(left.size(), right.size());
  return equal(left.first(shared), right.first(shared));
}

std::size_t hash_of(ByteView bytes) {
  return std::hash<std::string_view>{}(as_text(bytes));
}

}  // namespace

ByteView tid_of(const rfh_tag& read) {
  const bool is_tid = (read.fields & RFH_TAG_HAS_DATA_BANK) != 0 && read.data_bank == RFH_BANK_TID;
  return is_tid ? data_of(read) : ByteView();
}

StoredRead::~StoredRead() {
  if (spilled_) {
    delete[] heap_;
  }
}

void StoredRead::store(const rfh_tag& read) {
  const ByteView new_epc = epc_of(read);
  const ByteView data = data_of(read);
  if (!spilled_ && new_epc.size() + data.size() + rssi_raw_size(read) > inline_bytes) {
    heap_ = new std::uint8_t[RFH_MAX_EPC_BYTES + RFH_MAX_DATA_BYTES + sizeof read.rssi_raw];
    spilled_ = true;
  }
  std::uint8_t* target = spilled_ ? heap_ : inline_;
  target = std::copy(data.begin(), data.end(), std::copy(new_epc.begin(), new_epc.end(), target));
  std::memcpy(target, &read.rssi_raw, rssi_raw_size(read));
  epc_size_ = static_cast<std::uint8_t>(new_epc.size());
  data_size_ = static_cast<std::uint8_t>(data.size());
  data_is_tid_ = !tid_of(read).empty();
  std::memcpy(head_.data(), reinterpret_cast<const char*>(&read) + head_begin, head_.size());
}

rfh_tag StoredRead::load() const {
  rfh_tag read = RFH_INIT(rfh_tag);
  std::memcpy(reinterpret_cast<char*>(&read) + head_begin, head_.data(), head_.size());
  read.epc_size = epc_size_;
  read.data_size = data_size_;
  std::copy_n(bytes(), epc_size_, read.epc);
  std::copy_n(bytes() + epc_size_, data_size_, read.data);
  std::memcpy(&read.rssi_raw, bytes() + epc_size_ + data_size_, rssi_raw_size(read));
  return read;
}

ByteView StoredRead::tid() const {
  return data_is_tid_ ? ByteView(bytes() + epc_size_, data_size_) : ByteView();
}

Tag& Tag::of(Sighting& sighting) {
  static_assert(std::is_standard_layout_v<Tag> && offsetof(Tag, sightings) == 0);
  return *reinterpret_cast<Tag*>(&sighting - sighting.slot);
}

Tags::Tags() : buckets_(min_buckets) {}

Tags::~Tags() {
  for (Tag* tag : buckets_) {
    while (tag != nullptr) {
      delete std::exchange(tag, tag->next_in_bucket);
    }
  }
}

Tag*& Tags::bucket(ByteView epc, ByteView tid) {
  const std::size_t hash = tid.empty() ? hash_of(epc) : hash_of(epc) * 31 + hash_of(tid);
  return buckets_[hash & (buckets_.size() - 1)];
}

Tag*& Tags::bucket_of(const Tag& tag) {
  return bucket(tag.read.epc(), tag.filed_by_tid ? tag.read.tid() : ByteView());
}

// The tag that is filed by just this.
Tag* Tags::find(ByteView epc, ByteView tid) {
  for (Tag* tag = bucket(epc, tid); tag != nullptr; tag = tag->next_in_bucket) {
    if (tag->filed_by_tid != tid.empty() && equal(tag->read.epc(), epc) &&
        (tid.empty() || equal(tag->read.tid(), tid))) {
      return tag;
    }
  }
  return nullptr;
}

Tag& Tags::find_or_add(const rfh_tag& read) {
  const ByteView epc = epc_of(read);
  const ByteView tid = tid_of(read);
  if (filed_by_tid_ > 0 && !tid.empty()) {
    if (Tag* same = find(epc, tid)) {
      return *same;
    }
  }
  Tag* first = find(epc, {});
  if (first != nullptr && may_be_one_tid(first->read.tid(), tid)) {
    return *first;
  }

  if (size_ == buckets_.size()) {
    resize(2 * buckets_.size());
  }
  auto tag = std::make_unique<Tag>();
  tag->read.store(read);
  tag->filed_by_tid = first != nullptr;
  for (std::uint8_t slot = 0; slot < Tag::slots; ++slot) {
    tag->sightings[slot].slot = slot & 3U;
  }
  ++size_;
  filed_by_tid_ += tag->filed_by_tid ? 1 : 0;
  Tag*& head = bucket_of(*tag);
  tag->next_in_bucket = head;
  head = tag.release();
  return *head;
}

void Tags::remove(Tag& tag) {
  Tag** link = &bucket_of(tag);
  while (*link != &tag) {
    link = &(*link)->next_in_bucket;
  }
  *link = tag.next_in_bucket;
  --size_;
  filed_by_tid_ -= tag.filed_by_tid ? 1 : 0;
  delete &tag;
  if (buckets_.size() > min_buckets && size_ < buckets_.size() / 8) {
    resize(buckets_.size() / 2);
  }
}

void Tags::resize(std::size_t bucket_count) {
  for (Tag* tag : std::exchange(buckets_, std::vector<Tag*>(bucket_count))) {
    while (tag != nullptr) {
      Tag* moved = std::exchange(tag, tag->next_in_bucket);
      moved->next_in_bucket = std::exchange(bucket_of(*moved), moved);
    }
  }
}

}  // namespace rfh::runtime::presence

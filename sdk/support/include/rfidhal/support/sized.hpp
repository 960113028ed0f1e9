// Structs that start with their size, and may be shorter or longer than ours.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstring>
#include <rfidhal/support/error.hpp>

namespace rfh {

// Anything larger is an uninitialised `size`, not a later version.
inline constexpr std::uint32_t max_struct_size = 16384;

inline void check_struct_size(std::uint32_t size, const char* name) {
  if (size < 2 * sizeof(std::uint32_t) || size > max_struct_size) {
    fail(RFH_E_ARGUMENT, "the size of ", name, " is ", size, " (set it to the struct's sizeof)");
  }
}

template <class Struct>
Struct sized() {
  Struct value{};
  value.size = sizeof(Struct);
  return value;
}

// Our version of the other side's struct: what it lacks, or all of a null one, is zero.
template <class Struct>
Struct copy_in(const Struct* theirs, const char* name) {
  Struct ours{};
  if (theirs != nullptr) {
    std::uint32_t size = 0;
    std::memcpy(&size, static_cast<const void*>(theirs), sizeof size);
    check_struct_size(size, name);
    std::memcpy(&ours, static_cast<const void*>(theirs), std::min<std::size_t>(size, sizeof ours));
  }
  ours.size = sizeof(Struct);
  return ours;
}

// Fills `size` bytes at `theirs`: what ours lacks is zero.
template <class Struct>
void copy_out(void* theirs, std::uint32_t size, const Struct& ours) {
  const std::size_t shared = std::min<std::size_t>(size, sizeof ours);
  std::memcpy(theirs, &ours, shared);
  std::memset(static_cast<char*>(theirs) + shared, 0, size - shared);
  std::memcpy(theirs, &size, sizeof size);
}

// The same, by the size that the other side's struct states.
template <class Struct>
void copy_out(Struct* theirs, const Struct& ours, const char* name) {
  if (theirs == nullptr) {
    fail(RFH_E_ARGUMENT, name, " is NULL");
  }
  std::uint32_t size = 0;
  std::memcpy(&size, static_cast<const void*>(theirs), sizeof size);
  check_struct_size(size, name);
  copy_out(static_cast<void*>(theirs), size, ours);
}

// An rfh_tag's mask `fields`, without the bits whose field lies beyond `tag_size` bytes.
constexpr std::uint32_t tag_fields_within(std::size_t tag_size, std::uint32_t fields) {
  const bool has_rssi_raw = tag_size >= offsetof(rfh_tag, rssi_raw) + sizeof(rfh_tag::rssi_raw);
  return has_rssi_raw ? fields : fields & ~RFH_TAG_HAS_RSSI_RAW;
}

}  // namespace rfh

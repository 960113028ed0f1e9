#include <cstring>
#include <rfidhal/kit/tag_read.hpp>

namespace rfh {

constinit const rfh_tag TagRead::blank = RFH_INIT(rfh_tag);

std::uint8_t TagRead::copy(std::span<std::uint8_t> to, ByteView from, const char* what) {
  if (from.size() > to.size()) {
    fail(RFH_E_PROTOCOL, "the reader sent ", what, " of ", from.size(), " bytes");
  }
  if (!from.empty()) {
    std::memcpy(to.data(), from.data(), from.size());
  }
  return static_cast<std::uint8_t>(from.size());
}

}  // namespace rfh

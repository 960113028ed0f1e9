// What the kit's Host hands to hosts of different ages.
#include <rfidhal/kit/host.hpp>
#include <rfidhal/support/sized.hpp>

#include "harness.hpp"

namespace rfh::test {
namespace {

TEST_CASE("an offered read names rssi_raw only to a host that has the field") {
  const auto fields_offered = [](std::uint32_t tag_size) {
    std::uint32_t fields = 0;
    auto table = sized<rfh_host>();
    table.context = &fields;
    table.tag_size = tag_size;
    table.offer_tags = [](void* context, const rfh_tag* tags, std::uint32_t count) {
      *static_cast<std::uint32_t*>(context) = tags->fields;
      return count;
    };
    const rfh_tag read = TagRead().pc(0x3000).rssi_raw(7).tag();
    CHECK(Host(table, {}).offer({&read, 1}) == 1);
    return fields;
  };
  CHECK(fields_offered(0) == RFH_TAG_HAS_PC);
  CHECK(fields_offered(sizeof(rfh_tag)) == (RFH_TAG_HAS_PC | RFH_TAG_HAS_RSSI_RAW));
}

}  // namespace
}  // namespace rfh::test

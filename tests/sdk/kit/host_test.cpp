// What the kit's Host hands to hosts of different ages, and to its driver.
#include <rfidhal/kit/host.hpp>
#include <rfidhal/support/sized.hpp>
#include <utility>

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

TEST_CASE("a frame that came behind a reply is handled although the link then fails") {
  bool link_up = true;
  auto table = sized<rfh_host>();
  table.context = &link_up;
  table.count = [](void*, std::uint32_t, std::uint32_t, std::uint32_t) {};
  table.read = [](void* context, std::uint8_t* into, std::uint32_t, std::uint32_t* size,
                  std::uint32_t) -> rfh_status {
    if (!std::exchange(*static_cast<bool*>(context), false)) {
      return RFH_E_LINK;
    }
    into[0] = 0x01;
    into[1] = 0x02;
    *size = 2;
    return RFH_OK;
  };
  Host host(table, {.length = [](ByteView) { return std::size_t{1}; },
                    .intact = [](ByteView) { return true; }});
  Bytes handled;
  host.attach(&handled, [](void* frames, ByteView frame) {
    static_cast<Bytes*>(frames)->push_back(frame[0]);
  });
  host.await(wait_limit, "the request", [](ByteView frame) { return frame[0] == 0x01; });
  CHECK(status_of([&] { host.handle_waiting_frames(); }) == RFH_E_LINK);
  CHECK(handled == Bytes{0x02});
}

TEST_CASE("an antenna is said to work once after each failure, which ends an unnamed one too") {
  Strings notices;
  auto table = sized<rfh_host>();
  table.context = &notices;
  table.emit_notice = [](void* context, const char* name, const char* details) {
    static_cast<Strings*>(context)->push_back(cat(name, " ", json(details)["antenna"].int_or(0)));
  };
  Host host(table, {});
  host.report_antenna_works(1);
  host.report_antenna_failed(2, "dead");
  host.report_antenna_works(1);
  host.report_antenna_works(2);
  host.report_antenna_works(2);
  host.report_antenna_failed(0, "dead");
  host.report_antenna_works(1);
  CHECK(join(notices, ", ") ==
        "antenna_failed 2, antenna_works 2, antenna_failed 0, antenna_works 0");
}

}  // namespace
}  // namespace rfh::test

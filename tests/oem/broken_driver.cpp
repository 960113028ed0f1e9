// The template's driver, with the one fault that the variable BROKEN_BY names.
#include <cstdio>
#include <cstdlib>
#include <rfidhal/kit/plugin.hpp>
#include <thread>

#pragma push_macro("RFH_EXPORT_DRIVER")
#undef RFH_EXPORT_DRIVER
#define RFH_EXPORT_DRIVER(Driver)
#include "driver.cpp"
#pragma pop_macro("RFH_EXPORT_DRIVER")

namespace {

bool broken_by(std::string_view fault) {
  const char* const chosen = std::getenv("BROKEN_BY");
  return chosen != nullptr && fault == chosen;
}

class BrokenDriver : public Driver {
 public:
  static constexpr FrameFormat framing = {
      .length = protocol::framing.length, .intact = [](ByteView frame) {
        return broken_by("checksum") || protocol::framing.intact(frame);
      }};

  BrokenDriver(Host& host, const Value& options) : Driver(host, options) {}

  void inventory(const rfh_inventory_options& options) {
    if (broken_by("crash")) {
      std::fputs("my last words\n", stderr);
      std::abort();
    }
    if (broken_by("exit")) {
      std::_Exit(EXIT_SUCCESS);
    }
    while (broken_by("hang")) {
      std::this_thread::sleep_for(std::chrono::hours{1});
    }
    Driver::inventory(options);
  }

  // As a select by prefix does, it prefers a tag whose EPC goes on.
  void write(const rfh_target& tag, std::uint32_t bank, std::uint32_t word, ByteView data) {
    rfh_target longer = tag;
    longer.epc_size = static_cast<std::uint16_t>(std::min(tag.epc_size + 2, RFH_MAX_EPC_BYTES));
    if (!broken_by("aim") ||
        guard(nullptr, [&] { Driver::write(longer, bank, word, data); }) != RFH_OK) {
      Driver::write(tag, bank, word, data);
    }
  }
};

}  // namespace

RFH_EXPORT_DRIVER(BrokenDriver)

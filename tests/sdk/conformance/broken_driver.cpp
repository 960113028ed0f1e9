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

Micros damaged_at{};

class BrokenDriver : public Driver {
 public:
  static constexpr FrameFormat framing = {.length = protocol::framing.length,
                                          .intact = [](ByteView frame) {
                                            const bool intact = protocol::framing.intact(frame);
                                            damaged_at = intact ? damaged_at : Host::now();
                                            return broken_by("checksum") || intact;
                                          }};

  BrokenDriver(Host& host, const Value& options) : Driver(host, options), own_host_(host) {}

  // As a driver that waits out its timeout after each damaged frame.
  void on_frame(ByteView frame) {
    if (!broken_by("timeout") || Host::now() - damaged_at > Millis{500}) {
      Driver::on_frame(frame);
    }
  }

  // It takes the caller's word that the tag is alone.
  void kill(const rfh_target& tag, std::uint32_t password) {
    if (!broken_by("search")) {
      return Driver::kill(tag, password);
    }
    constexpr std::uint8_t sequence = 255;
    own_host_.send(
        protocol::frame(sequence, protocol::kill_tag,
                        payload().u8(tag.epc_size).bytes(gen2::epc_of(tag)).u32(0).u32(password)));
    own_host_.await(Millis{2000}, "kill",
                    [&](ByteView frame) { return protocol::Frame(frame).sequence == sequence; });
  }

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

 private:
  Host& own_host_;
};

}  // namespace

RFH_EXPORT_DRIVER(BrokenDriver)

// A driver with no more than ABI 1.0 has: no `keep_reading`. Its reader has one tag, and two inputs
// whose changes it reports. Its settings let a test play the world around it.
#include <rfidhal/kit/common.hpp>
#include <rfidhal/kit/plugin.hpp>
#include <rfidhal/support/hex.hpp>

namespace {

using namespace rfh;

class Driver {
 public:
  static constexpr Manifest manifest = {
      .name = "plain", .version = "1", .links = R"({"none": {}})"};
  static constexpr FrameFormat framing{};

  // The address is the session that the reader has from its own memory.
  Driver(Host& host, const Value& options)
      : host_(host), session_(Value::parse(options["address"].as_text())) {}

  static Info connect() { return {.model = "plain", .pin_count = 2}; }
  void on_frame(ByteView /*frame*/) {}
  void inventory(const rfh_inventory_options& /*options*/) {
    host_.emit(TagRead().epc(parse_hex("AAAA")));
  }

  rfh_gpio gpio_read() {
    if (refusals_ > 0) {
      --refusals_;
      fail(RFH_E_READER, "the reader is busy");
    }
    auto gpio = sized<rfh_gpio>();
    gpio.inputs = 3;
    gpio.known = known_;
    gpio.levels = levels_ & known_;
    return gpio;
  }
  bool gpio_watch(std::uint32_t /*pins*/) {
    if (std::exchange(reports_when_watched_, 0) != 0) {
      host_.emit_gpio(1, (levels_ & 1U) != 0);
    }
    return true;
  }

  void catalog(Catalog& catalog) {
    catalog.setting(
        {.field = common::session}, [&] { return session_; },
        [&](const Value& value) { session_ = value; });
    catalog.setting(
        {.field = common::target()}, [&] { return target_; },
        [&](const Value& value) { target_ = value; });
    const auto number = [&](const char* name, std::uint32_t& state) {
      catalog.setting(
          {.field = fields::u32(name), .restore = false}, [&] { return state; },
          [&](const Value& value) { state = value.as_uint(); });
    };
    number("plain.levels", levels_);  // No event follows, as in an outage.
    number("plain.known", known_);
    number("plain.refusals", refusals_);
    number("plain.reports_when_watched", reports_when_watched_);
    catalog.command({.name = "plain.reboot"}, [](const Value&) -> Value {
      fail(RFH_E_REBOOTED, "the reader has restarted");
    });
    catalog.command({.name = "plain.reset", .resets = true}, [](const Value&) { return Value(); });
  }

 private:
  Host& host_;
  Value session_;
  Value target_ = "a";
  std::uint32_t levels_ = 0;
  std::uint32_t known_ = 3;
  std::uint32_t refusals_ = 0;
  std::uint32_t reports_when_watched_ = 0;
};

}  // namespace

RFH_EXPORT_DRIVER(Driver)

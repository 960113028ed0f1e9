// A driver that only reads tags. rfidhal/kit/plugin.hpp lists what else this class may have.
#include <rfidhal/kit/plugin.hpp>

#include "protocol.hpp"

namespace {

using namespace rfh;

class Driver {
 public:
  static constexpr Manifest manifest = {
      .name = "acme", .links = R"({"serial": {"baud": 115200}, "tcp": {"port": 4001}})"};
  static constexpr FrameFormat framing = protocol::framing;

  Driver(Host& host, const Value& /*options*/) : host_(host) {}

  Info connect() { return {.model = std::string(as_text(ask(protocol::identify).rest()))}; }
  void probe() { ask(protocol::identify); }

  // One round. The host repeats it and filters the reads. With one antenna, no option matters here.
  void inventory(const rfh_inventory_options& /*options*/) {
    const std::uint64_t skipped = host_.bytes_skipped();
    host_.handle_waiting_frames();  // So that a stray reply does not end this round.
    host_.send(protocol::frame(protocol::scan));
    if (!host_.await_unless_damaged(timeout, "scan", protocol::reply_to(protocol::scan))) {
      probe();  // The reader answers in order, so the round is then over.
    }
    if (host_.bytes_skipped() != skipped) {
      host_.report_incomplete("a frame was damaged");
    }
  }

  // Gets each frame that is not the awaited reply.
  void on_frame(ByteView bytes) {
    if (protocol::Frame frame(bytes); frame.code == protocol::tag_read) {
      const std::uint8_t strength = frame.data.u8();
      const std::uint16_t pc = frame.data.u16();
      host_.emit(TagRead().rssi_raw(strength).pc(pc).epc(frame.data.rest()));
    }
  }

 private:
  static constexpr Millis timeout{5000};  // Longer than the longest round.

  // For requests that are harmless to repeat: a damaged reply makes the kit send them again.
  ByteReader ask(protocol::Code code, ByteView data = {}) {
    const ByteView reply = host_.send_until_answered(
        protocol::frame(code, data), timeout, cat("command ", +code), protocol::reply_to(code));
    return protocol::Frame(reply).data;
  }

  Host& host_;
};

}  // namespace

RFH_EXPORT_DRIVER(Driver)

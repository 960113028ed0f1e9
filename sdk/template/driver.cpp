// The driver: protocol only. rfidhal/kit/plugin.hpp lists all that this class may have.
#include <rfidhal/kit/common.hpp>
#include <rfidhal/kit/damage_watch.hpp>
#include <rfidhal/kit/gen2.hpp>
#include <rfidhal/kit/inventory_radio.hpp>
#include <rfidhal/kit/plugin.hpp>
#include <rfidhal/kit/tag_change.hpp>

#include "protocol.hpp"

namespace {

using namespace rfh;
using protocol::payload;

class Driver {
 public:
  static constexpr Manifest manifest = {
      .name = "acme",
      .version = "0.1.0",
      .vendor = "acme",
      .summary = "Readers of a small example protocol",
      .links = R"({"serial": {"baud": 115200}, "tcp": {"port": 4001}})"};
  static constexpr FrameFormat framing = protocol::framing;

  Driver(Host& host, const Value& /*options*/) : host_(host) {}

  Info connect() {
    damage_ = {};
    ByteReader reply = ask(protocol::hello);
    const std::uint8_t major = reply.u8();
    const std::uint8_t minor = reply.u8();
    return {.model = std::string(as_text(reply.rest())),
            .firmware = cat(major, ".", minor),
            .max_read_words = 64,  // The host splits longer ones.
            .max_write_words = 64};
  }

  void probe() {
    if (ask(protocol::ping).u8() == 0) {
      fail(RFH_E_REBOOTED, "the reader has restarted");
    }
  }

  // Gets each frame that is not the awaited reply: a read, or a reply that came too late.
  void on_frame(ByteView bytes) {
    protocol::Frame frame(bytes);
    if (frame.sequence == 0) {
      const std::int8_t rssi_dbm = frame.data.i8();
      const std::uint16_t pc = frame.data.u16();
      host_.emit(TagRead().rssi_dbm(rssi_dbm).pc(pc).epc(frame.data.rest()));
      damage_.got_report();
    }
  }

  // The host filters, and reads memory tag by tag. With one antenna, no option matters here.
  void inventory(const rfh_inventory_options& /*options*/) {
    const std::uint64_t skipped = host_.bytes_skipped();
    send_once(protocol::scan, {}, Millis{10'000});
    if (host_.bytes_skipped() != skipped) {
      host_.report_incomplete("a frame was damaged");
    }
  }
  void start(const rfh_inventory_options& /*options*/) {
    ask(protocol::stream, payload().u8(1));
    damage_ = DamageWatch(host_);
  }
  void stop() {
    ask(protocol::stream, payload().u8(0));
    std::exchange(damage_, {}).check();
  }
  std::optional<Millis> tick() {  // Runs after frames have arrived.
    damage_.check();
    return std::nullopt;
  }

  Bytes read(const rfh_target& tag, std::uint32_t bank, std::uint32_t word, std::uint32_t words) {
    return to_bytes(ask(protocol::read_memory, target(tag).u8(bank).u32(word).u8(words)).rest());
  }
  // The kit takes inventories until it knows that the tag is alone, has the change sent once, and
  // checks afterwards.
  void write(const rfh_target& tag, std::uint32_t bank, std::uint32_t word, ByteView data) {
    singulation::write_tag(radio_, tag, bank, word, data, [&](const auto& /*found*/) {
      return change(protocol::write_memory, target(tag).u8(bank).u32(word).bytes(data));
    });
  }
  void lock(const rfh_target& tag, const rfh_locks& locks) {
    const gen2::LockBits bits = gen2::lock_bits(locks);
    singulation::change_tag(radio_, tag, [&](const auto& /*found*/) {
      return change(protocol::lock_memory, target(tag).u16(bits.mask).u16(bits.action));
    });
  }
  void kill(const rfh_target& tag, std::uint32_t kill_password) {
    singulation::kill_tag(radio_, tag, [&](const auto& /*found*/) {
      return change(protocol::kill_tag, target(tag).u32(kill_password));
    });
  }

  // The host checks each value against its description first, and sets it again after a reboot.
  void catalog(Catalog& catalog) {
    catalog.setting(
        {.field = common::power_dbm(10, 30), .example = "27"},
        [&] { return ask(protocol::power).u8(); },
        [&](const Value& dbm) {
          ask(protocol::power, payload().u8(static_cast<unsigned>(dbm.as_number())));
        });
  }

 private:
  static ByteWriter target(const rfh_target& tag) {
    return payload().u8(tag.epc_size).bytes(gen2::epc_of(tag)).u32(tag.access_password);
  }

  singulation::Answer change(protocol::Command command, ByteView data) {
    return singulation::Answer::of([&] {
      if (!send_once(command, data, Millis{2000})) {
        fail(RFH_E_TAG, "the reply was damaged");  // The kit takes this as unconfirmed.
      }
    });
  }

  // For requests that must not be repeated. False if the reply was damaged.
  bool send_once(protocol::Command command, ByteView data, Millis timeout) {
    host_.send(sequence_.next_request(command, data));
    const auto reply = host_.await_unless_damaged(timeout, cat("command ", +command), sequence_);
    if (reply) {
      protocol::data_or_throw(*reply);
    } else {
      ask(protocol::ping, {}, timeout);  // Replies come in order, so the command has then ended.
    }
    return reply.has_value();
  }

  // For requests that are harmless to repeat: a damaged reply makes the kit send them again.
  ByteReader ask(protocol::Command command, ByteView data = {}, Millis timeout = Millis{2000}) {
    return protocol::data_or_throw(host_.send_until_answered(
        sequence_.next_request(command, data), timeout, cat("command ", +command), sequence_));
  }

  Host& host_;
  DamageWatch damage_;  // Tells the application when a damaged frame may have cost reads.
  // This reader compares the whole EPC. A Gen2 Select would also match longer ones.
  singulation::InventoryRadio<Driver> radio_{*this, host_, {.compares_length = true}};
  protocol::Sequence sequence_;  // Matches the reply to the last request.
};

}  // namespace

RFH_EXPORT_DRIVER(Driver)

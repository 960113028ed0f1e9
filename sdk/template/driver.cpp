// The driver: protocol only. rfidhal/kit/plugin.hpp lists all that this class may have.
#include <rfidhal/kit/common.hpp>
#include <rfidhal/kit/gen2.hpp>
#include <rfidhal/kit/inventory_radio.hpp>
#include <rfidhal/kit/plugin.hpp>
#include <rfidhal/kit/tag_change.hpp>

#include "protocol.hpp"

namespace {

using namespace rfh;
using protocol::payload;

// In the order of protocol::Status.
constexpr std::pair<rfh_status, const char*> statuses[] = {
    {RFH_OK, ""},
    {RFH_E_NO_TAG, "the tag did not answer"},
    {RFH_E_AMBIGUOUS, "several tags have this EPC"},
    {RFH_E_PASSWORD, "the password is wrong"},
    {RFH_E_LOCKED, "that memory is locked"},
    {RFH_E_OVERRUN, "the tag has no such memory"},
    {RFH_E_LOW_POWER, "the tag has too little power (move it closer)"},
    {RFH_E_READER, "the reader refused the request"}};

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

  // Every frame that `ask` was not waiting for: a read, or a reply that came too late.
  void on_frame(ByteView bytes) {
    protocol::Frame frame(bytes);
    if (frame.sequence == 0) {
      const std::int8_t rssi_dbm = frame.data.i8();
      const std::uint16_t pc = frame.data.u16();
      host_.emit(TagRead().rssi_dbm(rssi_dbm).pc(pc).epc(frame.data.rest()));
    }
  }

  // The host applies the filter, and reads memory tag by tag when this says that it cannot.
  void inventory(const rfh_inventory_options& options) {
    refuse_read(options);
    ask(protocol::scan, {}, Millis{10'000});
  }
  void start(const rfh_inventory_options& options) {
    refuse_read(options);
    ask(protocol::stream, payload().u8(1));
  }
  void stop() { ask(protocol::stream, payload().u8(0)); }

  Bytes read(const rfh_target& tag, std::uint32_t bank, std::uint32_t word, std::uint32_t words) {
    return to_bytes(ask(protocol::read_memory, aim(tag).u8(bank).u32(word).u8(words)).rest());
  }
  // The kit takes inventories until it knows that the tag is alone, has the change sent once, and
  // checks afterwards.
  void write(const rfh_target& tag, std::uint32_t bank, std::uint32_t word, ByteView data) {
    singulation::write_tag(radio_, tag, bank, word, data, [&](const auto& /*found*/) {
      return change(protocol::write_memory, aim(tag).u8(bank).u32(word).bytes(data));
    });
  }
  void lock(const rfh_target& tag, const rfh_locks& locks) {
    const gen2::LockBits bits = gen2::lock_bits(locks);
    singulation::change_tag(radio_, tag, [&](const auto& /*found*/) {
      return change(protocol::lock_memory, aim(tag).u16(bits.mask).u16(bits.action));
    });
  }
  void kill(const rfh_target& tag, std::uint32_t kill_password) {
    singulation::kill_tag(radio_, tag, [&](const auto& /*found*/) {
      return change(protocol::kill_tag, aim(tag).u32(kill_password));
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
  static void refuse_read(const rfh_inventory_options& options) {
    if (options.read_words != 0) {
      fail(RFH_E_UNSUPPORTED, "the reader cannot read memory within an inventory");
    }
  }

  static ByteWriter aim(const rfh_target& tag) {
    return payload().u8(tag.epc_size).bytes(gen2::epc_of(tag)).u32(tag.access_password);
  }

  singulation::Answer change(protocol::Command command, ByteView data) {
    return singulation::Answer::of([&] { ask(command, data); });
  }

  // Sends once, and never again: the request may have changed a tag.
  ByteReader ask(protocol::Command command, ByteView data = {}, Millis timeout = Millis{2000}) {
    sequence_ = static_cast<std::uint8_t>(sequence_ % 255 + 1);
    host_.send(protocol::frame(sequence_, command, data));
    protocol::Frame reply(host_.await(timeout, cat("command ", +command), [&](ByteView bytes) {
      return protocol::Frame(bytes).sequence == sequence_;
    }));
    if (reply.code != protocol::ok) {
      const auto& [status, cause] = statuses[std::min<std::size_t>(reply.code, protocol::refused)];
      throw Error(status, cause, reply.code,
                  reply.data.empty() ? std::nullopt : std::optional(reply.data.u8()));
    }
    return reply.data;
  }

  Host& host_;
  // This reader compares the whole EPC. A Gen2 Select would also match longer ones.
  singulation::InventoryRadio<Driver> radio_{*this, host_, {.compares_length = true}};
  std::uint8_t sequence_ = 0;
};

}  // namespace

RFH_EXPORT_DRIVER(Driver)

// An RU-824, as its manual and the traces in it describe one.
#include <rfidhal/emulator/plugin.hpp>
#include <rfidhal/support/schema.hpp>

#include "operation.hpp"

namespace rfh::mti::emulated {
namespace {

class Emulator {
 public:
  static constexpr Manifest manifest = {
      .name = "mti",
      .vendor = "MTI",
      .summary = "An RU-824 with firmware 4.1.0",
      .options = {
          fields::u16("work_ms").range(1, 60'000).unit("ms").fallback("4000").about(
              "Between two work packets"),
          fields::u16("begin_ms")
              .range(0, 60'000)
              .unit("ms")
              .fallback("0")
              .about("From an operation's response to its begin packet"),
          fields::u16("cancel_ms")
              .range(0, 60'000)
              .unit("ms")
              .fallback("0")
              .about("From a cancel to the end packet"),
          fields::flag("pad").fallback("false").about("Pads each packet to 64 bytes, as USB may"),
          fields::u8("busy")
              .choices("silent refuses")
              .fallback(R"("silent")")
              .about("How it rejects a command during an operation; the manual does not say")}};
  static constexpr FrameFormat framing = to_reader;

  Emulator(emulator::World& world, const Value& options)
      : reader_{world, Millis{options["work_ms"].int_or(4000)}, options["pad"].is_true(),
                Millis{options["begin_ms"].int_or(0)}, Millis{options["cancel_ms"].int_or(0)}},
        refuses_when_busy_(options["busy"] == "refuses") {}

  void on_frame(ByteView packet) {
    ByteReader in = body_of(packet);
    const std::uint8_t device = in.u8();
    const std::uint8_t command = in.u8();
    if ((device != any_device && device != flash_.device_id) || steer(command)) {
      return;
    }
    if (operation_) {
      if (refuses_when_busy_) {
        respond(command, failed);
      }
      return;
    }
    Configuration& configuration = reader_.configuration;
    configuration.antenna_ohm =
        reader_.world.field().air().dead(1) ? Configuration::open_ohm : Configuration::matched_ohm;
    if (command != get_error) {
      configuration.current_error = 0;
    }
    try {
      serve(command, in);
    } catch (const InvalidParameter&) {
      respond(command, invalid);
    } catch (const ModuleFailure& failure) {
      configuration.current_error = configuration.last_error = failure.code;
      respond(command, failed);
    }
  }

  void on_timer() {
    if (operation_) {
      operation_->on_timer();
      forget_if_over();
    }
  }

  void reboot() {
    operation_.reset();
    reader_.configuration = {};
    reader_.guard = {};
    reader_.booted_at = reader_.world.now();
  }

  // `firmware_error` ends the running operation with `code`, as a hot amplifier would.
  // `lose_reports` numbers the next `count` reports of tags and drops them, as a full buffer would.
  std::optional<Value> control(std::string_view action, const Value& arguments) {
    if (action == "lose_reports") {
      reader_.reports_to_lose =
          check_object(Value::list({describe(fields::u32("count"))}), arguments, "")["count"]
              .as_uint();
      return Value::object();
    }
    if (action != "firmware_error") {
      return std::nullopt;
    }
    const Value checked = check_object(Value::list({describe(fields::u32("code"))}), arguments, "");
    const bool running = operation_.has_value();
    if (running) {
      operation_->end(checked["code"].as_uint());
      forget_if_over();
    }
    return Value::object({{"ended", running}});
  }

 private:
  static constexpr std::uint8_t any_device = 0xFF;
  enum Status : std::uint8_t { ok = 0x00, invalid = 0xF0, failed = 0xFF };
  enum Control : std::uint8_t {
    count_guard_buffer = 0x3A,
    cancel = 0x50,
    pause = 0x52,
    resume = 0x53,
    soft_reset = 0x54,
    reset_to_bootloader = 0x55,
    get_error = 0x63
  };

  // The commands that also work during an operation.
  bool steer(std::uint8_t command) {
    if (command == soft_reset || command == reset_to_bootloader) {
      // The boot loader's own protocol is not published, so both lead back to the firmware.
      respond(command, failed);
      reader_.world.cancel_timer();
      reader_.world.field().carrier_off();
      reboot();
      return true;
    }
    if (operation_ && command == cancel) {
      operation_->cancel();
    } else if (operation_ && command == pause) {
      operation_->pause();
    } else if (operation_ && command == resume) {
      operation_->resume();
    }
    return command == cancel || command == pause || command == resume;
  }

  void serve(std::uint8_t command, ByteReader& in) {
    ByteWriter data = wire();
    if (Operation::begins_with(command)) {
      operation_.emplace(reader_, command, in);
      respond(command, ok);
      operation_->begin();
      forget_if_over();
    } else if (command == count_guard_buffer) {
      respond(command, ok, data.u8(reader_.guard.overflow ? 1 : 0).u16(reader_.guard.tags.size()));
    } else if (reader_.configuration.serve(command, in, data, flash_)) {
      respond(command, ok, data);
    } else {
      constexpr std::uint32_t unknown_command = 0x0001;
      throw ModuleFailure{unknown_command};
    }
  }

  void respond(std::uint8_t command, Status status, ByteView data = {}) const {
    reader_.send(Packet::response, wire().u8(flash_.device_id).u8(command).u8(status).bytes(data));
  }

  void forget_if_over() {
    if (operation_->over()) {
      operation_.reset();
    }
  }

  ReaderState reader_;
  Flash flash_;
  bool refuses_when_busy_;
  std::optional<Operation> operation_;
};

}  // namespace
}  // namespace rfh::mti::emulated

RFH_EXPORT_EMULATOR(rfh::mti::emulated::Emulator)

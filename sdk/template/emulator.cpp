// The reader's side of the protocol, behind acme+sim://. Write it from the manual, not from the
// driver: then a mistake in either shows. rfidhal/emulator/plugin.hpp lists all that it may have.
#include <rfidhal/emulator/plugin.hpp>

#include "protocol.hpp"

namespace {

using namespace rfh;
using emulator::Outcome;
using protocol::payload;

protocol::Status status_of(Outcome outcome) {
  switch (outcome) {
    case Outcome::ok:
      return protocol::ok;
    case Outcome::gone:
      return protocol::no_tag;
    case Outcome::wrong_password:
      return protocol::wrong_password;
    case Outcome::locked:
      return protocol::locked;
    case Outcome::overrun:
      return protocol::overrun;
    case Outcome::low_power:
      return protocol::low_power;
    default:
      return protocol::refused;
  }
}

class Emulator {
 public:
  static constexpr Manifest manifest = {.name = "acme", .version = "0.1.0"};
  static constexpr FrameFormat framing = protocol::framing;

  Emulator(emulator::World& world, const Value& /*options*/) : world_(world) {}

  void on_frame(ByteView bytes) {
    protocol::Frame request(bytes);
    ByteWriter reply = payload();
    const protocol::Status status = answer(request.code, request.data, reply);
    world_.send(protocol::frame(request.sequence, status, reply));
  }

  void on_timer() { world_.set_timer(run_round()); }

  void reboot() {
    beam_ = {};
    greeted_ = false;
  }

 private:
  protocol::Status answer(std::uint8_t command, ByteReader& in, ByteWriter& out) {
    switch (command) {
      case protocol::hello:
        greeted_ = true;
        world_.cancel_timer();
        out.u8(1).u8(0).text("R1");
        return protocol::ok;
      case protocol::ping:
        out.u8(greeted_ ? 1 : 0);
        return protocol::ok;
      case protocol::scan:
        world_.busy_for(run_round());
        return protocol::ok;
      case protocol::stream:
        world_.cancel_timer();
        if (in.u8() != 0) {
          world_.set_timer(Micros{0});
        }
        return protocol::ok;
      case protocol::power:
        return power(in, out);
      case protocol::read_memory:
      case protocol::write_memory:
      case protocol::lock_memory:
      case protocol::kill_tag:
        return access(command, in, out);
      default:
        return protocol::refused;
    }
  }

  // With air=real, tags collide and miss rounds. Returns how long the round takes.
  Micros run_round() {
    emulator::TagField& field = world_.field();
    const emulator::RoundResult round = field.contend(beam_, field.in_range(beam_), {});
    for (const emulator::Tag* tag : round.tags) {
      const auto rssi_dbm = static_cast<int>(std::max(tag->rssi_dbm(beam_.antenna), -128.0));
      world_.send(protocol::frame(0, 0, payload().i8(rssi_dbm).u16(tag->pc()).bytes(tag->epc())),
                  1);
    }
    return round.duration;
  }

  protocol::Status power(ByteReader& in, ByteWriter& out) {
    const double dbm = in.empty() ? beam_.power_dbm : in.u8();
    if (dbm < 10 || dbm > 30) {
      return protocol::refused;
    }
    beam_.power_dbm = dbm;
    out.u8(static_cast<unsigned>(dbm));
    return protocol::ok;
  }

  protocol::Status access(std::uint8_t command, ByteReader& in, ByteWriter& out) {
    const ByteView epc = in.bytes(in.u8());
    const std::uint32_t password = in.u32();
    // As real firmware does, it takes the first tag with that EPC that answers.
    const emulator::Singulated found = world_.field().singulate(
        beam_, {}, [&](const emulator::Tag& tag) { return equal(tag.epc(), epc); });
    if (found.tag == nullptr) {
      return protocol::no_tag;
    }
    emulator::Tag& tag = *found.tag;
    if (command == protocol::kill_tag) {
      return status_of(tag.kill(in.u32()));
    }
    if (command == protocol::lock_memory) {
      const std::uint16_t mask = in.u16();
      return status_of(tag.lock(password, mask, in.u16()));
    }
    const std::uint8_t bank = in.u8();
    const std::uint32_t word = in.u32();
    if (command == protocol::write_memory) {
      const emulator::WriteResult result = tag.write(password, bank, word, in.rest());
      out.u8(result.words);
      return status_of(result.outcome);
    }
    const emulator::ReadResult result = tag.read(password, bank, word, in.u8());
    out.bytes(result.data);
    return status_of(result.outcome);
  }

  emulator::World& world_;
  emulator::Beam beam_;
  bool greeted_ = false;
};

}  // namespace

RFH_EXPORT_EMULATOR(Emulator)

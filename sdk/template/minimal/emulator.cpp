// The reader's side of the protocol, behind acme+sim://. Write it from the manual, not from the
// driver: then a mistake in either shows. rfidhal/emulator/plugin.hpp lists all that it may have.
#include <algorithm>
#include <rfidhal/emulator/plugin.hpp>

#include "protocol.hpp"

namespace {

using namespace rfh;
using protocol::payload;

class Emulator {
 public:
  static constexpr Manifest manifest = {.name = "acme"};
  static constexpr FrameFormat framing = protocol::framing;

  Emulator(emulator::World& world, const Value& /*options*/) : world_(world) {}

  void on_frame(ByteView bytes) {
    const protocol::Frame request(bytes);
    if (request.code == protocol::identify) {
      world_.send(protocol::frame(protocol::identify, payload().text("R1")));
    } else if (request.code == protocol::scan) {
      world_.busy_for(run_round());
      world_.send(protocol::frame(protocol::scan));
    }
  }

  void reboot() {}  // This reader has no state to lose.

 private:
  // With air=real, tags collide and miss rounds. Returns how long the round takes.
  Micros run_round() {
    emulator::TagField& field = world_.field();
    const emulator::RoundResult round = field.contend(beam_, field.in_range(beam_), {});
    for (const emulator::Tag* tag : round.tags) {
      const double strength = std::clamp(2 * (tag->rssi_dbm(beam_.antenna) + 100), 0.0, 255.0);
      ByteWriter read = payload();
      read.u8(static_cast<unsigned>(strength)).u16(tag->pc()).bytes(tag->epc());
      world_.send(protocol::frame(protocol::tag_read, read), /*reads=*/1);
    }
    return round.duration;
  }

  emulator::World& world_;
  emulator::Beam beam_;  // Antenna 1, at the default power.
};

}  // namespace

RFH_EXPORT_EMULATOR(Emulator)

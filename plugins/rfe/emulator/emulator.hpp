// A PUR reader's side of the Reader-Host-Protocol, written from the manuals and not from the
// driver.
#pragma once

#include <map>
#include <rfidhal/emulator/plugin.hpp>
#include <set>

#include "../framing.hpp"

namespace rfh::rfe {

// RFE_RET_VALUE, section 4.
enum class ReturnCode : std::uint8_t {
  success = 0x00,
  pending = 0x01,
  not_supported = 0x50,
  not_executed = 0x52,
  wrong_count = 0x54,
  wrong_parameter = 0x55,
  unreachable = 0xA0,
  overrun = 0xA1,
  locked = 0xA2,
  low_power = 0xA3,
  wrong_password = 0xA4
};

// Ends a request with this return code alone.
struct Refusal {
  ReturnCode code;
};

inline void require(bool holds, ReturnCode otherwise = ReturnCode::wrong_parameter) {
  if (!holds) {
    throw Refusal{otherwise};
  }
}

// After a request's last field, and before it has any effect.
inline void require_end(const ByteReader& in) {
  require(in.empty(), ReturnCode::wrong_count);
}

inline ByteWriter success() {
  return writer().u8(0);
}

class Emulator {
 public:
  static constexpr Manifest manifest = {
      .name = "rfe",
      .options = {
          fields::real("firmware").range(1, 99.99).fallback("1.17").about("The kernel's version"),
          fields::boolean("pending").fallback("false").about("Tag access answers 'pending' first"),
          fields::u8("antenna_count").range(1, 32).fallback("4").about("From firmware 1.08 on"),
          fields::boolean("count_status")
              .fallback("false")
              .about("The antenna count follows a return code, as some clients expect"),
          fields::u8("select")
              .choices("exact prefix")
              .optional()
              .about("How tag access compares the EPC; if none, exact on ideal air and prefix on "
                     "real"),
          fields::boolean("read_multiple").fallback("true").about("It has the command 50-20"),
          fields::boolean("count_wraps")
              .fallback("false")
              .about("A single inventory goes on after 255 tags, and its count runs over"),
          fields::u8("packet_tags")
              .range(1, 255)
              .fallback("255")
              .about("The most tags in one packet of a single inventory"),
          fields::u8("mid_round")
              .choices("restart wait answer")
              .fallback(R"("restart")")
              .about("On real air: what a request does during a round of a cyclic inventory"),
          fields::u8("fixed_q").range(0, 15).optional().about(
              "On real air: a round is one frame of 2^Q slots; if none, Q follows the "
              "collisions")}};
  static constexpr FrameFormat framing = {.length = frame_length, .intact = checksum_holds};

  Emulator(emulator::World& world, const Value& options);

  void on_frame(ByteView bytes);
  void on_timer();
  void on_input(unsigned pin, bool level);
  void reboot();

 private:
  enum class State : std::uint8_t { idle = 0x00, scanning = 0x10, writing = 0x11, reading = 0x12 };

  struct Step {
    unsigned antenna;
    Millis time;
  };

  // All that Save-Settings-Permanent keeps, with the factory's values.
  struct Settings {
    std::uint16_t attenuation_db = 0;
    std::uint8_t hopping = 1;
    std::vector<std::uint32_t> frequencies_khz{865'700, 866'300, 866'900, 867'500};
    std::int16_t sensitivity_dbm = -84;
    Bytes lbt{0x00, 0x01, 0x00, 0x00, 0x01, 0x90, 0xFF, 0xCE};
    Bytes name = to_bytes(as_bytes("RFID-Reader"));
    Bytes location;
    std::uint32_t direction = 0x0FFF;
    std::vector<Step> sequence{{1, Millis{1000}}};
    unsigned working_antenna = 1;
    std::map<std::uint16_t, Bytes> parameters;
  };

  enum class MidRound : std::uint8_t { restart, wait, answer };

  struct Report {
    Bytes frame;
    Bytes id;           // If each is sent only once.
    std::size_t index;  // Of the tag in the field.
    Micros due;         // On real air.
  };

  struct Scan {
    Micros next_read;
    Micros ends;
    std::size_t step = 0;
    Micros step_began;
    std::deque<Report> reports{};        // Of this round, not sent yet.
    std::optional<Micros> round_ends{};  // On real air, while one is under way.
    std::set<Bytes> seen{};
  };

  struct Heartbeat {
    bool duplex;
    Millis interval;
    Micros next;
    bool answered = true;
  };

  // emulator.cpp
  std::optional<Bytes> answer(std::uint16_t command, ByteReader& in);
  Bytes identify(std::uint16_t command) const;
  Bytes gpio(std::uint16_t command, ByteReader& in);
  [[nodiscard]] std::uint32_t levels() const;
  void drive(std::uint32_t outputs);
  void enter(State state);
  void notify(unsigned id, ByteView value = {});
  void set_carrier(bool on);
  void send_heartbeat();
  void schedule_timer(Micros from);
  void require_firmware(unsigned firmware) const {
    require(firmware_ >= firmware, ReturnCode::not_supported);
  }

  // settings.cpp
  [[nodiscard]] Settings factory_settings() const;
  Bytes radio(std::uint16_t command, ByteReader& in);
  Bytes control_reader(std::uint16_t command, ByteReader& in);
  Bytes set_parameter(ByteReader& in);
  Bytes set_heartbeat(ByteReader& in);
  Bytes antennas(std::uint16_t command, ByteReader& in);
  Bytes notifications(std::uint16_t command, ByteReader& in);
  [[nodiscard]] std::uint8_t parameter(std::uint16_t address) const;

  // inventory.cpp
  [[nodiscard]] emulator::Beam beam(unsigned antenna) const;
  [[nodiscard]] bool detects(const emulator::Tag& tag, unsigned antenna) const;
  [[nodiscard]] bool real_air() const { return world_.field().air().real(); }
  [[nodiscard]] std::size_t index_of(const emulator::Tag& tag) const;
  emulator::RoundResult round(unsigned antenna, std::size_t most_tags);
  emulator::RoundResult round_with_slots(unsigned antenna, std::size_t most_tags);
  [[nodiscard]] bool is_listed(const emulator::Tag& tag, unsigned antenna) const;
  [[nodiscard]] ByteWriter tag_info(const emulator::Tag& tag, unsigned antenna) const;
  void inventory_single();
  Bytes inventory_cyclic(ByteReader& in);
  void begin_round();
  void end_round();
  void abandon_round();
  void interrupt_round();
  void send_report();
  void continue_scan();
  void continue_scan_on_real_air();
  void end_scan();

  // access.cpp
  void tag_function(std::uint16_t command, ByteReader& in);
  Bytes operate(std::uint16_t command, ByteReader& in);
  Bytes custom(ByteReader& in);
  emulator::Tag& find(FunctionRef<bool(const emulator::Tag&)> fits);
  emulator::Tag& with_id(ByteView id);

  emulator::World& world_;
  unsigned firmware_;  // 117 is 1.17.
  bool pending_;
  unsigned antenna_count_;
  bool count_status_;
  std::optional<bool> selects_by_prefix_;
  bool has_read_multiple_;
  bool count_wraps_;
  std::size_t packet_tags_;
  MidRound mid_round_;
  std::optional<unsigned> fixed_q_;
  Settings saved_;
  Settings settings_;
  State state_ = State::idle;
  bool carrier_ = false;
  std::uint32_t outputs_ = 0;
  std::uint64_t notifications_ = 0;
  std::uint8_t pending_id_ = 0;
  std::size_t hops_ = 0;
  std::optional<Scan> scan_;
  // The places of tags whose round was ended before their slot, so that their flag has not flipped.
  std::set<std::size_t> not_reached_;
  std::optional<Heartbeat> heartbeat_;
  Micros timer_due_{};
};

bool is_read_protected(const emulator::Tag& tag);
// What the tag sends for its EPC.
Bytes id_of(const emulator::Tag& tag);
std::uint16_t handle_of(const emulator::Tag& tag);

}  // namespace rfh::rfe

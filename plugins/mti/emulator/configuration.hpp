// The values that the emulated reader stores, and the commands that set and read them.
#pragma once

#include <map>
#include <rfidhal/emulator/tag_field.hpp>

namespace rfh::mti::emulated {

// Thrown for a command that the reader answers with 0xF0.
struct InvalidParameter {};
// Thrown for one that it answers with 0xFF; the code is from appendix B.
struct ModuleFailure {
  std::uint32_t code;
};

// The next parameter, which may not be more than `most`.
std::uint8_t byte_up_to(ByteReader& in, unsigned most);
std::uint16_t word_up_to(ByteReader& in, unsigned most);
void require_valid(bool condition);

struct Port {
  bool enabled = false;
  std::uint16_t power = 240;
  std::uint16_t dwell_ms = 2000;
  std::uint16_t cycles = 8192;
};

struct Criterion {
  bool active = false;
  emulator::Select select{.mask = Bytes(32)};
};

struct PostMatch {
  bool match = true;
  std::uint16_t bit = 0;
  std::uint16_t bits = 0;
  Bytes mask = Bytes(64);
};

// What tables 4.4 and 4.5 set.
struct Singulation {
  bool dynamic;
  unsigned q;
  unsigned max_q;
  unsigned retries;
  bool toggles;
  bool repeats_until_no_tags;
};

// Kept through a reset.
struct Flash {
  Flash();

  std::uint8_t device_id = 0;
  std::uint8_t region = 0;
  std::vector<std::uint32_t> oem;
};

// The manual gives no power-up values but the link profile's. These let a first inventory work.
struct Configuration {
  static constexpr std::uint32_t matched_ohm = 50;
  static constexpr std::uint32_t open_ohm = 0xFFFFF;

  // False if that is no command of this kind. `out` takes what follows the status.
  bool serve(std::uint8_t command, ByteReader& in, ByteWriter& out, Flash& flash);

  // An access always has fixed Q.
  [[nodiscard]] Singulation singulation(bool access) const;

  std::uint32_t antenna_ohm = matched_ohm;
  bool continuous = false;
  std::array<Port, 16> ports{Port{.enabled = true}};
  std::uint32_t sense_threshold = 0xFFFFF;
  std::array<Criterion, 8> criteria{};
  PostMatch post_match;
  std::uint8_t selected = 0;
  std::uint8_t session = 0;
  std::uint8_t target = 0;
  std::uint32_t password = 0;
  std::array<std::uint16_t, 256> write_buffer{};
  bool standby = false;
  std::uint32_t current_error = 0;
  std::uint32_t last_error = 0;

 private:
  bool serve_radio(std::uint8_t command, ByteReader& in, ByteWriter& out, Flash& flash);
  bool serve_registers(std::uint8_t command, ByteReader& in, ByteWriter& out);
  bool serve_criteria(std::uint8_t command, ByteReader& in, ByteWriter& out);
  bool serve_access(std::uint8_t command, ByteReader& in, ByteWriter& out);
  bool serve_firmware(std::uint8_t command, ByteReader& in, ByteWriter& out, Flash& flash);
  bool serve_tests(std::uint8_t command, ByteReader& in, ByteWriter& out);
  void write_register(std::uint16_t address, std::uint32_t value);
  [[nodiscard]] std::uint32_t read_register(std::uint16_t address) const;

  std::uint8_t link_profile_ = 1;
  std::uint8_t algorithm_ = 1;
  std::array<Bytes, 2> algorithms_{Bytes{4, 0, 1, 0, 0, 0}, Bytes{4, 0, 15, 0, 1, 4}};
  std::uint16_t port_selector_ = 0;
  std::map<std::uint16_t, std::uint16_t> hardware_registers_;
  std::uint16_t test_power_ = 240;
  std::uint8_t test_single_channel_ = 0;
  std::uint32_t test_khz_ = 0;
  std::uint32_t test_pulse_ = 0;
  std::uint8_t test_continuous_ = 0;
};

}  // namespace rfh::mti::emulated

// Groups 02, 03, 06 and 10, and the PUR parameters.
#include <algorithm>

#include "emulator.hpp"

namespace rfh::rfe {
namespace {

constexpr unsigned max_attenuation_db = 15;
constexpr std::size_t max_frequencies = 50;
constexpr int highest_sensitivity_dbm = -84;
constexpr int lowest_sensitivity_dbm = -48;
constexpr int sensitivity_step_db = 3;
constexpr std::size_t max_name = 254;
constexpr Millis factory_heartbeat{1000};

struct PurParameter {
  std::uint16_t address;
  std::uint8_t factory;
  std::uint8_t highest;
  unsigned firmware;
};

// Of the first byte; only the power safe setting has more.
constexpr std::uint16_t power_safe = 0x0001;
constexpr std::uint16_t gen2_epc_size = 0x0023;
constexpr PurParameter pur_parameters[] = {
    {0x0000, 2, 4, 0},   {power_safe, 0, 1, 0}, {0x0002, 0, 1, 0},     {0x0003, 0, 2, 0},
    {0x0020, 2, 5, 0},   {0x0021, 1, 3, 0},     {0x0022, 100, 100, 0}, {gen2_epc_size, 12, 18, 107},
    {0x0024, 0, 1, 117}, {0x0025, 0, 1, 117},   {0x0028, 0, 3, 117}};

}  // namespace

Emulator::Settings Emulator::factory_settings() const {
  Settings factory;
  for (const PurParameter& row : pur_parameters) {
    if (firmware_ >= row.firmware) {
      factory.parameters[row.address] = {row.factory};
    }
  }
  factory.parameters[power_safe] = writer().u8(0).u16(250).take();
  return factory;
}

// Firmware that lacks it behaves as with the factory's value.
std::uint8_t Emulator::parameter(std::uint16_t address) const {
  const auto found = settings_.parameters.find(address);
  return found != settings_.parameters.end()
             ? found->second.front()
             : std::ranges::find(pur_parameters, address, &PurParameter::address)->factory;
}

Bytes Emulator::radio(std::uint16_t command, ByteReader& in) {
  ByteWriter out = success();
  require(command > 0x0280 || in.empty(), ReturnCode::wrong_count);
  switch (command) {
    case 0x0201:
      return out.u16(max_attenuation_db).u16(settings_.attenuation_db).take();
    case 0x0202:
      out.u8(settings_.hopping).u8(max_frequencies).u8(settings_.frequencies_khz.size());
      for (const std::uint32_t khz : settings_.frequencies_khz) {
        out.u24(khz);
      }
      return out.take();
    case 0x0203:
      out.i16(highest_sensitivity_dbm).i16(lowest_sensitivity_dbm);
      return out.i16(settings_.sensitivity_dbm).take();
    case 0x0204:
      require_firmware(107);
      return out.bytes(settings_.lbt).take();
    case 0x0281: {
      const std::uint16_t attenuation_db = in.u16();
      require_end(in);
      require(attenuation_db <= max_attenuation_db);
      settings_.attenuation_db = attenuation_db;
      return out.take();
    }
    case 0x0282: {
      const std::uint8_t hopping = in.u8();
      std::vector<std::uint32_t> all_khz(in.u8());
      std::ranges::generate(all_khz, [&] { return in.u24(); });
      require_end(in);
      require(hopping <= 1 && !all_khz.empty() && all_khz.size() <= max_frequencies);
      require(std::ranges::min(all_khz) >= 840'000 && std::ranges::max(all_khz) <= 960'000);
      settings_.hopping = hopping;
      settings_.frequencies_khz = all_khz;
      return out.take();
    }
    case 0x0283: {
      const int dbm = std::clamp<int>(in.i16(), highest_sensitivity_dbm, lowest_sensitivity_dbm);
      require_end(in);
      settings_.sensitivity_dbm =
          static_cast<std::int16_t>((dbm - 1) / sensitivity_step_db * sensitivity_step_db);
      return out.i16(settings_.sensitivity_dbm).take();
    }
    case 0x0284:
      require_firmware(107);
      require(in.remaining() == settings_.lbt.size(), ReturnCode::wrong_count);
      settings_.lbt = to_bytes(in.rest());
      return out.take();
    default:
      throw Refusal{ReturnCode::not_supported};
  }
}

Bytes Emulator::control_reader(std::uint16_t command, ByteReader& in) {
  ByteWriter out = success();
  switch (command) {
    case 0x0302:
      return set_heartbeat(in);
    case 0x0303: {
      const std::uint8_t on = in.u8();
      require_end(in);
      require(on <= 1);
      set_carrier(on == 1);
      return out.take();
    }
    case 0x0304:
    case 0x0305:
    case 0x0306:
    case 0x0307:
      return radio(static_cast<std::uint16_t>(command - 0x0304 + 0x0281), in);
    case 0x0320:
      require_end(in);
      settings_ = saved_ = factory_settings();
      drive(outputs_);
      return out.take();
    case 0x0321:
      require_end(in);
      saved_ = settings_;
      return out.take();
    case 0x0330:
      return set_parameter(in);
    case 0x0331: {
      const auto found = settings_.parameters.find(in.u16());
      require_end(in);
      require(found != settings_.parameters.end());
      return out.u8(found->second.size()).bytes(found->second).take();
    }
    case 0x0332:
    case 0x0334:
      require_firmware(104);
      require(in.remaining() <= max_name, ReturnCode::wrong_count);
      (command == 0x0332 ? settings_.name : settings_.location) = to_bytes(in.rest());
      return out.take();
    case 0x0333:
    case 0x0335:
      require_firmware(104);
      require_end(in);
      return out.bytes(command == 0x0333 ? settings_.name : settings_.location).take();
    default:
      throw Refusal{ReturnCode::not_supported};
  }
}

Bytes Emulator::set_parameter(ByteReader& in) {
  const std::uint16_t address = in.u16();
  const ByteView value = in.bytes(in.u8());
  require_end(in);
  const auto found = settings_.parameters.find(address);
  require(found != settings_.parameters.end() && value.size() == found->second.size());
  require(value[0] <= std::ranges::find(pur_parameters, address, &PurParameter::address)->highest);
  require(address != gen2_epc_size || value[0] % 2 == 0);
  found->second = to_bytes(value);
  return success().take();
}

Bytes Emulator::set_heartbeat(ByteReader& in) {
  const std::uint8_t mode = in.u8();
  const Millis interval = in.empty() ? factory_heartbeat : Millis{in.u16()};
  require_end(in);
  require(mode == 0 || (mode <= 2 && interval.count() > 0));
  heartbeat_.reset();
  if (mode != 0) {
    heartbeat_ = Heartbeat{mode == 2, interval, world_.now() + interval};
  }
  return success().take();
}

Bytes Emulator::antennas(std::uint16_t command, ByteReader& in) {
  require_firmware(108);
  const auto antenna = [&]() -> unsigned {
    const unsigned number = in.u8();
    require(number >= 1 && number <= antenna_count_);
    return number;
  };
  ByteWriter out = success();
  switch (command) {
    case 0x0601: {
      std::vector<Step> sequence(in.u8());
      std::ranges::generate(sequence, [&] { return Step{antenna(), Millis{in.u32()}}; });
      require_end(in);
      settings_.sequence = sequence;
      return out.take();
    }
    case 0x0602:
      require_end(in);
      out.u8(settings_.sequence.size());
      for (const Step& step : settings_.sequence) {
        out.u8(step.antenna).u32(static_cast<std::uint64_t>(step.time.count()));
      }
      return out.take();
    case 0x0603:
      require(in.remaining() == 1, ReturnCode::wrong_count);
      settings_.working_antenna = antenna();
      return out.take();
    case 0x0604:
      require_end(in);
      return out.u8(settings_.working_antenna).take();
    default:
      throw Refusal{ReturnCode::not_supported};
  }
}

Bytes Emulator::notifications(std::uint16_t command, ByteReader& in) {
  require_firmware(107);
  if (command == 0x1003) {
    require_end(in);
    return writer().u64(notifications_).take();
  }
  require(command == 0x1001 || command == 0x1002, ReturnCode::not_supported);
  const std::uint8_t id = in.u8();
  require_end(in);
  require(id <= 3);
  const std::uint64_t bit = std::uint64_t{1} << id;
  notifications_ = command == 0x1001 ? notifications_ | bit : notifications_ & ~bit;
  return success().take();
}

}  // namespace rfh::rfe

#include "configuration.hpp"

#include <algorithm>

namespace rfh::mti::emulated {
namespace {

// The manual's limit is 270, but its trace 5.9 sets 300.
constexpr unsigned most_power = 300;
constexpr unsigned last_port = 15;
constexpr unsigned last_criterion = 7;
constexpr std::uint32_t supported_regions = 0x3FF;
constexpr unsigned last_oem_address = 0x4FF;
constexpr unsigned last_hardware_register = 0x7FF;

// The manual has no map of the MAC registers. These are the ones that its appendix B mentions.
enum Register : std::uint16_t {
  port_selector = 0x701,
  port_sense = 0x703,
  port_power = 0x706,
  sense_limit = 0xB12
};
enum RegisterError : std::uint16_t {
  no_such_register = 0x10B,
  no_such_bank = 0x10E,
  read_only = 0x11A
};

bool is_banked(std::uint16_t address) {
  return address == port_sense || address == port_power;
}

std::span<std::uint8_t> mask_piece(Bytes& mask, ByteReader& in) {
  return std::span(mask).subspan(
      std::size_t{4} * byte_up_to(in, static_cast<unsigned>(mask.size() / 4 - 1)), 4);
}

void set_mask_piece(Bytes& mask, ByteReader& in) {
  const std::span<std::uint8_t> piece = mask_piece(mask, in);
  std::ranges::copy(in.bytes(piece.size()), piece.begin());
}

}  // namespace

void require_valid(bool condition) {
  if (!condition) {
    throw InvalidParameter();
  }
}

std::uint8_t byte_up_to(ByteReader& in, unsigned most) {
  const std::uint8_t value = in.u8();
  require_valid(value <= most);
  return value;
}

std::uint16_t word_up_to(ByteReader& in, unsigned most) {
  const std::uint16_t value = in.u16();
  require_valid(value <= most);
  return value;
}

Flash::Flash() : oem(last_oem_address + 1) {
  // The serial number, where the RU00-M03 has it: its size, 3, and "EMU824" in UTF-16.
  std::ranges::copy(std::array<std::uint32_t, 4>{0x0045030E, 0x0055004D, 0x00320038, 0x00000034},
                    oem.begin() + 0x5F);
}

Singulation Configuration::singulation(bool access) const {
  const bool dynamic = !access && algorithm_ != 0;
  ByteReader in(algorithms_[dynamic ? 1 : 0], Endian::little);
  const unsigned q = in.u8();
  if (!dynamic) {
    return {false, q, q, in.u8(), in.u8() != 0, in.u8() != 0};
  }
  in.skip(1);  // The least Q, which only costs empty slots
  return {true, q, in.u8(), in.u8(), in.u8() != 0, false};
}

bool Configuration::serve(std::uint8_t command, ByteReader& in, ByteWriter& out, Flash& flash) {
  return serve_radio(command, in, out, flash) || serve_registers(command, in, out) ||
         serve_criteria(command, in, out) || serve_access(command, in, out) ||
         serve_firmware(command, in, out, flash) || serve_tests(command, in, out);
}

// Sections 4.1, 4.2 and 4.5.6.
bool Configuration::serve_radio(std::uint8_t command, ByteReader& in, ByteWriter& out,
                                Flash& flash) {
  switch (command) {
    case 0x00:  // SetDeviceID
      flash.device_id = byte_up_to(in, 0xFE);
      break;
    case 0x01:
      out.u8(flash.device_id);
      break;
    case 0x02:  // SetOperationMode
      continuous = byte_up_to(in, 1) == 0;
      break;
    case 0x03:
      out.u8(continuous ? 0 : 1);
      break;
    case 0x04:  // SetCurrentLinkProfile
      link_profile_ = byte_up_to(in, 3);
      standby = false;
      break;
    case 0x05:
      out.u8(link_profile_);
      break;
    case 0x10: {  // AntennaPortSetState
      Port& port = ports[byte_up_to(in, last_port)];
      port.enabled = byte_up_to(in, 1) != 0;
      break;
    }
    case 0x11:
      out.u8(ports[byte_up_to(in, last_port)].enabled ? 1 : 0).u32(antenna_ohm);
      break;
    case 0x12: {  // AntennaPortSetConfiguration
      Port& port = ports[byte_up_to(in, last_port)];
      const Port wanted{port.enabled, word_up_to(in, most_power), in.u16(), in.u16()};
      require_valid(in.u8() == 0 && (wanted.dwell_ms != 0 || wanted.cycles != 0));
      port = wanted;
      break;
    }
    case 0x13: {
      const Port& port = ports[byte_up_to(in, last_port)];
      out.u16(port.power).u16(port.dwell_ms).u16(port.cycles).u8(0);
      break;
    }
    case 0x14:  // AntennaPortSetSenseThreshold
      write_register(sense_limit, in.u32());
      break;
    case 0x15:
      out.u32(sense_threshold);
      break;
    case 0x56:  // SetPowerState
      standby = byte_up_to(in, 1) != 0;
      break;
    case 0x57:
      out.u8(standby ? 1 : 0);
      break;
    default:
      return false;
  }
  return true;
}

void Configuration::write_register(std::uint16_t address, std::uint32_t value) {
  switch (address) {
    case port_selector:
      if (value > last_port) {
        throw ModuleFailure{no_such_bank};
      }
      port_selector_ = static_cast<std::uint16_t>(value);
      break;
    case port_power:
      require_valid(value <= most_power);
      ports[port_selector_].power = static_cast<std::uint16_t>(value);
      break;
    case sense_limit:
      require_valid(value <= 0xFFFFF);
      sense_threshold = value;
      break;
    default:
      throw ModuleFailure{address == port_sense ? read_only : no_such_register};
  }
}

std::uint32_t Configuration::read_register(std::uint16_t address) const {
  switch (address) {
    case port_selector:
      return port_selector_;
    case port_sense:
      return antenna_ohm;
    case port_power:
      return ports[port_selector_].power;
    case sense_limit:
      return sense_threshold;
    default:
      throw ModuleFailure{no_such_register};
  }
}

// Sections 4.1.4 to 4.1.6, and 4.6.7.
bool Configuration::serve_registers(std::uint8_t command, ByteReader& in, ByteWriter& out) {
  if ((command < 0x06 || command > 0x0A) && command != 0x68 && command != 0x69) {
    return false;
  }
  const std::uint16_t address = in.u16();
  if (command == 0x08 || command == 0x09) {
    require_valid(is_banked(address));
    write_register(port_selector, in.u16());
  } else if (command >= 0x68) {
    require_valid(address <= last_hardware_register);
    standby = false;
  }
  switch (command) {
    case 0x06:  // WriteRegister
    case 0x08:  // WriteBankedRegister
      write_register(address, in.u32());
      break;
    case 0x07:
    case 0x09:
      out.u32(read_register(address));
      break;
    case 0x0A:  // ReadRegisterInfo: type, access, bank size, selector, its value
      if (is_banked(address)) {
        out.u8(1).u8(address == port_sense ? 2 : 0).u8(16).u16(port_selector).u16(port_selector_);
      } else if (address == port_selector) {
        out.u8(2).u8(0).u8(16).u16(0).u16(port_selector_);
      } else if (address != sense_limit) {
        out.u8(3).u8(3);
      }
      break;
    case 0x68:  // BypassWriteRegister
      hardware_registers_[address] = in.u16();
      break;
    default:
      out.u16(hardware_registers_[address]);
  }
  return true;
}

// Sections 4.3.1 and 4.3.2.
bool Configuration::serve_criteria(std::uint8_t command, ByteReader& in, ByteWriter& out) {
  Criterion& criterion =
      criteria[command >= 0x20 && command <= 0x25 ? byte_up_to(in, last_criterion) : 0];
  emulator::Select& select = criterion.select;
  switch (command) {
    case 0x20:  // SetActiveSelectCriteria
      criterion.active = byte_up_to(in, 1) != 0;
      break;
    case 0x21:
      out.u8(criterion.active ? 1 : 0);
      break;
    case 0x22: {  // SetSelectCriteria
      emulator::Select wanted = select;
      wanted.bank = byte_up_to(in, 3);
      wanted.bit = in.u16();
      wanted.bits = in.u8();
      wanted.target = byte_up_to(in, 4);
      wanted.action = byte_up_to(in, 7);
      require_valid(wanted.bank != 0 && in.u8() == 0);
      select = wanted;
      break;
    }
    case 0x23:
      out.u8(select.bank).u16(select.bit).u8(select.bits).u8(select.target).u8(select.action);
      break;
    case 0x24:  // SetSelectMaskData
      set_mask_piece(select.mask, in);
      break;
    case 0x25:
      out.bytes(mask_piece(select.mask, in));
      break;
    case 0x26:  // SetPostMatchCriteria
      post_match = {byte_up_to(in, 1) != 0, word_up_to(in, 0x1FF), word_up_to(in, 496),
                    post_match.mask};
      break;
    case 0x27:
      out.u8(post_match.match ? 1 : 0).u16(post_match.bit).u16(post_match.bits);
      break;
    case 0x28:  // SetPostMatchMaskData, of which there are only 62 bytes
      set_mask_piece(post_match.mask, in);
      std::fill(post_match.mask.begin() + 62, post_match.mask.end(), 0);
      break;
    case 0x29:
      out.bytes(mask_piece(post_match.mask, in));
      break;
    default:
      return false;
  }
  return true;
}

// Sections 4.3.3 to 4.3.5.
bool Configuration::serve_access(std::uint8_t command, ByteReader& in, ByteWriter& out) {
  switch (command) {
    case 0x30: {  // SetQueryTagGroup
      const std::array wanted{byte_up_to(in, 3), byte_up_to(in, 3), byte_up_to(in, 1)};
      require_valid(wanted[0] != 1);
      std::tie(selected, session, target) = std::tuple_cat(wanted);
      break;
    }
    case 0x31:
      out.u8(selected).u8(session).u8(target);
      break;
    case 0x32:  // SetCurrentSingulationAlgorithm
      algorithm_ = byte_up_to(in, 1);
      break;
    case 0x33:
      out.u8(algorithm_);
      break;
    case 0x34:  // SetSingulationAlgorithmParameters
      if (byte_up_to(in, 1) == 0) {
        algorithms_[0] = {byte_up_to(in, 15), in.u8(),           byte_up_to(in, 1),
                          byte_up_to(in, 1),  byte_up_to(in, 0), byte_up_to(in, 0)};
      } else {
        const std::uint8_t start = in.u8();
        const std::uint8_t least = byte_up_to(in, start);
        const std::uint8_t most = byte_up_to(in, 15);
        require_valid(start <= most);
        algorithms_[1] = {start, least, most, in.u8(), byte_up_to(in, 1), in.u8()};
      }
      break;
    case 0x35:
      out.bytes(algorithms_[byte_up_to(in, 1)]);
      break;
    case 0x36:  // SetTagAccessPassword
      password = in.u32();
      break;
    case 0x37:
      out.u32(password);
      break;
    case 0x38: {  // SetTagWriteDataBuffer
      const std::uint8_t index = in.u8();
      write_buffer[index] = in.u16();
      break;
    }
    case 0x39:
      out.u16(write_buffer[in.u8()]);
      break;
    default:
      return false;
  }
  return true;
}

// Section 4.6.
bool Configuration::serve_firmware(std::uint8_t command, ByteReader& in, ByteWriter& out,
                                   Flash& flash) {
  switch (command) {
    case 0x60:  // GetFirmwareVersion
      out.u8(4).u8(1).u8(0);
      break;
    case 0x61:  // GetDebug
      out.u32(0xA5A55A5A);
      break;
    case 0x62:  // ClearError, as every command but the next one does
      break;
    case 0x63:  // GetError
      out.u32(byte_up_to(in, 1) == 0 ? current_error : last_error);
      break;
    case 0x64:  // GetBootloaderVersion
      out.u8(1).u8(2).u8(0);
      break;
    case 0x66: {  // WriteOemData
      const std::uint16_t address = word_up_to(in, last_oem_address);
      flash.oem[address] = in.u32();
      break;
    }
    case 0x67:
      out.u32(flash.oem[word_up_to(in, last_oem_address)]);
      break;
    case 0x6A: {  // SetRegion
      const std::uint8_t region = byte_up_to(in, 10);
      require_valid((supported_regions >> region & 1U) != 0);
      flash.region = region;
      break;
    }
    case 0x6B:
      out.u8(flash.region).u32(supported_regions);
      break;
    case 0x6C:  // GetOEMCfgVersion
      out.text("100");
      break;
    case 0x6D:  // GetOEMCfgUpdateNumber
      out.text("01");
      break;
    default:
      return false;
  }
  return true;
}

// Section 4.7.
bool Configuration::serve_tests(std::uint8_t command, ByteReader& in, ByteWriter& out) {
  switch (command) {
    case 0x80:  // TestSetAntennaPortConfiguration
      require_valid(in.u8() == 0);
      test_power_ = word_up_to(in, most_power);
      break;
    case 0x81:
      out.u8(0).u16(test_power_);
      break;
    case 0x82:  // TestSetFrequencyConfiguration
      test_single_channel_ = byte_up_to(in, 1);
      test_khz_ = in.u32();
      standby = false;
      break;
    case 0x83:
      out.u8(test_single_channel_).u32(test_khz_);
      break;
    case 0x84:  // TestSetRandomDataPulseTime
      test_pulse_ = in.u32();
      break;
    case 0x85:
      out.u32(test_pulse_);
      break;
    case 0x86:  // TestSetInventoryConfiguration
      test_continuous_ = byte_up_to(in, 1);
      break;
    case 0x87:
      out.u8(test_continuous_);
      break;
    case 0x88:  // TestTurnOnCarrierWave
    case 0x8A:  // TestInjectRandomData
      standby = false;
      break;
    case 0x89:  // TestTurnOffCarrierWave
      break;
    default:
      return false;
  }
  return true;
}

}  // namespace rfh::mti::emulated

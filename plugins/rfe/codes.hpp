// The commands that code sends or looks for (section 5). Those of a table alone stand in its row.
#pragma once

#include <cstdint>

namespace rfh::rfe {

// The first command byte is the high one.
using Code = std::uint16_t;

namespace code {
inline constexpr Code serial_number = 0x0101;
inline constexpr Code reader_type = 0x0102;
inline constexpr Code hardware_revision = 0x0103;
inline constexpr Code software_revision = 0x0104;
inline constexpr Code bootloader_revision = 0x0105;
inline constexpr Code current_system = 0x0106;
inline constexpr Code current_state = 0x0107;
inline constexpr Code status_register = 0x0108;
inline constexpr Code antenna_count = 0x0110;
inline constexpr Code get_attenuation = 0x0201;
inline constexpr Code get_frequency = 0x0202;
inline constexpr Code set_attenuation = 0x0281;
inline constexpr Code set_frequency = 0x0282;
inline constexpr Code set_lbt = 0x0284;
inline constexpr Code reboot = 0x0301;
inline constexpr Code set_heartbeat = 0x0302;
inline constexpr Code antenna_power = 0x0303;
inline constexpr Code old_set_attenuation = 0x0304;
inline constexpr Code factory_settings = 0x0320;
inline constexpr Code set_param = 0x0330;
inline constexpr Code get_param = 0x0331;
inline constexpr Code get_tag_mode = 0x0402;
inline constexpr Code tag_functions = 0x0403;
inline constexpr Code gpio_caps = 0x0501;
inline constexpr Code get_gpio_direction = 0x0502;
inline constexpr Code set_gpio_direction = 0x0503;
inline constexpr Code get_gpio = 0x0504;
inline constexpr Code set_gpio = 0x0505;
inline constexpr Code clear_gpio = 0x0506;
inline constexpr Code set_sequence = 0x0601;
inline constexpr Code get_sequence = 0x0602;
inline constexpr Code set_working_antenna = 0x0603;
inline constexpr Code get_working_antenna = 0x0604;
inline constexpr Code activate_notification = 0x1001;
inline constexpr Code deactivate_notification = 0x1002;
inline constexpr Code active_notifications = 0x1003;
inline constexpr Code inventory_single = 0x5001;
inline constexpr Code inventory_cyclic = 0x5002;
inline constexpr Code read = 0x5003;
inline constexpr Code write = 0x5004;
inline constexpr Code lock = 0x5005;
inline constexpr Code kill = 0x5006;
inline constexpr Code custom = 0x5010;
inline constexpr Code read_multiple = 0x5020;
inline constexpr Code heartbeat = 0x9001;
inline constexpr Code cyclic_read = 0x9002;
inline constexpr Code state_changed = 0x9003;
inline constexpr Code status_changed = 0x9004;
inline constexpr Code boot_up = 0x9005;
inline constexpr Code notification = 0x9006;
inline constexpr Code operation_result = 0x9008;
inline constexpr Code gpio_changed = 0x9009;
}  // namespace code

constexpr bool is_tag_function(Code code) {
  return code >> 8U == 0x50;
}
constexpr bool is_interrupt(Code code) {
  return code >> 8U == 0x90;
}

// Addresses of the PUR extension's parameters.
namespace param {
inline constexpr std::uint16_t inventory_mode = 0x0000;
inline constexpr std::uint16_t power_save = 0x0001;
inline constexpr std::uint16_t rssi = 0x0002;
inline constexpr std::uint16_t tag_id_behavior = 0x0003;
inline constexpr std::uint16_t epc_size = 0x0023;
inline constexpr std::uint16_t send_pc = 0x0025;
inline constexpr std::uint16_t session = 0x0028;
}  // namespace param

// Two of the extension's inventory modes (its 2.1).
enum class SearchMode : std::uint8_t { every_tag = 2, read_protected = 3 };

constexpr bool has_one_slot(std::uint8_t inventory_mode) {
  return inventory_mode == 1 || inventory_mode == 4;
}

// The notification Inventory-Round-Ended (the extension's section 6).
inline constexpr std::uint8_t round_ended_id = 2;

// The kernel version that brought a feature, in the reader's own decimal digits.
namespace since {
inline constexpr std::uint16_t names = 0x0104;
inline constexpr std::uint16_t notifications = 0x0107;
inline constexpr std::uint16_t lbt = 0x0107;
inline constexpr std::uint16_t epc_size = 0x0107;
inline constexpr std::uint16_t antennas = 0x0108;
inline constexpr std::uint16_t rf_setters = 0x0108;
inline constexpr std::uint16_t gpio_interrupt = 0x0116;
inline constexpr std::uint16_t handle_and_pc = 0x0117;
}  // namespace since

inline constexpr std::uint8_t state_idle = 0x00;

}  // namespace rfh::rfe

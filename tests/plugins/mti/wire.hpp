// Packets as hex, laid out by the manual's tables with none of the plugin's code.
#pragma once

#include "driver_helpers.hpp"

namespace rfh::test::mti {

// Without idle probes, all that is sent is the test's doing.
inline constexpr const char* quiet_uri = "mti+sim://?probe_ms=0";

// What the manual's traces backscatter: PC, EPC and CRC.
inline constexpr const char* manual_epc = "111122223333444455556666";
inline constexpr const char* manual_backscatter = "3000 111122223333444455556666 1835";

// Pads with zeros to `size` bytes, of which the last two are the CRC.
std::string with_crc(std::string_view hex, std::size_t size);

// The command's id and parameters.
std::string command(std::string_view hex);
// The command's id, the status and the returned data.
std::string response(std::string_view hex);

std::string begin_packet();
std::string end_packet(unsigned sequence, std::string_view status = "00000000");
// `flags` lacks the number of padding bytes.
std::string tag_packet(unsigned sequence, std::string_view backscatter, unsigned flags = 0);
// `outcome` is the Gen2 command, the tag's error, the module's error and the words written.
std::string access_packet(unsigned sequence, unsigned flags, std::string_view outcome,
                          std::string_view data = "");

// The commands that the emulator received since the last call, as "1200F00000000020": the id and
// the parameters, without trailing zeros.
Strings commands_sent(const Rig& reader);
std::string shown(std::string_view command_hex);
// Whether these are among them, in this order.
bool in_order(const Strings& sent, const Strings& wanted);

}  // namespace rfh::test::mti

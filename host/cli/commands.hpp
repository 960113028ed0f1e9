// The commands. Each has a file in commands/, and a row in commands.cpp.
#pragma once

#include "cli/command.hpp"

namespace rfh::cli {

// In the order of --help.
std::vector<Command> all_commands();

Command plugins_command();
Command discover_command();
Command info_command();
Command inventory_command();
Command read_command();
Command write_command();
Command write_epc_command();
Command lock_command();
Command kill_command();
Command get_command();
Command set_command();
Command gpio_command();
Command commands_command();
Command call_command();
Command decode_command();
Command sim_command();
Command epc_command();
Command new_plugin_command();
Command run_command();
Command check_command();

}  // namespace rfh::cli

// The commands. Each is declared beside its code, and has a row in commands.cpp.
#pragma once

#include "command.hpp"

namespace rfh::cli {

// In the order of --help.
std::vector<Command> all_commands();

Command epc_command();

}  // namespace rfh::cli

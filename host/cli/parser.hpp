// From the process's arguments to a command and its Arguments.
#pragma once

#include "cli/command.hpp"

namespace rfh::cli {

struct Invocation {
  const Command* command;
  Arguments arguments;
};

// Empty once it has printed the help or the version. Wrong usage throws RFH_E_ARGUMENT.
std::optional<Invocation> parse_command_line(const std::vector<Command>& commands, int count,
                                             const char* const* words);

}  // namespace rfh::cli

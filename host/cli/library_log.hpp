// The library's log on standard error.
#pragma once

#include <rfidhal/rfidhal.hpp>

#include "cli/command.hpp"

namespace rfh::cli {

// Shows warnings and errors for as long as the result lives, and more with --verbose.
rfidhal::LogSink show_library_log(const Arguments& arguments);

}  // namespace rfh::cli

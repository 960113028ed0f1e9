// The library's log on standard error: its warnings and errors, and more with --verbose.
#pragma once

#include <rfidhal/rfidhal.hpp>

#include "cli/command.hpp"

namespace rfh::cli {

// Shows it for as long as the result lives. With --json, a failure must be the only object on
// standard error, so warnings are held back until one of the two functions below is called.
rfidhal::LogSink show_library_log(const Arguments& arguments);

// For the object of a failure: a list of texts.
Value take_held_warnings();
// When the command has succeeded, or begins to run until it is stopped.
void show_held_warnings();

}  // namespace rfh::cli

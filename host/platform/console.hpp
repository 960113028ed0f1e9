// The command line's calls to the operating system.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>

namespace rfh::platform {

enum class Stream : std::uint8_t { output, errors };

// Writes all of `text`, unbuffered. Returns 0, or an errno value: EPIPE when nobody reads any more,
// and ETIMEDOUT when the reader takes nothing for 2 s after a signal.
int write(Stream stream, std::string_view text);

// The path of a file that the user named, where - is standard input.
std::string input_path(const std::string& name);

// Whether standard output is a terminal that can move its cursor.
bool output_is_terminal();

struct TerminalSize {
  std::size_t columns = 80;
  std::size_t rows = 24;
};
TerminalSize terminal_size();

// Whether the user's locale shows characters beyond ASCII.
bool locale_is_utf8();

// As far as the system allows: each reader and each emulator takes a few.
void raise_descriptor_limit();

// From now on SIGINT, SIGTERM and SIGHUP end `wait_for_interrupt`, and a second SIGINT or SIGTERM
// ends the process. SIGPIPE is ignored; a child process inherits that.
void catch_signals();

// Blocks until a signal (true), or until `end_waiting` (false). For one thread only.
bool wait_for_interrupt();
void end_waiting();

// From now on, it also counts as a signal when the reader of standard output goes away.
void watch_output();

}  // namespace rfh::platform

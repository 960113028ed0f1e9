// The standard streams, and the terminal that may be behind them.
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

}  // namespace rfh::platform

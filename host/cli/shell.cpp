#include "cli/shell.hpp"

#include <algorithm>
#include <cctype>

namespace rfh::cli {

std::string shell_quoted(std::string_view text) {
  std::string quoted = "'";
  for (const char character : text) {
    quoted += character == '\'' ? std::string("'\\''") : std::string(1, character);
  }
  return quoted + "'";
}

std::string shell_word(const std::string& path) {
  const auto is_safe = [](unsigned char letter) {
    return std::isalnum(letter) != 0 ||
           std::string_view("/._-+").find(static_cast<char>(letter)) != std::string_view::npos;
  };
  return std::ranges::all_of(path, is_safe) ? path : shell_quoted(path);
}

}  // namespace rfh::cli

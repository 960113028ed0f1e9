// Quoting for the commands that are printed for the user to paste.
#pragma once

#include <string>
#include <string_view>

namespace rfh::cli {

// Always in single quotes.
std::string shell_quoted(std::string_view text);
// In quotes only if the path needs them.
std::string shell_word(const std::string& path);

}  // namespace rfh::cli

// A folder that a command fills, and that never holds anything of the user's.
#pragma once

#include <string>

namespace rfh::cli {

// Makes it, with its parents. One that exists must be empty.
void make_empty_folder(const std::string& folder);

void write_file(const std::string& path, std::string_view text);

}  // namespace rfh::cli

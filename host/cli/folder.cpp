#include "cli/folder.hpp"

#include <cerrno>
#include <cstdio>
#include <filesystem>
#include <rfidhal/support/error.hpp>

namespace rfh::cli {
namespace {

[[noreturn]] void fail_to_make(const std::string& path, std::error_code code) {
  fail(code == std::errc::permission_denied ? RFH_E_PERMISSION : RFH_E_BAD_FILE, "cannot write ",
       path, ": ", lower(code.message()));
}

}  // namespace

void make_empty_folder(const std::string& folder) {
  if (folder.empty()) {
    fail(RFH_E_ARGUMENT, "the folder's name is empty");
  }
  std::error_code code;
  std::filesystem::create_directories(folder, code);
  const bool empty = !code && std::filesystem::is_empty(folder, code);
  if (code) {
    fail_to_make(folder, code);
  }
  if (!empty) {
    fail(RFH_E_STATE, folder, " is not empty, and nothing is overwritten: name a new folder");
  }
}

void write_file(const std::string& path, std::string_view text) {
  std::FILE* const file = std::fopen(path.c_str(), "wx");
  const bool written =
      file != nullptr && std::fwrite(text.data(), 1, text.size(), file) == text.size();
  if (file == nullptr || std::fclose(file) != 0 || !written) {
    fail_to_make(path, {errno, std::generic_category()});
  }
}

}  // namespace rfh::cli

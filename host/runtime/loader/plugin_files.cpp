#include "runtime/loader/plugin_files.hpp"

#include <algorithm>
#include <filesystem>

#include "platform/environment.hpp"
#include "platform/library.hpp"
#include "runtime/loader/isolation/helper.hpp"

namespace rfh::runtime {
namespace {

namespace fs = std::filesystem;

std::vector<std::string> driver_files_in(const std::string& path) {
  std::error_code error;
  std::vector<std::string> files;
  const auto add_file = [&](const fs::path& file) {
    std::error_code unresolved;
    const fs::path real = fs::canonical(file, unresolved);
    files.push_back(unresolved ? file : real);
  };
  if (fs::is_regular_file(path, error)) {
    add_file(path);
  }
  for (fs::directory_iterator entry(path, error); entry != end(entry); entry.increment(error)) {
    if (entry->path().extension() == platform::library_suffix) {
      add_file(entry->path());
    }
  }
  std::erase_if(files, [](const std::string& file) { return file.ends_with(emulator_suffix()); });
  std::ranges::sort(files);
  return files;
}

}  // namespace

std::vector<std::string> plugin_folders(std::vector<std::string> added) {
  for (const std::string& path : platform::paths_in_environment("RFIDHAL_PLUGIN_PATH")) {
    std::error_code ignored;
    added.push_back(fs::absolute(path, ignored).lexically_normal());
  }
  if (std::string own = own_plugin_folder(); !own.empty()) {
    added.push_back(std::move(own));
  }
  return added;
}

std::vector<std::string> driver_files(const std::vector<std::string>& folders) {
  std::vector<std::string> files;
  for (const std::string& folder : folders) {
    for (std::string& file : driver_files_in(folder)) {
      if (std::ranges::count(files, file) == 0) {
        files.push_back(std::move(file));
      }
    }
  }
  return files;
}

std::vector<std::string> in_search_order(std::vector<std::string> files, std::string_view driver) {
  const fs::path own = own_plugin_folder();
  const auto named =
      std::ranges::find(files, (own / cat(driver, platform::library_suffix)).string());
  if (named != files.end()) {
    auto first = named;
    while (first != files.begin() && fs::path(*(first - 1)).parent_path() == own) {
      --first;
    }
    std::rotate(first, named, named + 1);
  }
  return files;
}

bool is_named_after(const std::string& file, std::string_view driver) {
  const fs::path stem = fs::path(file).stem();
  return stem == driver || stem == cat("lib", driver);
}

std::string emulator_file(const std::string& driver_file) {
  return fs::path(driver_file).replace_extension().string() + emulator_suffix();
}

}  // namespace rfh::runtime

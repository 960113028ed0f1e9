// Which files may be drivers.
#pragma once

#include <string>
#include <vector>

namespace rfh::runtime {

// `added` comes first, then RFIDHAL_PLUGIN_PATH, then the library's own folder.
std::vector<std::string> plugin_folders(std::vector<std::string> added);

// In the order of the folders, and by name within each. A folder may also be one file. Folders are
// listed anew each time, so a file that was dropped in since is found.
std::vector<std::string> driver_files(const std::vector<std::string>& folders);

// The order in which to look for a driver. In the library's own folder, the file of that name comes
// first, so that opening a driver that ships with the library needs no helper process.
std::vector<std::string> in_search_order(std::vector<std::string> files, std::string_view driver);

// NAME.so or libNAME.so.
bool is_named_after(const std::string& file, std::string_view driver);
std::string emulator_file(const std::string& driver_file);

}  // namespace rfh::runtime

// The plugin in fragile.c, and the processes in which it runs.
#pragma once

#include <fstream>

#include "test_plugins.hpp"

namespace rfh::test {

inline std::string fragile(std::string_view failure, std::string_view options = "") {
  rfidhal::add_plugin_path(built_folder + "fragile");
  return cat("fragile+none://", failure, "?isolate=true", options);
}

inline int process_of(const rfidhal::Reader& reader) {
  return std::stoi(reader.info().serial);
}

// A file of /proc/PROCESS; empty once the process is gone.
inline std::string process_file(std::string_view process, std::string_view name) {
  std::ifstream file(cat("/proc/", process, "/", name));
  std::string text;
  std::getline(file, text, '\x01');
  return text;
}

inline bool is_running(int process) {
  const std::string status = process_file(cat(process), "status");
  return !status.empty() && !contains(status, "zombie");
}

}  // namespace rfh::test

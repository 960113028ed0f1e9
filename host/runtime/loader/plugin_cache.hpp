// The plugin files that this process has loaded or inspected. Safe from any thread.
#pragma once

#include <filesystem>
#include <list>
#include <map>
#include <mutex>
#include <rfidhal/support/error.hpp>

#include "platform/fork.hpp"
#include "runtime/common/call_limit.hpp"
#include "runtime/loader/plugin.hpp"

namespace rfh::runtime {

class PluginCache {
 public:
  // It decides whether a file that has failed, and has not changed since, is inspected again.
  enum class Purpose : std::uint8_t {
    passing,  // It only comes before the wanted file. Never.
    listing,  // Unless it has crashed or hung with as much time as it would get now.
    use,      // Always.
  };

  // In this process. Throws RFH_E_PLUGIN.
  const Plugin& load(const std::string& file);
  // Null unless `load` has succeeded.
  const Plugin* loaded(const std::string& file);

  // As inspect_plugin_file.
  const Plugin& inspect(const std::string& file, milliseconds hang_limit, const CallLimit& limit,
                        Purpose purpose);
  // Whether an inspection has shown that the file holds another driver, or crashes.
  bool is_known_not_to_be(const std::string& file, std::string_view driver);

 private:
  struct Inspection {
    std::filesystem::file_time_type changed_at;
    std::uintmax_t size = 0;
    milliseconds hang_limit{};
    const Plugin* plugin = nullptr;
    std::optional<Error> failure{};
  };

  static Inspection begin_inspection(const std::string& file, milliseconds hang_limit);
  // Null if the file has changed since. The mutex must be held.
  const Inspection* earlier(const std::string& file, const Inspection& now) const;

  platform::ForkSafeMutex mutex_;
  std::map<std::string, Plugin> loaded_;
  std::map<std::string, Inspection> inspections_;
  std::list<Plugin> isolated_;  // A reader may still use the plugin of a file that has changed.
};

// Whether an error of the cache is the file's fault, so that the file is skipped.
inline bool is_fault_of_file(const Error& error) {
  return error.status == RFH_E_PLUGIN || error.status == RFH_E_LINK ||
         error.status == RFH_E_ARGUMENT;
}

}  // namespace rfh::runtime

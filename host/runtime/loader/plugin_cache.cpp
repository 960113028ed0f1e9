#include "runtime/loader/plugin_cache.hpp"

#include "runtime/common/log.hpp"
#include "runtime/loader/isolation/isolated_plugin.hpp"

namespace rfh::runtime {
namespace {

void require_file(const std::string& file) {
  if (std::error_code ignored; !std::filesystem::is_regular_file(file, ignored)) {
    fail(RFH_E_PLUGIN, "there is no such file");
  }
}

}  // namespace

const Plugin* PluginCache::loaded(const std::string& file) {
  const std::lock_guard lock(mutex_);
  const auto known = loaded_.find(file);
  return known != loaded_.end() ? &known->second : nullptr;
}

const Plugin& PluginCache::load(const std::string& file) {
  const std::lock_guard lock(mutex_);
  if (const auto known = loaded_.find(file); known != loaded_.end()) {
    return known->second;
  }
  require_file(file);
  return loaded_.emplace(file, load_plugin_file(file)).first->second;
}

// No lock is held while the helper runs, so a file that hangs delays only those who need it.
const Plugin& PluginCache::inspect(const std::string& file, milliseconds hang_limit,
                                   const CallLimit& limit, Retry retry) {
  require_file(file);
  std::error_code ignored;
  Inspection found{std::filesystem::last_write_time(file, ignored),
                   std::filesystem::file_size(file, ignored)};
  std::unique_lock lock(mutex_);
  if (const auto entry = inspections_.find(file); entry != inspections_.end()) {
    const Inspection& known = entry->second;
    if (known.changed_at == found.changed_at && known.size == found.size &&
        (!known.failure || retry == Retry::no)) {
      return known.failure ? throw Error(*known.failure) : *known.plugin;
    }
  }
  lock.unlock();
  std::optional<Plugin> plugin;
  try {
    plugin = inspect_plugin_file(file, hang_limit, limit);
  } catch (const Error& error) {
    if (is_fault_of_file(error)) {
      if (retry == Retry::no && error.status == RFH_E_LINK) {  // No caller will tell of it.
        log(RFH_LOG_WARNING, file, cat("skipped: ", error.what()));
      }
      found.failure = error;
      lock.lock();
      inspections_.insert_or_assign(file, found);
    }
    throw;
  }
  lock.lock();
  found.plugin = &isolated_.emplace_back(std::move(*plugin));
  inspections_.insert_or_assign(file, found);
  return *found.plugin;
}

}  // namespace rfh::runtime

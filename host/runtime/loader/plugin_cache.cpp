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

PluginCache::Inspection PluginCache::begin_inspection(const std::string& file,
                                                      milliseconds hang_limit) {
  std::error_code ignored;
  return {std::filesystem::last_write_time(file, ignored),
          std::filesystem::file_size(file, ignored), hang_limit};
}

const PluginCache::Inspection* PluginCache::earlier(const std::string& file,
                                                    const Inspection& now) const {
  const auto entry = inspections_.find(file);
  const bool unchanged = entry != inspections_.end() &&
                         entry->second.changed_at == now.changed_at &&
                         entry->second.size == now.size;
  return unchanged ? &entry->second : nullptr;
}

bool PluginCache::is_known_not_to_be(const std::string& file, std::string_view driver) {
  const Inspection now = begin_inspection(file, {});
  const std::lock_guard lock(mutex_);
  const Inspection* const known = earlier(file, now);
  if (known == nullptr || !known->failure) {
    return known != nullptr && known->plugin->name != driver;
  }
  return std::string_view(known->failure->what()).starts_with("while loading, it crashed");
}

// No lock is held while the helper runs, so a file that hangs delays only those who need it.
const Plugin& PluginCache::inspect(const std::string& file, milliseconds hang_limit,
                                   const CallLimit& limit, Purpose purpose) {
  require_file(file);
  Inspection found = begin_inspection(file, hang_limit);
  std::unique_lock lock(mutex_);
  if (const Inspection* const known = earlier(file, found)) {
    if (!known->failure) {
      return *known->plugin;
    }
    const bool had_its_time =
        known->failure->status == RFH_E_LINK && known->hang_limit >= hang_limit;
    if (purpose == Purpose::passing || (purpose == Purpose::listing && had_its_time)) {
      throw Error(*known->failure);
    }
  }
  lock.unlock();
  std::optional<Plugin> plugin;
  try {
    plugin = inspect_plugin_file(file, hang_limit, limit);
  } catch (const Error& error) {
    if (is_fault_of_file(error)) {
      // In passing, no caller will tell of it.
      if (purpose == Purpose::passing && error.status == RFH_E_LINK) {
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

#include "runtime/loader/loader.hpp"

#include <algorithm>

#include "platform/descriptor.hpp"
#include "platform/fork.hpp"
#include "platform/library.hpp"
#include "runtime/common/log.hpp"
#include "runtime/loader/plugin_cache.hpp"
#include "runtime/loader/plugin_files.hpp"

namespace rfh::runtime {
namespace {

using Purpose = PluginCache::Purpose;

// For a file that only comes before the wanted one.
constexpr milliseconds hang_limit_in_passing = 2s;

// Never destroyed: a program may exit with readers open.
struct Loader {
  static Loader& instance() {
    const platform::ForkDelay delay;
    static auto* const loader = new Loader;
    return *loader;
  }

  std::vector<std::string> folders() {
    const std::lock_guard lock(mutex);
    return plugin_folders(added);
  }

  platform::ForkSafeMutex mutex;
  std::vector<std::string> added;
  PluginCache cache;
};

const Plugin& plugin_to_use(const std::string& file, const Isolation& isolation,
                            const CallLimit& limit) {
  PluginCache& cache = Loader::instance().cache;
  return isolation.wanted ? cache.inspect(file, isolation.hang_limit, limit, Purpose::use)
                          : cache.load(file);
}

// Whether a file cannot be isolated at all: no helper runs here, or the file needs a symbol or a
// library that only the application provides. In passing, that failure may be out of date.
bool needs_this_process(const Error& error, Purpose purpose) {
  return error.status == RFH_E_UNSUPPORTED ||
         (purpose != Purpose::passing && platform::lacks_dependency(error.what()));
}

// For its name and manifest alone.
const Plugin& plugin_to_list(const std::string& file, const Isolation& isolation,
                             const CallLimit& limit, Purpose purpose) {
  PluginCache& cache = Loader::instance().cache;
  if (const Plugin* const loaded = cache.loaded(file)) {
    return *loaded;
  }
  try {
    return cache.inspect(file,
                         purpose == Purpose::passing ? hang_limit_in_passing : isolation.hang_limit,
                         limit, purpose);
  } catch (const Error& error) {
    if (isolation.wanted || !needs_this_process(error, purpose)) {
      throw;
    }
    log(RFH_LOG_DEBUG, file, cat("loading it into this process, because of this: ", error.what()));
    return cache.load(file);
  }
}

struct Skipped {
  std::string file;
  Error why;
};

// Runs `body`. If the file is at fault, that is noted.
void try_file(const std::string& file, std::vector<Skipped>& skipped, FunctionRef<void()> body) {
  try {
    body();
  } catch (const Error& error) {
    if (!is_fault_of_file(error)) {
      throw;
    }
    skipped.push_back({file, error});
  }
}

struct Listing {
  std::vector<std::string> folders = Loader::instance().folders();
  std::vector<const Plugin*> drivers;
  std::vector<Skipped> skipped;
};

Listing list_drivers(const Isolation& isolation = {}, const CallLimit& limit = {}) {
  Listing found;
  const std::vector<std::string> files = driver_files(found.folders);
  std::map<std::string, const Plugin*> by_file;
  for (const std::string& file : files) {
    try_file(file, found.skipped, [&] {
      by_file.emplace(file, &plugin_to_list(file, isolation, limit,
                                            isolation.wanted ? Purpose::use : Purpose::listing));
    });
  }
  for (const std::string& file : files) {
    if (!by_file.contains(file)) {
      continue;
    }
    const std::string& name = by_file[file]->name;
    const std::vector<std::string> order = in_search_order(files, name);
    const std::string& first = *std::ranges::find_if(order, [&](const std::string& other) {
      return by_file.contains(other) && by_file[other]->name == name;
    });
    if (first == file) {
      found.drivers.push_back(by_file[file]);
    } else {
      found.skipped.push_back(
          {file, {RFH_E_PLUGIN, cat("the name ", quote(name), " is already taken by ", first)}});
    }
  }
  return found;
}

// No file has that name at first sight. One that was slow to load gets more time here.
const Plugin& find_driver_slowly(std::string_view name, const Isolation& isolation,
                                 const CallLimit& limit) {
  const Listing found = list_drivers(isolation, limit);
  std::vector<std::string> names;
  for (const Plugin* plugin : found.drivers) {
    if (plugin->name == name) {
      return plugin_to_use(plugin->file, isolation, limit);
    }
    names.push_back(plugin->name);
  }
  for (const Skipped& skipped : found.skipped) {
    if (skipped.why.status == RFH_E_LINK) {  // That file may be the driver.
      fail(isolation.wanted ? RFH_E_PLUGIN : RFH_E_UNKNOWN_DRIVER, "no driver is called ",
           quote(name), suggest(name, names), "; ", skipped.file,
           " was skipped: ", skipped.why.what());
    }
  }
  fail(RFH_E_UNKNOWN_DRIVER, "no driver is called ", quote(name),
       names.empty() ? cat(" (no plugin is in ", join(found.folders, ", "), ")")
                     : suggest(name, names));
}

Value describe_plugin(const Plugin& plugin, std::vector<Skipped>& skipped) {
  Value emulator;
  const std::string file = emulator_file(plugin.file);
  if (std::error_code ignored; std::filesystem::exists(file, ignored)) {
    try_file(file, skipped,
             [&] { emulator = plugin_to_list(file, {}, {}, Purpose::listing).file; });
  }
  Value entry = Value::object({{"name", plugin.name}});
  for (const char* key : {"version", "vendor", "summary"}) {
    entry.set(key, plugin.manifest[key].is_text() ? plugin.manifest[key] : "");
  }
  Value tables = Value::list();
  for (const std::string& table : plugin.tables) {
    tables.push(table);
  }
  const Value& manifest = plugin.manifest;
  entry.set("abi", plugin.abi).set("file", plugin.file).set("emulator", emulator);
  entry.set("tables", tables).set("links", Value::object().merge(manifest["links"]));
  return entry.set("options", manifest.has("options") ? manifest["options"] : Value::list());
}

}  // namespace

void add_plugin_path(const std::string& path) {
  std::error_code error;
  const std::string real = std::filesystem::canonical(path, error);
  if (error) {
    platform::fail_system(error.value(), "cannot find " + path);
  }
  Loader& loader = Loader::instance();
  const std::lock_guard lock(loader.mutex);
  if (std::ranges::count(loader.added, real) == 0) {
    loader.added.push_back(real);
  }
}

const Plugin& find_driver(std::string_view name, const Isolation& isolation,
                          const CallLimit& limit) {
  std::vector<Skipped> skipped;
  for (const std::string& file :
       in_search_order(driver_files(Loader::instance().folders()), name)) {
    const Plugin* plugin = nullptr;
    try_file(file, skipped, [&] {
      const bool is_likely =
          is_named_after(file, name) &&
          (isolation.wanted || !Loader::instance().cache.is_known_not_to_be(file, name));
      if (is_likely || plugin_to_list(file, isolation, limit, Purpose::passing).name == name) {
        plugin = &plugin_to_use(file, isolation, limit);
      }
    });
    if (plugin != nullptr && plugin->name == name) {
      return *plugin;
    }
  }
  for (const auto& [file, why] : skipped) {
    if (is_named_after(file, name) && why.status == RFH_E_LINK) {
      fail(RFH_E_PLUGIN, "cannot use ", file, ": ", why.what());
    }
    if (is_named_after(file, name)) {
      fail(RFH_E_UNKNOWN_DRIVER, "no driver is called ", quote(name), "; ", file,
           " was skipped: ", why.what());
    }
  }
  return find_driver_slowly(name, isolation, limit);
}

const Plugin& find_emulator(const Plugin& driver, const Isolation& isolation,
                            const CallLimit& limit) {
  const std::string file = emulator_file(driver.file);
  try {
    return plugin_to_use(file, isolation, limit);
  } catch (const Error& error) {
    if (!is_fault_of_file(error)) {
      throw;
    }
    fail(RFH_E_UNSUPPORTED, "the driver ", driver.name, " has no emulator: ", file, ": ",
         error.what());
  }
}

std::vector<const Plugin*> all_drivers() {
  return list_drivers().drivers;
}

Value describe_plugins() {
  Listing found = list_drivers();
  Value folders = Value::list();
  for (const std::string& folder : found.folders) {
    folders.push(folder);
  }
  Value plugins = Value::list();
  for (const Plugin* plugin : found.drivers) {
    plugins.push(describe_plugin(*plugin, found.skipped));
  }
  Value skipped = Value::list();
  for (const auto& [file, why] : found.skipped) {
    skipped.push(Value::object({{"file", file}, {"reason", why.what()}}));
  }
  return Value::object({{"folders", folders}, {"plugins", plugins}, {"skipped", skipped}});
}

}  // namespace rfh::runtime

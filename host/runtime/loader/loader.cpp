#include "runtime/loader/loader.hpp"

#include <filesystem>
#include <map>
#include <mutex>
#include <rfidhal/support/sized.hpp>

#include "platform/descriptor.hpp"
#include "platform/environment.hpp"
#include "platform/library.hpp"
#include "runtime/loader/description.hpp"

namespace rfh::runtime {
namespace {

namespace fs = std::filesystem;

std::string emulator_suffix() {
  return cat(".emulator", platform::library_suffix);
}

bool is_driver_name(std::string_view name) {
  return !name.empty() && name.size() < sizeof(rfh_info::driver) && name[0] >= 'a' &&
         name.find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789_") == std::string_view::npos;
}

template <class Table>
void copy_table(const rfh_plugin& entry, const char* name, Table& table, Plugin& plugin) {
  if (const void* const found = entry.table(name)) {
    table = copy_in(static_cast<const Table*>(found), name);
    plugin.tables.emplace_back(name);
  }
}

Value parse_manifest(const char* json) {
  try {
    Value manifest = Value::parse(json != nullptr ? json : "{}");
    if (!manifest.is_object()) {
      fail(RFH_E_PLUGIN, "it must be an object");
    }
    for (const Member& link : manifest["links"].members()) {
      if (!link.value.is_object() || (link.value.has("usb") && !link.value["usb"].is_list())) {
        fail(RFH_E_PLUGIN, "the link ", quote(link.key), " must be an object, and its usb a list");
      }
    }
    check_named_list(manifest["options"], "options");
    if (const std::int64_t revision = manifest["revision"].int_or(1);
        revision < 1 || revision > UINT16_MAX) {
      fail(RFH_E_PLUGIN, "its revision must be from 1 to 65535");
    }
    return manifest;
  } catch (const Error& error) {
    fail(RFH_E_PLUGIN, "its manifest is wrong: ", error.what());
  }
}

Plugin load_plugin_file(const std::string& file) {
  const rfh_plugin* const found = platform::load_plugin(file);
  if (found == nullptr) {
    fail(RFH_E_PLUGIN, "its rfh_plugin_entry returns NULL");
  }
  const rfh_plugin entry = copy_in(found, "its rfh_plugin");
  Plugin plugin;
  plugin.file = file;
  plugin.abi = cat(entry.abi_major, ".", entry.abi_minor);
  if (entry.abi_major != RFH_ABI_MAJOR) {
    fail(RFH_E_PLUGIN, "it was built for ABI ", plugin.abi, ", and this library has ABI ",
         RFH_ABI_MAJOR, ".", RFH_ABI_MINOR);
  }
  if (entry.name == nullptr || !is_driver_name(entry.name)) {
    fail(RFH_E_PLUGIN, "its name must be a-z, then at most 30 of a-z, 0-9 and _");
  }
  if (entry.table == nullptr) {
    fail(RFH_E_PLUGIN, "it has no function for its tables");
  }
  plugin.name = entry.name;
  plugin.manifest = parse_manifest(entry.manifest);
  copy_table(entry, RFH_TABLE_DRIVER, plugin.driver, plugin);
  copy_table(entry, RFH_TABLE_INVENTORY, plugin.inventory, plugin);
  copy_table(entry, RFH_TABLE_TAG_ACCESS, plugin.access, plugin);
  copy_table(entry, RFH_TABLE_GPIO, plugin.gpio, plugin);
  copy_table(entry, RFH_TABLE_CATALOG, plugin.catalog, plugin);
  copy_table(entry, RFH_TABLE_DECODE, plugin.decoder, plugin);
  copy_table(entry, RFH_TABLE_EMULATOR, plugin.emulator, plugin);
  const rfh_driver_table& driver = plugin.driver;
  const rfh_emulator_table& emulator = plugin.emulator;
  if (file.ends_with(emulator_suffix())) {
    if (!(emulator.create && emulator.destroy && emulator.run && emulator.control)) {
      fail(RFH_E_PLUGIN, "it lacks the table " RFH_TABLE_EMULATOR ", or a function of it");
    }
  } else if (!(driver.create && driver.destroy && driver.connect && driver.pump)) {
    fail(RFH_E_PLUGIN, "it lacks the table " RFH_TABLE_DRIVER ", or a required function of it");
  }
  return plugin;
}

struct ScanResult {
  std::vector<std::string> folders;
  std::vector<const Plugin*> drivers;
  Value skipped = Value::list();

  void skip(const std::string& file, const std::string& reason) {
    skipped.push(Value::object({{"file", file}, {"reason", reason}}));
  }
  [[nodiscard]] const Plugin* named(std::string_view name) const {
    const auto driver = std::ranges::find(drivers, name, &Plugin::name);
    return driver != drivers.end() ? *driver : nullptr;
  }
};

class Loader {
 public:
  static Loader& instance() {
    static auto* const loader = new Loader;
    return *loader;
  }

  void add(const std::string& path) {
    const std::lock_guard lock(mutex_);
    if (std::ranges::count(added_, path) == 0) {
      added_.push_back(path);
    }
  }

  // Folders are listed anew each time, so a file that was dropped in since is found.
  ScanResult scan() {
    const std::lock_guard lock(mutex_);
    ScanResult found;
    std::vector<std::string> seen;
    for (const std::string& folder : found.folders = folders()) {
      for (const std::string& file : plugin_files(folder)) {
        if (std::ranges::count(seen, file) == 0) {
          seen.push_back(file);
          try_file(file, found);
        }
      }
    }
    return found;
  }

  // Throws why it cannot be used.
  const Plugin& emulator(const std::string& file) {
    const std::lock_guard lock(mutex_);
    return load(file);
  }

 private:
  [[nodiscard]] std::vector<std::string> folders() const {
    std::vector<std::string> paths = added_;
    for (const std::string& path : platform::paths_in_environment("RFIDHAL_PLUGIN_PATH")) {
      std::error_code ignored;
      paths.push_back(fs::absolute(path, ignored).lexically_normal());
    }
    if (const fs::path library = platform::own_library(); !library.empty()) {
      paths.push_back(library.parent_path() / "rfidhal");
    }
    return paths;
  }

  static std::vector<std::string> plugin_files(const std::string& path) {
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

  const Plugin& load(const std::string& file) {
    const auto known = loaded_.find(file);
    if (known != loaded_.end()) {
      return known->second;
    }
    if (std::error_code ignored; !fs::is_regular_file(file, ignored)) {
      fail(RFH_E_PLUGIN, "there is no such file");
    }
    return loaded_.emplace(file, load_plugin_file(file)).first->second;
  }

  void try_file(const std::string& file, ScanResult& found) {
    try {
      const Plugin& plugin = load(file);
      if (const Plugin* const earlier = found.named(plugin.name)) {
        fail(RFH_E_PLUGIN, "the name ", quote(plugin.name), " is already taken by ", earlier->file);
      }
      found.drivers.push_back(&plugin);
    } catch (const std::exception& error) {
      found.skip(file, error.what());
    }
  }

  std::mutex mutex_;
  std::vector<std::string> added_;
  std::map<std::string, Plugin> loaded_;
};

std::string emulator_file(const Plugin& driver) {
  return fs::path(driver.file).replace_extension().string() + emulator_suffix();
}

Value describe_plugin(const Plugin& plugin, ScanResult& found) {
  Value emulator;
  if (std::error_code ignored; fs::exists(emulator_file(plugin), ignored)) {
    try {
      emulator = Loader::instance().emulator(emulator_file(plugin)).file;
    } catch (const Error& error) {
      found.skip(emulator_file(plugin), error.what());
    }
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
  const fs::path real = fs::canonical(path, error);
  if (error) {
    platform::fail_system(error.value(), "cannot find " + path);
  }
  Loader::instance().add(real);
}

const Plugin& find_driver(std::string_view name) {
  const ScanResult found = Loader::instance().scan();
  if (const Plugin* const plugin = found.named(name)) {
    return *plugin;
  }
  for (const Value& skipped : found.skipped.items()) {
    if (fs::path(skipped["file"].as_text()).stem() == name) {
      fail(RFH_E_UNKNOWN_DRIVER, "no driver is called ", quote(name), "; ",
           skipped["file"].as_text(), " was skipped: ", skipped["reason"].as_text());
    }
  }
  std::vector<std::string> names;
  names.reserve(found.drivers.size());
  for (const Plugin* plugin : found.drivers) {
    names.push_back(plugin->name);
  }
  fail(RFH_E_UNKNOWN_DRIVER, "no driver is called ", quote(name),
       names.empty() ? cat(" (no plugin is in ", join(found.folders, ", "), ")")
                     : suggest(name, names));
}

const Plugin& find_emulator(const Plugin& driver) {
  try {
    return Loader::instance().emulator(emulator_file(driver));
  } catch (const Error& error) {
    fail(RFH_E_UNSUPPORTED, "the driver ", driver.name, " has no emulator: ", emulator_file(driver),
         ": ", error.what());
  }
}

std::vector<const Plugin*> all_drivers() {
  return Loader::instance().scan().drivers;
}

Value describe_plugins() {
  ScanResult found = Loader::instance().scan();
  Value folders = Value::list();
  for (const std::string& folder : found.folders) {
    folders.push(folder);
  }
  Value plugins = Value::list();
  for (const Plugin* plugin : found.drivers) {
    plugins.push(describe_plugin(*plugin, found));
  }
  return Value::object({{"folders", folders}, {"plugins", plugins}, {"skipped", found.skipped}});
}

}  // namespace rfh::runtime

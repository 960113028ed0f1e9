#include "runtime/loader/plugin.hpp"

#include <rfidhal/support/sized.hpp>

#include "platform/library.hpp"

namespace rfh::runtime {
namespace {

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

}  // namespace

void check_named_list(const Value& list, std::string_view what) {
  for (const Value& entry : list.items()) {
    if (!entry.is_object() || !entry["name"].is_text()) {
      fail(RFH_E_PLUGIN, "each of the ", what, " must be an object with a name");
    }
  }
}

std::string emulator_suffix() {
  return cat(".emulator", platform::library_suffix);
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

}  // namespace rfh::runtime

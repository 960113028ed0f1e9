// Finds and loads plugins. They stay loaded, so references to them are valid for ever.
#pragma once

#include <rfidhal/plugin.h>

#include <rfidhal/support/value.hpp>

namespace rfh::runtime {

// Tables are copies in this version's size: a function that the plugin lacks is null.
struct Plugin {
  std::string name;
  std::string file;
  std::string abi;
  Value manifest;
  std::vector<std::string> tables;
  rfh_driver_table driver{};
  rfh_inventory_table inventory{};
  rfh_tag_access_table access{};
  rfh_gpio_table gpio{};
  rfh_catalog_table catalog{};
  rfh_decode_table decoder{};
  rfh_emulator_table emulator{};

  [[nodiscard]] std::uint32_t revision() const {
    return static_cast<std::uint32_t>(manifest["revision"].int_or(1));
  }
};

void add_plugin_path(const std::string& path);

// Throws RFH_E_UNKNOWN_DRIVER.
const Plugin& find_driver(std::string_view name);
// Throws RFH_E_UNSUPPORTED.
const Plugin& find_emulator(const Plugin& driver);
std::vector<const Plugin*> all_drivers();

// As rfh_plugins gives it.
Value describe_plugins();

}  // namespace rfh::runtime

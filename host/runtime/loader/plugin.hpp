// One plugin's file: what it says of itself, and its functions.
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
  // The file is not loaded into this process. The tables have no `create`, and their other
  // functions pass each call on to a helper process: see isolation/isolated_plugin.hpp.
  bool isolated = false;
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

// Throws RFH_E_PLUGIN unless `list` is null or a list of objects that each have a name.
void check_named_list(const Value& list, std::string_view what);

// How the name of an emulator's file ends.
std::string emulator_suffix();

// Loads a file into this process, for good. Throws RFH_E_PLUGIN if it is no usable plugin.
Plugin load_plugin_file(const std::string& file);

}  // namespace rfh::runtime

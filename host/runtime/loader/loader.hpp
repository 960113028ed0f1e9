// Finds plugins. References to them are valid for ever.
//
// Only a plugin that is used without isolation is loaded into this process. A helper process reads
// the name and the manifest of every other file. Where no helper can run, those are loaded too.
#pragma once

#include "runtime/common/call_limit.hpp"
#include "runtime/loader/isolation/options.hpp"
#include "runtime/loader/plugin.hpp"

namespace rfh::runtime {

void add_plugin_path(const std::string& path);

// Throws RFH_E_UNKNOWN_DRIVER, or RFH_E_PLUGIN if the isolated file crashes or hangs while loading.
const Plugin& find_driver(std::string_view name, const Isolation& isolation = {},
                          const CallLimit& limit = {});
// Throws RFH_E_UNSUPPORTED.
const Plugin& find_emulator(const Plugin& driver, const Isolation& isolation = {},
                            const CallLimit& limit = {});
// For their names and manifests.
std::vector<const Plugin*> all_drivers();

// As rfh_plugins gives it.
Value describe_plugins();

}  // namespace rfh::runtime

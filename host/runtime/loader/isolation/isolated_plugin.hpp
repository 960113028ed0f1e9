// A plugin whose code runs only in helper processes. It has the same tables as any other, so the
// rest of the library calls it in the same way.
#pragma once

#include "runtime/common/call_limit.hpp"
#include "runtime/loader/isolation/isolated_instance.hpp"

namespace rfh::runtime {

// Has a helper load the file and describe it. The `instance` that the result's functions take is an
// IsolatedInstance from `new`. Unlike a plugin's own functions, they throw.
//
// Throws RFH_E_PLUGIN for a file that is no usable plugin, RFH_E_LINK if it crashes or takes longer
// than `hang_limit`, and RFH_E_UNSUPPORTED if no helper can run here.
Plugin inspect_plugin_file(const std::string& file, milliseconds hang_limit,
                           const CallLimit& limit);

}  // namespace rfh::runtime

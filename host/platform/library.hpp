// Shared libraries, through Boost.DLL.
#pragma once

#include <rfidhal/plugin.h>

#include <string>

namespace rfh::platform {

inline constexpr const char* library_suffix = ".so";

// The file that this code was loaded from, as an absolute path.
std::string own_library();

// Loads a file for good and calls its entry. Throws RFH_E_PLUGIN with the loader's reason.
const rfh_plugin* load_plugin(const std::string& absolute_path);
// Whether that reason is a missing symbol or library. No code of the file has run then.
bool lacks_dependency(std::string_view reason);

}  // namespace rfh::platform

// Files that need more than the standard library offers.
#pragma once

#include <string>

#include "platform/descriptor.hpp"

namespace rfh::platform {

// Makes an empty file that only its owner can read.
Descriptor create_private_file(const std::string& path);

// Opens a device, and locks out other programs that lock it too. Throws RFH_E_BUSY,
// RFH_E_PERMISSION, ...
Descriptor lock_device(const std::string& path, Descriptor::Kind kind = Descriptor::Kind::plain);

}  // namespace rfh::platform

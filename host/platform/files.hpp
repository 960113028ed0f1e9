// Files that need more than the standard library offers.
#pragma once

#include <rfidhal/support/function_ref.hpp>
#include <string>

#include "platform/descriptor.hpp"

namespace rfh::platform {

// Makes an empty file that only its owner can read.
Descriptor create_private_file(const std::string& path);

// Opens a device, and locks out other programs that lock it too. Throws RFH_E_BUSY,
// RFH_E_PERMISSION, ...
Descriptor lock_device(const std::string& path, Descriptor::Kind kind = Descriptor::Kind::plain);

// For a library that does not tell its handle: `open` has it open `device` once more. Returns that
// handle as a borrowed Descriptor, or an empty one. Drop it and close the library's under one
// ForkDelay.
Descriptor borrow_handle(const Descriptor& device, FunctionRef<void()> open);

// Whether both paths lead to one file, through any symbolic links. Opens neither.
bool is_same_file(const std::string& one, const std::string& other);

}  // namespace rfh::platform

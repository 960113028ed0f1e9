// Threads, files and the environment.
#pragma once

#include <functional>
#include <thread>

#include "platform/descriptor.hpp"

namespace rfh::platform {

// A thread that takes none of the application's signals. The name has at most 15 bytes.
std::thread start_thread(const char* name, std::function<void()> body);

// The paths in an environment variable; none in a program that runs with raised rights.
std::vector<std::string> paths_in_environment(const char* variable);

// An empty file that only its owner can read.
Descriptor create_private_file(const std::string& path);

// Holds a device against other programs that lock it. Throws RFH_E_BUSY, RFH_E_PERMISSION, ...
Descriptor lock_device(const std::string& path, Descriptor::Kind kind = Descriptor::Kind::plain);

}  // namespace rfh::platform

// The threads that the library starts.
#pragma once

#include <functional>
#include <thread>

namespace rfh::platform {

// The thread takes none of the application's signals. The name has at most 15 bytes.
std::thread start_thread(const char* name, std::function<void()> body);

}  // namespace rfh::platform

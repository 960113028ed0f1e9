// This program again, in a process that may crash or hang.
#pragma once

#include <chrono>
#include <rfidhal/support/function_ref.hpp>
#include <string>
#include <vector>

namespace rfh::platform {

struct ChildEnd {
  bool given_up = false;  // It was killed, because `give_up` said so.
  std::string crash{};    // The signal that ended it, in words.
  int exit_status = 0;    // Otherwise.
  std::string output{};   // The last MiB of its standard output and error.
};

// `give_up` is asked several times a second, with how long the child has run.
ChildEnd run_self(const std::vector<std::string>& arguments,
                  FunctionRef<bool(std::chrono::milliseconds)> give_up);

}  // namespace rfh::platform

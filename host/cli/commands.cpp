#include "commands.hpp"

namespace rfh::cli {

std::vector<Command> all_commands() {
  return {
      // Without a reader.
      epc_command(),
      // Many readers.

      // For makers of plugins.
  };
}

}  // namespace rfh::cli

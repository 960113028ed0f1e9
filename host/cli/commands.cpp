#include "cli/commands.hpp"

namespace rfh::cli {

std::vector<Command> all_commands() {
  return {
      // Finding and using one reader.
      plugins_command(),
      discover_command(),
      info_command(),
      inventory_command(),
      read_command(),
      write_command(),
      write_epc_command(),
      lock_command(),
      kill_command(),
      get_command(),
      set_command(),
      gpio_command(),
      commands_command(),
      call_command(),
      // Without a reader.
      decode_command(),
      sim_command(),
      epc_command(),
      // Many readers.
      run_command(),
      // For makers of plugins.
      new_plugin_command(),
      check_command(),
  };
}

}  // namespace rfh::cli

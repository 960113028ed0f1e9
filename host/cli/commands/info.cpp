// rfidhal info
#include "cli/commands.hpp"
#include "tool_support/output.hpp"

namespace rfh::cli {
namespace {

Value capability_names(std::uint32_t mask) {
  constexpr std::pair<std::uint32_t, const char*> capabilities[] = {
      {RFH_CAN_INVENTORY, "inventory"},
      {RFH_CAN_READ, "read"},
      {RFH_CAN_WRITE, "write"},
      {RFH_CAN_LOCK, "lock"},
      {RFH_CAN_KILL, "kill"},
      {RFH_CAN_TARGET_TID, "target_tid"},
      {RFH_CAN_GPIO, "gpio"},
      {RFH_CAN_FILTER_ON_AIR, "filter_on_air"},
      {RFH_CAN_READ_IN_INVENTORY, "read_in_inventory"}};
  Value names = Value::list();
  for (const auto& [bit, name] : capabilities) {
    if ((mask & bit) != 0) {
      names.push(name);
    }
  }
  return names;
}

int run_info(const Arguments& arguments) {
  const rfh_info info = open_reader(arguments).info();
  const Value all = Value::object({{"driver", info.driver},
                                   {"vendor", info.vendor},
                                   {"model", info.model},
                                   {"serial", info.serial},
                                   {"firmware", info.firmware},
                                   {"hardware", info.hardware},
                                   {"antenna_count", info.antenna_count},
                                   {"pin_count", info.pin_count},
                                   {"max_read_words", info.max_read_words},
                                   {"max_write_words", info.max_write_words},
                                   {"capabilities", capability_names(info.capabilities)}});
  Value reported = Value::object();
  for (const auto& [name, value] : all.members()) {
    const bool unlimited = name.starts_with("max_") && value == 0;
    if (value != "" && !unlimited) {
      reported.set(name, value);
    }
  }
  print_object(reported, arguments.json());
  return exit_ok;
}

}  // namespace

Command info_command() {
  return {.name = "info",
          .summary = "Show a reader's model, firmware and capabilities",
          .options = {uri_argument},
          .examples =
              "rfidhal info nur+sim://\n"
              "rfidhal info 'nur+serial:///dev/ttyACM0?baud=115200' --json",
          .run = run_info};
}

}  // namespace rfh::cli

// rfidhal plugins, discover, info
#include <rfidhal/support/schema.hpp>

#include "cli/commands.hpp"
#include "cli/field_table.hpp"
#include "tool_support/output.hpp"

namespace rfh::cli {
namespace {

std::string links_of(const Value& plugin) {
  std::vector<std::string> links;
  for (const Member& link : plugin["links"].members()) {
    links.push_back(link.key);
  }
  return join(links, ",");
}

void print_plugin(const Value& plugin) {
  Value facts = plugin;
  print_object(facts.erase("options"), false);
  print(field_table("URI options", plugin["options"]));
}

void print_plugins(const Value& found) {
  Table plugins({"DRIVER", "VERSION", "VENDOR", "LINKS", "EMULATOR", "SUMMARY"});
  for (const Value& plugin : found["plugins"].items()) {
    const bool emulated = plugin.has("emulator");
    plugins.add({plugin["name"].text_or(""), plugin["version"].text_or(""),
                 plugin["vendor"].text_or(""), links_of(plugin), emulated ? "yes" : "no",
                 plugin["summary"].text_or("")});
  }
  std::string text = plugins.empty() ? "No plugin was found.\n" : plugins.text();
  text += found["skipped"].size() > 0 ? "\nSkipped:\n" : "";
  for (const Value& skipped : found["skipped"].items()) {
    text += cat("  ", printable(skipped["file"].text_or("")), ": ",
                printable(skipped["reason"].text_or("")), "\n");
  }
  text += "\nLooked in (RFIDHAL_PLUGIN_PATH adds folders):\n";
  for (const Value& folder : found["folders"].items()) {
    text += cat("  ", printable(folder.as_text()), "\n");
  }
  print(text);
}

int run_plugins(const Arguments& arguments) {
  const Value found = Value::parse(rfidhal::plugins());
  if (arguments.has("DRIVER")) {
    const std::string name = arguments.text("DRIVER");
    const Value& plugin = find_named(found["plugins"], name);
    if (plugin.is_null()) {
      fail(RFH_E_UNKNOWN_DRIVER, "no plugin is called ", quote(name),
           suggest(name, names_in(found["plugins"])));
    }
    arguments.json() ? print_json(plugin) : print_plugin(plugin);
    return exit_ok;
  }
  if (!arguments.json()) {
    print_plugins(found);
    return exit_ok;
  }
  for (const Value& plugin : found["plugins"].items()) {
    print_json(plugin);
  }
  for (const Value& skipped : found["skipped"].items()) {
    print_json(Value::object({{"skipped", true}}).merge(skipped));
  }
  for (const Value& folder : found["folders"].items()) {
    tell(cat("looked in ", folder.as_text()));
  }
  return exit_ok;
}

int run_discover(const Arguments& arguments) {
  const bool probe = arguments.has("--probe");
  const Value found = Value::parse(rfidhal::discover(probe, arguments.deadline()));
  Table table({"URI", "USB ID", "SERIAL", "PRODUCT", "MODEL", "FIRMWARE", "ERROR"});
  for (const Value& reader : found.items()) {
    if (arguments.json()) {
      print_json(reader);
      continue;
    }
    Table::Row row;
    for (const char* key : {"uri", "usb_id", "serial", "product", "model", "firmware", "error"}) {
      row.push_back(reader[key].text_or(""));
    }
    table.add(std::move(row));
  }
  print(table.text());
  if (found.size() == 0) {
    tell(cat("no reader was found on USB",
             probe ? "" : " (--probe also tries the serial ports of other makes)"));
  }
  return exit_ok;
}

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

Command plugins_command() {
  return {.name = "plugins",
          .summary = "List the drivers, the files that were skipped, and where it looked",
          .options = {{"DRIVER", "One driver in detail, with its URI options"}},
          .examples =
              "rfidhal plugins\n"
              "RFIDHAL_PLUGIN_PATH=/opt/acme/plugins rfidhal plugins acme",
          .run = run_plugins};
}

Command discover_command() {
  return {.name = "discover",
          .summary = "List the readers on USB",
          .options = {{"--probe", "Open each to confirm it, and try other USB serial ports too"}},
          .examples =
              "rfidhal discover\n"
              "rfidhal discover --probe --json",
          .run = run_discover,
          .details = "Without --probe it goes by USB ids, and sends nothing to any port."};
}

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

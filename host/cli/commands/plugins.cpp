// rfidhal plugins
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

}  // namespace rfh::cli

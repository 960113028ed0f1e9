// rfidhal get
#include "cli/commands.hpp"
#include "cli/configuration.hpp"
#include "tool_support/output.hpp"

namespace rfh::cli {
namespace {

int run_get(const Arguments& arguments) {
  const rfidhal::Reader reader = open_reader(arguments);
  const Settings settings(reader, arguments);
  if (arguments.has("NAME")) {
    const Value& setting = settings.find(arguments.text("NAME"));
    const Value value = settings.get(setting);
    if (arguments.json()) {
      print_json(Value::object({{"name", setting["name"]}, {"value", value}}));
    } else {
      print_line(plain_text(value));
    }
    return exit_ok;
  }
  const Value configuration = save_configuration(reader.info(), settings);
  if (arguments.json()) {
    print_json(configuration);
    return exit_ok;
  }
  Table table({"SETTING", "VALUE"});
  for (const auto& [name, value] : configuration["settings"].members()) {
    table.add({name, cat(plain_text(value), " ", settings.find(name)["unit"].text_or(""))});
  }
  print(table.text());
  return exit_ok;
}

}  // namespace

Command get_command() {
  return {.name = "get",
          .summary = "Show a reader's settings, or save them",
          .options = {uri_argument,
                      {"NAME", "One setting; all of them by default"},
                      {"--permanent", "Read the reader's permanent memory"}},
          .examples =
              "rfidhal get nur+sim://\n"
              "rfidhal get nur+sim:// power_dbm\n"
              "rfidhal get nur+sim:// --json > saved.json",
          .run = run_get,
          .details = "With --json and no NAME, it prints a configuration for set --from."};
}

}  // namespace rfh::cli

// rfidhal set
#include "cli/commands.hpp"
#include "cli/configuration.hpp"
#include "tool_support/output.hpp"

namespace rfh::cli {
namespace {

int run_set(const Arguments& arguments) {
  arguments.allow_one_of({"NAME=VALUE", "--from"});
  if (arguments.has("--from")) {
    const Configuration configuration = read_configuration(arguments.text("--from"));
    const rfidhal::Reader reader = open_reader(arguments);
    restore_configuration(configuration, reader.info(), Settings(reader, arguments),
                          arguments.has("--yes"));
    return exit_ok;
  }
  const Assignments assignments = parse_assignments(arguments.list("NAME=VALUE"));
  if (assignments.empty()) {
    fail(RFH_E_ARGUMENT, "give NAME=VALUE or --from FILE (rfidhal get URI lists the settings)");
  }
  const rfidhal::Reader reader = open_reader(arguments);
  const Settings settings(reader, arguments);
  for (const SettingChange& change : check_changes(settings, assignments, arguments.has("--yes"))) {
    settings.print_applied(change.setting, settings.set(change.setting, change.value));
  }
  return exit_ok;
}

}  // namespace

Command set_command() {
  return {.name = "set",
          .summary = "Change a reader's settings, or restore saved ones",
          .options = {uri_argument,
                      {.name = "NAME=VALUE", .help = "Such as power_dbm=20", .repeated = true},
                      {"--from", "A configuration from get --json; - for standard input", "FILE"},
                      {"--permanent", "Write the reader's permanent memory"},
                      {"--yes", "Go ahead with what has a risk, or changes the link"}},
          .examples =
              "rfidhal set nur+sim:// power_dbm=20 antennas=1,2 session=1\n"
              "rfidhal set nur+sim:// --from saved.json",
          .run = run_set,
          .details =
              "It prints the values that now hold. Without --permanent they last until the reader\n"
              "restarts. rfidhal commands URI --settings describes them."};
}

}  // namespace rfh::cli

// rfidhal call
#include <rfidhal/support/schema.hpp>

#include "cli/commands.hpp"
#include "cli/follow.hpp"
#include "cli/settings.hpp"

namespace rfh::cli {
namespace {

// One JSON object, or NAME=VALUE for each. The library takes text for any type.
Value parse_call_arguments(const std::vector<std::string>& words) {
  Value given = Value::object();
  if (words.size() != 1 || !trim(words[0]).starts_with('{')) {
    for (const std::string& word : words) {
      const auto [name, value] = parse_assignment(word, "NAME=VALUE, or one JSON object");
      if (given.has(name)) {
        fail(RFH_E_ARGUMENT, quote(name), " is given more than once");
      }
      given.set(name, value);
    }
    return given;
  }
  try {
    return Value::parse(words[0]);
  } catch (const Error& error) {
    fail(RFH_E_ARGUMENT,
         "the arguments must be a JSON object, in the shell's single quotes: ", error.what());
  }
}

int run_call(const Arguments& arguments) {
  const std::string name = arguments.text("NAME");
  const Value given = parse_call_arguments(arguments.list("ARGUMENT"));
  const Limits limits = limits_of(arguments);
  const rfidhal::Reader reader = open_with_settings(arguments);
  const Value description = Value::parse(reader.describe(arguments.deadline()));
  const Value& commands = description["commands"];
  const Value& command = find_named(commands, name);
  if (command.is_null() && !find_named(description["settings"], name).is_null()) {
    fail(RFH_E_UNKNOWN_NAME, quote(name), " is a setting: use rfidhal get or rfidhal set");
  }
  if (command.is_null()) {
    fail(RFH_E_UNKNOWN_NAME, "this reader has no command ", quote(name),
         suggest(name, names_in(commands)));
  }
  if (const std::string risk = risk_text(command); !risk.empty() && !arguments.has("--yes")) {
    fail(RFH_E_ARGUMENT, name, " ", risk, ": add --yes to go ahead");
  }
  print_object(Value::parse(reader.call(name, given.dump(), arguments.deadline())),
               arguments.json());
  if (limits.duration) {
    follow(reader, arguments, limits, *(arguments.json() ? json_view() : row_view()));
  }
  return exit_ok;
}

}  // namespace

Command call_command() {
  return {
      .name = "call",
      .summary = "Run one of a reader's commands by name",
      .options = {uri_argument,
                  {.name = "NAME", .help = "From rfidhal commands URI", .required = true},
                  {.name = "ARGUMENT",
                   .help = "NAME=VALUE, or one JSON object for all",
                   .repeated = true},
                  {"--yes", "Go ahead with a command that has a risk"},
                  {"--duration", "Then stay connected this long, and print events", "TIME"},
                  set_option},
      .examples =
          "rfidhal call nur+sim:// block_erase epc=3074257BF7194E4000001A85 bank=user word=0 "
          "words=2\n"
          R"(rfidhal call nur+sim:// block_permalock_status '{"epc": "3074257BF7194E4000001A85"}')",
      .run = run_call};
}

}  // namespace rfh::cli

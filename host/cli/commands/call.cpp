// rfidhal commands, call
#include <rfidhal/support/schema.hpp>

#include "cli/commands.hpp"
#include "cli/field_table.hpp"
#include "cli/follow.hpp"
#include "cli/settings.hpp"

namespace rfh::cli {
namespace {

std::string risk_cell(const Value& entry) {
  return risk_text(entry).empty() ? "" : entry["risk"].text_or("");
}

std::string access_text(const Value& setting) {
  if (!setting.has("writable") || setting["readable"] == setting["writable"]) {
    return "";
  }
  return setting["writable"].is_true() ? "write-only" : "read-only";
}

std::string shell_quoted(std::string_view text) {
  std::string quoted = "'";
  for (const char character : text) {
    quoted += character == '\'' ? std::string("'\\''") : std::string(1, character);
  }
  return quoted + "'";
}

std::string example_text(const Value& entry) {
  const std::string name = entry["name"].text_or("");
  const char* const yes = risk_text(entry).empty() ? "" : " --yes";
  const Value& example = entry["example"];
  if (example.is_null()) {
    return "";
  }
  if (entry.has("type")) {
    return cat("rfidhal set URI ", shell_quoted(cat(name, "=", plain_text(example))),
               entry["storage"] == "permanent" ? " --permanent" : "", yes);
  }
  return cat("rfidhal call URI ", name,
             example.size() > 0 ? " " + shell_quoted(example.dump()) : "", yes);
}

// A command, a setting or a notice.
void print_details(const Value& entry) {
  const std::pair<const char*, std::string> facts[] = {
      {"name", entry["name"].text_or("")},
      {"summary", entry["summary"].text_or("")},
      {"type", entry.has("type") ? type_text(entry) : ""},
      {"access", access_text(entry)},
      {"storage", entry["storage"].text_or("")},
      {"risk", risk_text(entry)},
      {"manual", entry["manual"].text_or("")},
      {"example", example_text(entry)}};
  Table table;
  for (const auto& [label, text] : facts) {
    if (!text.empty()) {
      table.add({label, text});
    }
  }
  print(cat(table.text(), field_table("Arguments", entry["arguments"]),
            field_table("Results", entry["results"]), field_table("Fields", entry["fields"]),
            field_table("Fields of each item", entry["items"]["fields"])));
}

Value describe(const rfidhal::Reader& reader, const Arguments& arguments) {
  return Value::parse(reader.describe(arguments.deadline()));
}

Value find_entry(const Value& description, const std::string& name) {
  std::vector<std::string> known;
  for (const char* kind : {"commands", "settings", "notices"}) {
    if (const Value& entry = find_named(description[kind], name); !entry.is_null()) {
      return entry;
    }
    const std::vector<std::string> names = names_in(description[kind]);
    known.insert(known.end(), names.begin(), names.end());
  }
  fail(RFH_E_UNKNOWN_NAME, "this reader has no command, setting or notice ", quote(name),
       suggest(name, known));
}

int run_commands(const Arguments& arguments) {
  arguments.allow_one_of({"NAME", "--settings", "--notices"});
  const Value description = describe(open_reader(arguments), arguments);
  if (arguments.has("NAME")) {
    const Value entry = find_entry(description, arguments.text("NAME"));
    arguments.json() ? print_json(entry) : print_details(entry);
    return exit_ok;
  }
  const char* kind = arguments.has("--settings") ? "settings" : "commands";
  kind = arguments.has("--notices") ? "notices" : kind;
  Table table({"NAME", "ACCESS", "RISK", "SUMMARY"});
  for (const Value& entry : description[kind].items()) {
    if (arguments.json()) {
      print_json(entry);
    } else {
      table.add({entry["name"].text_or(""), access_text(entry), risk_cell(entry),
                 entry["summary"].text_or("")});
    }
  }
  print(table.text());
  return exit_ok;
}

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
  const Value description = describe(reader, arguments);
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

Command commands_command() {
  return {.name = "commands",
          .summary = "List what a reader can do by name",
          .options = {uri_argument,
                      {"NAME", "One command, setting or notice, in detail"},
                      {"--settings", "List its settings"},
                      {"--notices", "List the notices that it sends"}},
          .examples =
              "rfidhal commands nur+sim://\n"
              "rfidhal commands nur+sim:// block_write\n"
              "rfidhal commands nur+sim:// --settings",
          .run = run_commands};
}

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

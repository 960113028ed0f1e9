// rfidhal commands
#include "cli/commands.hpp"

#include <rfidhal/support/schema.hpp>

#include "cli/field_table.hpp"
#include "cli/settings.hpp"
#include "cli/shell.hpp"
#include "tool_support/output.hpp"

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
  const Value description = Value::parse(open_reader(arguments).describe(arguments.deadline()));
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

}  // namespace rfh::cli

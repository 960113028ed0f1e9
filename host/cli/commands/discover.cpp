// rfidhal discover
#include "cli/commands.hpp"
#include "tool_support/output.hpp"

namespace rfh::cli {
namespace {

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

}  // namespace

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

}  // namespace rfh::cli

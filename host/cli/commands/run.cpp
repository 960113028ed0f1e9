// rfidhal run
#include "cli/commands.hpp"
#include "cli/library_log.hpp"
#include "gateway/gateway.hpp"
#include "tool_support/interrupt.hpp"
#include "tool_support/output.hpp"

namespace rfh::cli {
namespace {

// Leaves out a URI's options and the values of settings, which may be secret.
void print_readers(const gateway::Fleet& fleet, bool json) {
  Table table({"READER", "ADDRESS", "SETTINGS", "TOPIC"});
  for (const gateway::ReaderEntry& reader : fleet.readers) {
    const std::string address = reader.uri.substr(0, reader.uri.find('?'));
    const std::string topic = fleet.mqtt ? fleet.mqtt->topics.of_event(reader.name, "{event}") : "";
    Value settings = Value::list();
    for (const Member& setting : reader.settings.members()) {
      settings.push(setting.key);
    }
    if (json) {
      Value line =
          Value::object({{"reader", reader.name}, {"address", address}, {"settings", settings}});
      print_json(fleet.mqtt ? line.set("topic", topic) : line);
    } else {
      table.add({reader.name, address, settings.size() > 0 ? plain_text(settings) : "", topic});
    }
  }
  if (!json) {
    print(table.text());
  }
}

int run_fleet(const Arguments& arguments) {
  gateway::Fleet fleet = gateway::read_fleet_file(arguments.text("FLEET.json"));
  fleet.timeout = arguments.duration("--timeout");
  if (arguments.has("--check")) {
    for (const gateway::ReaderEntry& reader : fleet.readers) {
      if (reader.plugin_failure) {
        throw Error(*reader.plugin_failure);
      }
    }
    print_readers(fleet, arguments.json());
    return exit_ok;
  }
  if (!fleet.mqtt) {
    interrupt_when_output_closes();
  } else if (const auto& tls = fleet.mqtt->broker.tls; tls && !tls->verify) {
    tell("warning: mqtt.tls.verify is false, so any server can pose as the broker");
  }
  show_held_warnings();
  gateway::run_gateway(fleet);
  return exit_ok;
}

}  // namespace

Command run_command() {
  return {.name = "run",
          .summary = "Run many readers, and pass their events to MQTT or standard output",
          .options = {{.name = "FLEET.json",
                       .help = "The readers with their settings; presence; the broker",
                       .required = true},
                      {"--check", "Check the file and list its readers, and open none"}},
          .examples =
              "rfidhal run fleet.json\n"
              "rfidhal run fleet.json --check",
          .run = run_fleet,
          .details =
              "Runs until Ctrl-C or SIGTERM. Readers and a broker that are down are tried again.\n"
              "The smallest file is {\"readers\": [{\"name\": \"dock-1\", \"uri\": \"URI\"}]}."};
}

}  // namespace rfh::cli

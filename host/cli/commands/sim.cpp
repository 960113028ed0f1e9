// rfidhal sim
#include <cctype>
#include <rfidhal/support/hex.hpp>

#include "cli/commands.hpp"
#include "cli/library_log.hpp"
#include "platform/console.hpp"
#include "tool_support/interrupt.hpp"
#include "tool_support/output.hpp"

namespace rfh::cli {
namespace {

constexpr std::uint32_t max_readers = 10'000;
constexpr std::uint32_t max_port = 65'535;

// So that a file's name may hold & or %.
std::string percent_encoded(std::string_view text) {
  std::string encoded;
  for (const std::uint8_t byte : as_bytes(text)) {
    const bool plain = std::isalnum(byte) != 0 || byte == '_' || byte == '.' || byte == '-';
    encoded += plain ? std::string(1, static_cast<char>(byte)) : "%" + to_hex({&byte, 1});
  }
  return encoded;
}

std::string query_of(const Arguments& arguments) {
  std::vector<std::string> options;
  for (const std::string_view option : {"--tags", "--field"}) {
    if (arguments.has(option)) {
      options.push_back(cat(option.substr(2), "=", percent_encoded(arguments.text(option))));
    }
  }
  for (const std::string& text : arguments.list("NAME=VALUE")) {
    const auto [name, value] = parse_assignment(text, "NAME=VALUE, such as rate=1000");
    options.push_back(cat(percent_encoded(name), "=", percent_encoded(value)));
  }
  return options.empty() ? "" : "?" + join(options, "&");
}

// LINK://ADDRESS for each reader. A port that is given counts up.
std::vector<std::string> links_of(const Arguments& arguments) {
  const std::uint32_t readers = arguments.number("--readers", 1, max_readers).value_or(1);
  if (arguments.has("--pty")) {
    return std::vector<std::string>(readers, "serial://");
  }
  const bool listens = arguments.has("--tcp");
  const char* const option = listens ? "--tcp" : "--connect";
  if (!arguments.has(option)) {
    fail(RFH_E_ARGUMENT, "say where to serve: --tcp 127.0.0.1:0, --pty or --connect HOST:PORT");
  }
  const std::string address = arguments.text(option);
  const std::size_t colon = address.rfind(':');
  const bool has_host = colon != std::string::npos && colon > 0;
  const std::uint32_t port =
      parse_number(address.substr(colon + 1), listens ? 0 : 1, max_port + 1 - readers,
                   cat("the port in ", option, " HOST:PORT"));
  std::vector<std::string> links;
  for (std::uint32_t i = 0; i < readers; ++i) {
    links.push_back(cat(listens ? "tcp://" : "listen://",
                        has_host ? address.substr(0, colon) : "127.0.0.1", ":",
                        port == 0 ? 0 : port + i));
  }
  return links;
}

int run_sim(const Arguments& arguments) {
  arguments.allow_one_of({"--tcp", "--pty", "--connect"});
  arguments.allow_one_of({"--tags", "--field"});
  const std::string driver = arguments.text("DRIVER");
  if (driver.find_first_of("+:/?=") != std::string::npos) {
    fail(RFH_E_ARGUMENT, "sim takes a driver's name from rfidhal plugins, not a URI");
  }
  const std::string query = query_of(arguments);
  std::vector<rfidhal::Sim> sims;
  std::string uris;
  for (const std::string& link : links_of(arguments)) {
    const std::string uri = sims.emplace_back(cat(driver, "+", link, query)).uri();
    uris += cat(arguments.json() ? Value::object({{"uri", uri}}).dump() : printable(uri), "\n");
  }
  // It serves on when its output closes: a script may take the URI and no more.
  print(uris);
  show_held_warnings();
  wait_until_interrupted();

  std::uint64_t reads = 0;
  for (const rfidhal::Sim& sim : sims) {
    reads += static_cast<std::uint64_t>(Value::parse(sim.control("state"))["reads"].int_or(0));
  }
  if (arguments.json()) {
    platform::write(platform::Stream::errors, Value::object({{"reads", reads}}).dump() + "\n");
  } else {
    tell(cat("sent ", counted(reads, "read")));
  }
  return exit_ok;
}

}  // namespace

Command sim_command() {
  return {.name = "sim",
          .summary = "Serve an emulated reader to other programs",
          .options = {{.name = "DRIVER", .help = "A name from rfidhal plugins", .required = true},
                      {.name = "NAME=VALUE", .help = "Further emulator options", .repeated = true},
                      {"--tcp", "Listen there; port 0 is any free one", "HOST:PORT"},
                      {"--pty", "Make a pseudo-terminal"},
                      {"--connect", "Connect to a host that listens there", "HOST:PORT"},
                      {"--tags", "This many made-up tags; 5 by default", "N"},
                      {"--field", "The tags of a field file", "FILE"},
                      {"--readers", "Serve this many readers; a given port counts up", "N"}},
          .examples =
              "rfidhal sim nur --tcp 127.0.0.1:0 --tags 50\n"
              "rfidhal sim rfe --pty --field shelf.json flip=0.01\n"
              "rfidhal sim iur --tcp 127.0.0.1:0 --readers 100 rate=200",
          .run = run_sim,
          .details =
              "It prints each reader's URI on a line, and serves until Ctrl-C or SIGTERM. Then it "
              "says\n"
              "on standard error how many reads it sent."};
}

}  // namespace rfh::cli

#include "program.hpp"

namespace rfh::test {
namespace {

Strings environment_of_program() {
  return {"RFIDHAL_PLUGIN_PATH=" RFH_BINARY_DIR "/tests/cli-plugins", "LC_ALL=C.UTF-8",
          "TERM=xterm", "SHELL=/bin/sh"};
}

Strings command_of(Strings arguments) {
  arguments.insert(arguments.begin(), cli);
  return arguments;
}

std::string as_utf16(std::string_view text, bool little_endian) {
  std::string wide;
  for (const char character : text) {
    wide += little_endian ? std::string{character, '\0'} : std::string{'\0', character};
  }
  return wide;
}

}  // namespace

Program::Program(const Strings& arguments)
    : Process(command_of(arguments), environment_of_program()) {}

Finished attempt(const Strings& arguments) {
  return Program(arguments).wait();
}

Finished succeed(const Strings& arguments) {
  Finished finished = attempt(arguments);
  if (finished.status != 0) {
    fail(RFH_E_INTERNAL, join(arguments, " "), " ended with ", finished.status, ": ", finished.err);
  }
  return finished;
}

std::vector<Value> objects_in(const Finished& finished) {
  std::vector<Value> parsed;
  for (const std::string& line : finished.lines()) {
    parsed.push_back(json(line));
  }
  return parsed;
}

std::vector<Value> objects(Strings arguments) {
  arguments.emplace_back("--json");
  return objects_in(succeed(arguments));
}

Value object(const Strings& arguments) {
  const std::vector<Value> lines = objects(arguments);
  if (lines.size() != 1) {
    fail(RFH_E_INTERNAL, join(arguments, " "), " printed ", lines.size(), " lines");
  }
  return lines[0];
}

Value failure(Strings arguments) {
  arguments.emplace_back("--json");
  const Finished finished = attempt(arguments);
  const std::vector<std::string_view> lines = split(finished.err, "\n");
  if (finished.status == 0 || lines.empty()) {
    fail(RFH_E_INTERNAL, join(arguments, " "), " reported no failure");
  }
  return json(lines.back()).set("exit", finished.status);
}

Strings epcs_in(const std::vector<Value>& lines, std::string_view event) {
  Strings epcs;
  for (const Value& line : lines) {
    if (line["event"] == event) {
      epcs.push_back(line["epc"].as_text());
    }
  }
  return epcs;
}

std::string with_option(const std::string& uri, std::string_view option) {
  return cat(uri, contains(uri, "?") ? "&" : "?", option);
}

ServedEmulator::ServedEmulator(const std::string& driver, const std::string& options)
    : Sim(cat(driver, "+tcp://127.0.0.1:0", options.empty() ? "" : "?", options)),
      address_(driver == "rfe" ? with_option(uri(), "max_dbm=27") : uri()) {}

Value ServedEmulator::act(const std::string& action, const Value& arguments) const {
  return test::control(*this, action, arguments);
}

Strings as_windows_saves(std::string_view text) {
  std::string crlf;
  std::string spaced = "\r\n";
  for (const std::string_view line : split(text, "\n")) {
    crlf += cat(line, "\r\n");
    spaced += cat(line, " \r\n\r\n");
  }
  return {crlf,
          spaced,
          "\xEF\xBB\xBF" + crlf,
          "\xFF\xFE" + as_utf16(crlf, true),
          "\xFE\xFF" + as_utf16(crlf, false),
          as_utf16(crlf, true)};
}

std::string on_terminal(const std::string& script) {
  const std::string command = cat("stty cols 80 rows 24; exec sh -c \"$SCRIPT\" '", cli, "'");
  Strings environment = environment_of_program();
  environment.push_back("SCRIPT=" + script);
  return run({"script", "--quiet", "--command", command, "/dev/null"}, environment).out;
}

}  // namespace rfh::test

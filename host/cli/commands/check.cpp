// rfidhal check
#include <ctime>
#include <filesystem>
#include <rfidhal/support/hex.hpp>

#include "cli/check_run.hpp"
#include "cli/commands.hpp"
#include "cli/folder.hpp"
#include "tool_support/interrupt.hpp"
#include "tool_support/output.hpp"

namespace rfh::cli {
namespace {

constexpr std::chrono::minutes default_check_limit{2};
constexpr int most_hangs = 3;

struct CheckTally {
  std::string text;
  std::size_t passed = 0;
  std::size_t skipped = 0;
  std::size_t failed = 0;
  std::size_t not_run = 0;
};

std::string utc_now(const char* format) {
  const std::time_t now = std::time(nullptr);
  char text[40];
  return {text, std::strftime(text, sizeof text, format, std::gmtime(&now))};
}

std::vector<conformance::Check> chosen_checks(const Arguments& arguments,
                                              const CheckOptions& options) {
  std::vector<conformance::Check> checks = plugin_checks();
  std::vector<std::string> known;
  known.reserve(checks.size());
  for (const conformance::Check& check : checks) {
    known.emplace_back(check.name);
  }
  const std::vector<std::string>& only = arguments.list("--only");
  for (const std::string& name : only) {
    if (std::ranges::count(known, name) == 0) {
      fail(RFH_E_UNKNOWN_NAME, "there is no check ", quote(name), suggest(name, known));
    }
  }
  std::erase_if(checks, [&](const conformance::Check& check) {
    if (!only.empty()) {
      return std::ranges::count(only, check.name) == 0;
    }
    return options.on_real_reader() && check.runs == conformance::Check::Runs::on_emulator;
  });
  return checks;
}

// Two checks may start within one second.
std::string new_report_folder() {
  const std::string stem = utc_now("rfidhal-check-%Y%m%d-%H%M%S");
  std::string folder = stem;
  std::error_code code;
  for (int number = 2; !std::filesystem::create_directory(folder, code) && !code; ++number) {
    folder = cat(stem, "-", number);
  }
  if (code) {
    fail(RFH_E_PERMISSION, "cannot make a folder for the report here: ", lower(code.message()),
         " (name one with --report)");
  }
  return folder;
}

std::string check_text(const Value& line) {
  constexpr std::size_t name_width = 24;
  const std::string& verdict = line["verdict"].as_text();
  std::string name = line["check"].as_text();
  name.resize(std::max(name.size() + 1, name_width), ' ');
  const char* const mark = verdict == "passed"   ? "ok    "
                           : verdict == "failed" ? "FAIL  "
                                                 : "skip  ";
  std::string text = cat(mark, name, line["promise"].as_text(), "\n");
  for (const Value& finding : line["findings"].items()) {
    text += cat("        ", printable(finding.as_text()), "\n");
  }
  return text;
}

CheckTally run_checks(const std::vector<conformance::Check>& checks, const CheckOptions& options,
                      const Arguments& arguments) {
  CheckTally tally{.text = "", .not_run = checks.size()};
  int hangs = 0;
  for (const conformance::Check& check : checks) {
    const Value line =
        arguments.has("--in-process") ? check_here(check, options) : check_in_child(check, options);
    const std::string text = check_text(line);
    print(arguments.json() ? line.dump() + "\n" : text);
    tally.text += text;
    const bool failed = line["verdict"] == "failed";
    --tally.not_run;
    ++(failed ? tally.failed : line["verdict"] == "passed" ? tally.passed : tally.skipped);
    hangs += line["ended"] == "hung" ? 1 : 0;
    // All the others would fail for the same reason.
    const bool hopeless = failed && (line["check"] == "load" || line["check"] == "open");
    if (hopeless || hangs == most_hangs || interrupted()) {
      break;
    }
  }
  return tally;
}

std::string tally_text(const CheckTally& tally) {
  return cat(tally.passed, " passed, ", tally.failed, " failed, ", tally.skipped, " skipped",
             tally.not_run > 0 ? cat(", ", tally.not_run, " not run") : "");
}

void write_report(const CheckOptions& options, const CheckTally& tally) {
  // A URI's options may hold a password.
  const std::string reader =
      options.uri.empty() ? "the emulator" : options.uri.substr(0, options.uri.find('?'));
  write_file(options.trace_folder + "/report.txt",
             cat("rfidhal ", rfidhal::version(), ", ", utc_now("%Y-%m-%dT%H:%M:%SZ"),
                 "\nplugin: ", printable(options.plugin), "\nreader: ", printable(reader), "\n\n",
                 tally.text, "\n", tally_text(tally), "\n"));
}

int run_check(const Arguments& arguments) {
  CheckOptions options{.plugin = arguments.text("PLUGIN"),
                       .uri = arguments.text("URI"),
                       .trace_folder = arguments.text("--report"),
                       .spare_epc = "",
                       .limit = arguments.duration("--timeout").value_or(default_check_limit)};
  if (options.plugin.empty() || options.plugin.find("://") != std::string::npos) {
    fail(RFH_E_ARGUMENT, "name the plugin first, and then the reader: rfidhal check PLUGIN [URI]");
  }
  if (arguments.has("--write-tag")) {
    options.spare_epc = to_hex(parse_bytes(arguments.text("--write-tag"), "--write-tag"));
  }
  const std::vector<conformance::Check> checks = chosen_checks(arguments, options);
  if (arguments.has("--in-process")) {
    return run_checks(checks, options, arguments).failed > 0 ? exit_failure : exit_ok;
  }

  if (arguments.has("--report")) {
    make_empty_folder(options.trace_folder);
  } else {
    options.trace_folder = new_report_folder();
  }
  const CheckTally tally = run_checks(checks, options, arguments);
  tell(tally_text(tally));
  if (tally.failed > 0 || options.on_real_reader() || arguments.has("--report")) {
    write_report(options, tally);
    tell(cat("the report is in ", options.trace_folder,
             "; its traces hold the bytes on the link, with any password among them"));
  } else {
    std::error_code ignored;
    std::filesystem::remove_all(options.trace_folder, ignored);
  }
  return tally.failed > 0 || interrupted() ? exit_failure : exit_ok;
}

}  // namespace

Command check_command() {
  return {
      .name = "check",
      .summary = "Run the conformance suite on a plugin",
      .options =
          {{.name = "PLUGIN",
            .help = "Its file, or the name of an installed one",
            .required = true},
           {.name = "URI", .help = "The reader; the plugin's emulator by default"},
           {.name = "--only", .help = "Run this check alone", .value = "NAME", .repeated = true},
           {"--report", "A new folder for the report and its traces", "DIR"},
           {"--write-tag", "Write, then restore, a word of this tag's user memory", "EPC"},
           {"--in-process", "For a debugger: no child processes, and no report"}},
      .examples =
          "rfidhal check build/plugins/acme.so\n"
          "rfidhal check build/plugins/acme.so --only aim --only damaged-frames\n"
          "rfidhal check nur nur+serial:///dev/ttyACM0 --report my-reader",
      .run = run_check,
      .details =
          "Each check runs in a child process, so a crash is a finding, and so is a check that\n"
          "outlasts --timeout (2m). A real reader gets only the checks that change no saved\n"
          "setting, and no tag but that of --write-tag. After a failure, and for a real reader,\n"
          "a report with traces is left in a new folder."};
}

}  // namespace rfh::cli

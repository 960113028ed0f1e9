#include "cli/check_run.hpp"

#include <filesystem>
#include <rfidhal/rfidhal.hpp>
#include <rfidhal/support/error.hpp>

#include "platform/child_process.hpp"
#include "tool_support/interrupt.hpp"

namespace rfh::cli {
namespace {

using conformance::Verdict;

// After Ctrl-C, the time for a check to stop its reader and restore its tag.
constexpr std::chrono::seconds time_to_finish{5};

constexpr conformance::Check load_check{"load", "The host loads the plugin",
                                        conformance::Check::Runs::on_any_reader, nullptr};

Value check_line(const conformance::Check& check, const conformance::Result& result) {
  constexpr const char* verdicts[] = {"passed", "skipped", "failed"};
  Value findings = Value::list();
  for (const std::string& finding : result.findings) {
    findings.push(finding);
  }
  return Value::object({{"check", check.name},
                        {"verdict", verdicts[static_cast<std::size_t>(result.verdict)]},
                        {"promise", check.promise},
                        {"findings", findings}});
}

// Its entry in rfh_plugins.
Value load_plugin(const std::string& plugin) {
  const bool is_file = plugin.find_first_of("./") != std::string::npos;
  if (is_file) {
    rfidhal::add_plugin_path(std::filesystem::absolute(plugin).string());
  }
  const auto is_it = [&](const Value& entry) {
    std::error_code ignored;
    return is_file ? std::filesystem::equivalent(entry["file"].text_or(""), plugin, ignored)
                   : entry["name"] == plugin;
  };
  const Value found = Value::parse(rfidhal::plugins());
  std::vector<std::string> names;
  for (const Value& entry : found["plugins"].items()) {
    if (is_it(entry)) {
      return entry;
    }
    names.push_back(entry["name"].text_or(""));
  }
  for (const Value& entry : found["skipped"].items()) {
    if (is_it(entry)) {
      fail(RFH_E_PLUGIN, "the host skips it: ", entry["reason"].text_or(""));
    }
  }
  if (is_file) {
    fail(RFH_E_PLUGIN, plugin,
         " is not a driver's file: name NAME.so, with its emulator beside it");
  }
  fail(RFH_E_UNKNOWN_DRIVER, "no plugin is named ", quote(plugin), suggest(plugin, names));
}

conformance::Subject subject_of(const Value& plugin, const CheckOptions& options) {
  const std::string& name = plugin["name"].as_text();
  conformance::Subject subject{.uri = options.uri.empty() ? name + "+sim://" : options.uri,
                               .trace_folder = options.trace_folder,
                               .spare_epc = options.spare_epc};
  if (lower(subject.driver()) != name) {
    fail(RFH_E_BAD_URI, "the plugin is named ", name, ", so the URI must start with ", name, "+");
  }
  return subject;
}

// The line that `check --in-process --json` printed, amid whatever the plugin did.
Value take_result(std::string& output, const conformance::Check& check) {
  const std::size_t start = output.rfind(cat(R"({"check":")", check.name, "\""));
  const std::size_t end = output.find('\n', start);
  Value line;
  if (end != std::string::npos) {
    guard(nullptr, [&] { line = Value::parse(output.substr(start, end - start)); });
    output.erase(start, end - start);
  }
  return line;
}

// Its last words are often the cause: a failed assertion, or an exception's text.
void add_last_output(std::vector<std::string>& findings, const std::string& output) {
  constexpr std::size_t most_lines = 10;
  constexpr std::size_t most_bytes = 300;
  const std::vector<std::string_view> lines = split(output, "\n");
  for (const std::string_view line : std::span(lines).last(std::min(lines.size(), most_lines))) {
    findings.push_back(cat("it printed: ", line.substr(0, most_bytes)));
  }
}

std::vector<std::string> child_arguments(const conformance::Check& check,
                                         const CheckOptions& options) {
  std::vector<std::string> words = {"check", "--in-process", "--json", cat("--only=", check.name)};
  if (!options.trace_folder.empty()) {
    words.push_back("--report=" + options.trace_folder);
  }
  if (!options.spare_epc.empty()) {
    words.push_back("--write-tag=" + options.spare_epc);
  }
  words.push_back(options.plugin);
  if (!options.uri.empty()) {
    words.push_back(options.uri);
  }
  return words;
}

}  // namespace

const std::vector<conformance::Check>& plugin_checks() {
  static const std::vector<conformance::Check> checks = [] {
    std::vector<conformance::Check> all = conformance::all_checks();
    all.insert(all.begin(), load_check);
    return all;
  }();
  return checks;
}

Value check_here(const conformance::Check& check, const CheckOptions& options) {
  try {
    const Value plugin = load_plugin(options.plugin);
    const conformance::Subject subject = subject_of(plugin, options);
    if (check.body != nullptr) {
      return check_line(check, conformance::run(check, subject));
    }
    const std::string summary = cat(plugin["name"].text_or(""), " ", plugin["version"].text_or(""),
                                    ", built for ABI ", plugin["abi"].text_or(""));
    return check_line(check, {.findings = {summary}});
  } catch (const std::runtime_error& error) {
    return check_line(check, {Verdict::failed, {error.what()}});
  }
}

Value check_in_child(const conformance::Check& check, const CheckOptions& options) {
  std::chrono::milliseconds limit = options.limit;
  platform::ChildEnd end =
      platform::run_self(child_arguments(check, options), [&](std::chrono::milliseconds running) {
        limit = interrupted() ? std::min(limit, running + time_to_finish) : limit;
        return running > limit;
      });
  Value line = take_result(end.output, check);
  const bool whole = !end.given_up && end.crash.empty() && line.is_object() &&
                     end.exit_status == (line["verdict"] == "failed" ? 1 : 0);
  if (whole) {
    return line;
  }
  if (interrupted()) {
    return check_line(check, {Verdict::skipped, {"it was interrupted"}})
        .set("ended", "interrupted");
  }
  conformance::Result result{Verdict::failed};
  if (end.given_up) {
    result.findings.push_back(cat("the plugin hung: the check had not ended after ",
                                  static_cast<double>(limit.count()) / 1000,
                                  " s (a driver may block only in the host's functions)"));
  } else if (!end.crash.empty()) {
    result.findings.push_back("the plugin crashed: " + end.crash);
  } else {
    result.findings.push_back(cat("the plugin ended the process with status ", end.exit_status));
  }
  add_last_output(result.findings, end.output);
  result.findings.push_back(
      cat("to see where, run it in a debugger with --in-process --only ", check.name));
  return check_line(check, result).set("ended", end.given_up ? "hung" : "crashed");
}

}  // namespace rfh::cli

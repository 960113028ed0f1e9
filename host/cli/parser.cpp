// The one file that includes CLI11. Its own messages repeat what was typed, which may be a
// password, so it only sorts the words, and the checks are made here.
#include "cli/parser.hpp"

#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>

#include "tool_support/output.hpp"

namespace rfh::cli {
namespace {

constexpr Option common_options[] = {
    {.name = "--json", .help = "Print one JSON object a line"},
    {.name = "--timeout", .help = "The longest wait for each call, such as 10s", .value = "TIME"},
    {.name = "--verbose",
     .help = "Show more of the library's log than warnings; twice for all",
     .repeated = true}};

constexpr const char* general_help = R"(A reader is DRIVER+LINK://ADDRESS?option=value:
  nur+serial:///dev/ttyACM0   iur+tcp://192.168.10.10   mti+hid://   rfe+sim://?tags=50

Examples:
  rfidhal inventory 'nur+sim://?tags=20'
  rfidhal help inventory

Exit status: 0, 1 for a failure, 2 for wrong usage.)";

bool is_positional(const Option& option) {
  return option.name[0] != '-';
}

std::string spelling(const Option& option) {
  return option.value != nullptr ? cat(option.name, " ", option.value) : option.name;
}

std::string usage_of(const Command& command) {
  std::string usage = cat("rfidhal ", command.name);
  for (const Option& option : command.options) {
    const std::string word = spelling(option) + (option.repeated ? "..." : "");
    if (option.required) {
      usage += cat(" ", word);
    } else if (is_positional(option)) {
      usage += cat(" [", word, "]");
    }
  }
  return usage + " [OPTIONS]";
}

// States each option by its spelling alone, without CLI11's notes on types and counts.
class Help : public CLI::Formatter {
 public:
  explicit Help(std::string usage) : usage_(std::move(usage)) {
    column_width(26);
    label("Positionals", "Arguments");
  }
  std::string make_usage(const CLI::App* /*app*/, std::string /*name*/) const override {
    return cat("\nUsage: ", usage_, "\n");
  }
  std::string make_option_opts(const CLI::Option* option) const override {
    return option->get_option_text().empty() ? "" : cat(" ", option->get_option_text());
  }

 private:
  std::string usage_;
};

void declare(CLI::App& app, const Option& option) {
  const std::string name = option.name == std::string("--verbose") ? "-v,--verbose" : option.name;
  const std::string help = option.help;
  if (!is_positional(option) && option.value == nullptr) {
    app.add_flag(name, help);
    return;
  }
  CLI::Option* const added = app.add_option(name, CLI::callback_t(), help)->take_all();
  if (!is_positional(option)) {
    added->option_text(option.value);
  } else if (option.repeated) {
    added->expected(0, -1)->allow_extra_args();
  }
}

void declare(CLI::App& root, const Command& command) {
  CLI::App& app = *root.add_subcommand(command.name, command.summary)->group("Commands");
  std::string footer = *command.details != '\0' ? cat(command.details, "\n\n") : "";
  footer += "Examples:";
  for (const std::string_view example : split(command.examples, "\n")) {
    footer += cat("\n  ", example);
  }
  app.footer(footer)->formatter(std::make_shared<Help>(usage_of(command)));
  for (const Option& option : command.options) {
    declare(app, option);
  }
  for (const Option& option : common_options) {
    declare(app, option);
  }
}

void refuse_leftovers(const std::vector<std::string>& words, const Command& command) {
  std::vector<std::string> known;
  for (const Option& option : common_options) {
    known.emplace_back(option.name);
  }
  for (const Option& option : command.options) {
    if (!is_positional(option)) {
      known.emplace_back(option.name);
    }
  }
  for (const std::string& word : words) {
    if (word.starts_with('-') && word != "--") {
      // Without any value that is joined to it.
      const std::size_t end = word.find_first_not_of("-abcdefghijklmnopqrstuvwxyz");
      std::string name = word.substr(0, word.starts_with("--") ? end : 2);
      name = name.starts_with("--password") ? "--password..." : name;
      fail(RFH_E_ARGUMENT, command.name, " has no option ", quote(name), suggest(name, known));
    }
  }
  if (std::any_of(words.begin(), words.end(), [](const auto& word) { return word != "--"; })) {
    fail(RFH_E_ARGUMENT, "too many arguments (put quotes round a value that has spaces); usage: ",
         usage_of(command));
  }
}

void collect(Arguments& arguments, const Option& option, const std::vector<std::string>& values) {
  const bool is_flag = !is_positional(option) && option.value == nullptr;
  for (const std::string& value : values) {
    // Or --yes=no would mean yes.
    if (is_flag && value != "true") {
      fail(RFH_E_ARGUMENT, option.name, " takes no value");
    }
  }
  if (values.size() > 1 && !option.repeated && !is_flag) {
    fail(RFH_E_ARGUMENT, option.name, " is given more than once");
  }
  arguments.add(option.name, values);
}

Arguments collect(const CLI::App& root, const Command& command) {
  const CLI::App& app = *root.get_subcommand(command.name);
  refuse_leftovers(root.remaining(true), command);
  Arguments arguments;
  for (const Option& option : command.options) {
    collect(arguments, option, app.get_option(option.name)->results());
    if (option.required && !arguments.has(option.name)) {
      fail(RFH_E_ARGUMENT, spelling(option), " is missing; usage: ", usage_of(command));
    }
  }
  for (const Option& option : common_options) {
    std::vector<std::string> values = root.get_option(option.name)->results();
    const std::vector<std::string>& after = app.get_option(option.name)->results();
    values.insert(values.end(), after.begin(), after.end());
    collect(arguments, option, values);
  }
  return arguments;
}

[[noreturn]] void refuse_command(const std::vector<std::string>& words,
                                 const std::vector<Command>& commands) {
  std::vector<std::string> known;
  known.reserve(commands.size());
  for (const Command& command : commands) {
    known.emplace_back(command.name);
  }
  if (words.empty() || words[0].starts_with('-') || words[0].find(':') != std::string::npos) {
    fail(RFH_E_ARGUMENT, "name a command: ", join(known, ", "), " (see rfidhal --help)");
  }
  fail(RFH_E_ARGUMENT, "there is no command ", quote(words[0]), suggest(words[0], known));
}

}  // namespace

std::optional<Invocation> parse_command_line(const std::vector<Command>& commands, int count,
                                             const char* const* words) {
  CLI::App root("Read and write UHF RFID tags with any reader that has a plugin", "rfidhal");
  root.allow_extras()->require_subcommand(0, 1)->footer(general_help);
  root.formatter(std::make_shared<Help>("rfidhal COMMAND [ARGUMENTS] [OPTIONS]"));
  root.set_help_flag("-h,--help", "Print this help");
  root.set_version_flag("--version", cat("rfidhal ", rfidhal::version()), "Print the version");
  for (const Option& option : common_options) {
    declare(root, option);
  }
  for (const Command& command : commands) {
    declare(root, command);
  }

  std::vector<std::string> given(words + std::min(count, 1), words + count);
  if (!given.empty() && given[0] == "help") {
    given.erase(given.begin());
    const auto is_named = [&](const Command& command) { return given[0] == command.name; };
    if (!given.empty() && !given[0].starts_with('-') && std::ranges::none_of(commands, is_named)) {
      refuse_command(given, commands);
    }
    given.emplace_back("--help");
  }
  try {
    root.parse(std::vector<std::string>(given.rbegin(), given.rend()));
  } catch (const CLI::CallForHelp&) {
    print(root.help());
    return std::nullopt;
  } catch (const CLI::CallForVersion& version) {
    print_line(version.what());
    return std::nullopt;
  } catch (const CLI::ArgumentMismatch& error) {
    fail(RFH_E_ARGUMENT, split(error.what(), ": ").front(), " needs a value");
  } catch (const CLI::ParseError&) {
    fail(RFH_E_ARGUMENT, "the arguments make no sense (see rfidhal --help)");
  }
  for (const Command& command : commands) {
    if (root.got_subcommand(command.name)) {
      return Invocation{&command, collect(root, command)};
    }
  }
  refuse_command(root.remaining(), commands);
}

}  // namespace rfh::cli

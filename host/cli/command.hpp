// How a command declares itself, and what it is given to run.
#pragma once

#include <rfidhal/rfidhal.hpp>
#include <rfidhal/support/error.hpp>
#include <rfidhal/support/value.hpp>

namespace rfh::cli {

inline constexpr int exit_ok = 0;
inline constexpr int exit_failure = 1;
inline constexpr int exit_usage = 2;

struct Option {
  const char* name;  // "--count", or "URI" for a positional argument.
  const char* help;
  const char* value = nullptr;  // What an option takes, such as "N". Null makes it a flag.
  bool required = false;
  bool repeated = false;
};

// What the user typed, by the names of the command's options. Mistakes throw RFH_E_ARGUMENT or
// RFH_E_RANGE. Every command also has --json, --verbose and --timeout.
class Arguments {
 public:
  void add(std::string name, std::vector<std::string> values);

  [[nodiscard]] bool has(std::string_view name) const { return !list(name).empty(); }
  [[nodiscard]] const std::vector<std::string>& list(std::string_view name) const;
  [[nodiscard]] std::string text(std::string_view name, std::string_view absent = "") const;
  [[nodiscard]] std::optional<std::uint32_t> number(std::string_view name, std::uint32_t min,
                                                    std::uint32_t max) const;
  // 250ms, 2s, 1.5m or 8h; a bare number is seconds.
  [[nodiscard]] std::optional<std::chrono::milliseconds> duration(std::string_view name) const;
  void allow_one_of(std::initializer_list<const char*> names) const;

  [[nodiscard]] bool json() const { return has("--json"); }
  // For each call to the library: --timeout, and Ctrl-C.
  [[nodiscard]] rfidhal::Deadline deadline() const;

 private:
  std::vector<std::pair<std::string, std::vector<std::string>>> given_;
};

// `run` returns the exit status, or throws rfh::Error or rfidhal::Error, which main reports. A
// status that blames the arguments exits with `exit_usage`; see `exit_status_for`.
struct Command {
  const char* name;
  const char* summary;
  std::vector<Option> options;
  const char* examples;  // One to a line.
  int (*run)(const Arguments&);
  const char* details = "";  // A paragraph for --help.
};

inline constexpr Option uri_argument{
    .name = "URI", .help = "The reader: DRIVER+LINK://ADDRESS?option=value", .required = true};

int exit_status_for(rfh_status status);

// Opens the reader that `uri_argument` names.
rfidhal::Reader open_reader(const Arguments& arguments, const rfidhal::OpenOptions& options = {});

// Decimal, or hex after 0x. `what` names it in the message.
std::uint32_t parse_number(std::string_view text, std::uint32_t min, std::uint32_t max,
                           std::string_view what);

// "1,2,4" as antennas or pins.
std::vector<unsigned> parse_numbers(std::string_view text, std::string_view what);

// The message names `what`, but never shows the text, which may be secret.
Bytes parse_bytes(std::string_view text, std::string_view what);

// The two sides of NAME=VALUE. `form` shows the user what was expected.
std::pair<std::string, std::string> parse_assignment(std::string_view text, std::string_view form);

// Ends a command: prints `result` with --json, and otherwise `message` on standard error.
int report_done(const Arguments& arguments, const Value& result, std::string_view message);

}  // namespace rfh::cli

#include "cli/command.hpp"

#include <charconv>
#include <cmath>
#include <rfidhal/support/hex.hpp>

#include "tool_support/interrupt.hpp"
#include "tool_support/output.hpp"

namespace rfh::cli {

void Arguments::add(std::string name, std::vector<std::string> values) {
  given_.emplace_back(std::move(name), std::move(values));
}

const std::vector<std::string>& Arguments::list(std::string_view name) const {
  for (const auto& [own, values] : given_) {
    if (own == name) {
      return values;
    }
  }
  static const std::vector<std::string> none;
  return none;
}

std::string Arguments::text(std::string_view name, std::string_view absent) const {
  return has(name) ? list(name).front() : std::string(absent);
}

std::optional<std::uint32_t> Arguments::number(std::string_view name, std::uint32_t min,
                                               std::uint32_t max) const {
  return has(name) ? std::optional(parse_number(text(name), min, max, name)) : std::nullopt;
}

std::optional<std::chrono::milliseconds> Arguments::duration(std::string_view name) const {
  if (!has(name)) {
    return std::nullopt;
  }
  constexpr std::pair<std::string_view, double> units_ms[] = {
      {"ms", 1}, {"", 1000}, {"s", 1000}, {"m", 60'000}, {"min", 60'000}, {"h", 3'600'000}};
  constexpr double max_ms = 1000 * 3'600'000.0;
  const std::string typed = lower(trim(text(name)));
  double amount = 0;
  const auto parsed = std::from_chars(typed.data(), typed.data() + typed.size(), amount);
  for (const auto& [unit, unit_ms] : units_ms) {
    const double ms = amount * unit_ms;
    if (parsed.ec == std::errc() && trim(parsed.ptr) == unit && ms >= 1 && ms <= max_ms) {
      return std::chrono::milliseconds(std::llround(ms));
    }
  }
  fail(RFH_E_ARGUMENT, name, " must be a time from 1ms to 1000h, such as 500ms, 2s or 5m, not ",
       quote(text(name)));
}

void Arguments::allow_one_of(std::initializer_list<const char*> names) const {
  const char* first = nullptr;
  for (const char* name : names) {
    if (has(name) && first != nullptr) {
      fail(RFH_E_ARGUMENT, "give ", first, " or ", name, ", not both");
    }
    first = has(name) ? name : first;
  }
}

rfidhal::Deadline Arguments::deadline() const {
  const auto timeout = duration("--timeout");
  return timeout ? rfidhal::Deadline(*timeout, interruption()) : rfidhal::Deadline(interruption());
}

int exit_status_for(rfh_status status) {
  switch (status) {
    case RFH_OK:
      return exit_ok;
    case RFH_E_ARGUMENT:
    case RFH_E_RANGE:
    case RFH_E_UNKNOWN_NAME:
    case RFH_E_BAD_URI:
    case RFH_E_UNKNOWN_DRIVER:
    case RFH_E_UNKNOWN_OPTION:
      return exit_usage;
    default:
      return exit_failure;
  }
}

rfidhal::Reader open_reader(const Arguments& arguments, const rfidhal::OpenOptions& options) {
  return rfidhal::Reader(arguments.text(uri_argument.name), options, arguments.deadline());
}

std::uint32_t parse_number(std::string_view text, std::uint32_t min, std::uint32_t max,
                           std::string_view what) {
  std::string_view digits = trim(text);
  const bool hex = digits.starts_with("0x") || digits.starts_with("0X");
  digits.remove_prefix(hex ? 2 : 0);
  const char* const end = digits.data() + digits.size();
  std::uint32_t number = 0;
  const auto parsed = std::from_chars(digits.data(), end, number, hex ? 16 : 10);
  if (parsed.ec != std::errc() || parsed.ptr != end || number < min || number > max) {
    fail(RFH_E_RANGE, what, " must be a whole number from ", min, " to ", max, ", not ",
         quote(text));
  }
  return number;
}

std::vector<unsigned> parse_numbers(std::string_view text, std::string_view what) {
  std::vector<unsigned> numbers;
  for (const std::string_view part : split(text, ", []")) {
    numbers.push_back(parse_number(part, 1, 32, cat("each of ", what)));
  }
  if (numbers.empty()) {
    fail(RFH_E_ARGUMENT, what, " needs at least one number, as in 1,2");
  }
  return numbers;
}

Bytes parse_bytes(std::string_view text, std::string_view what) {
  Bytes bytes;
  try {
    bytes = parse_hex(text);
  } catch (const Error& error) {
    fail(error.status, what, ": ", error.what());
  }
  if (bytes.empty()) {
    fail(RFH_E_ARGUMENT, what, " has no hex digits");
  }
  return bytes;
}

std::pair<std::string, std::string> parse_assignment(std::string_view text, std::string_view form) {
  const std::size_t equals = text.find('=');
  if (equals == std::string_view::npos || trim(text.substr(0, equals)).empty()) {
    // The text is not shown: it may be part of a password that wanted quotes.
    fail(RFH_E_ARGUMENT, "an argument is not of the form ", form,
         " (put quotes round a value that has spaces)");
  }
  return {std::string(trim(text.substr(0, equals))), std::string(text.substr(equals + 1))};
}

int report_done(const Arguments& arguments, const Value& result, std::string_view message) {
  if (arguments.json()) {
    print_json(result);
  } else {
    tell(message);
  }
  return exit_ok;
}

}  // namespace rfh::cli

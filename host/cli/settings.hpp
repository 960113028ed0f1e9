// A reader's settings, by the description that it gives of them.
#pragma once

#include "cli/command.hpp"

namespace rfh::cli {

inline constexpr Option set_option{.name = "--set",
                                   .help = "Change a setting first; may be repeated",
                                   .value = "NAME=VALUE",
                                   .repeated = true};

// Opens the reader, and applies `set_option`.
rfidhal::Reader open_with_settings(const Arguments& arguments,
                                   const rfidhal::OpenOptions& options = {});

// Whether a field, or any part of it, is a password or a key.
bool is_secret(const Value& field);

// What a setting's or a command's risk means, such as "cannot be undone"; empty for none.
std::string risk_text(const Value& entry);

// A reader's settings, in the memory that --permanent chooses.
class Settings {
 public:
  Settings(const rfidhal::Reader& reader, const Arguments& arguments);

  // As in docs/descriptions.md.
  [[nodiscard]] const std::vector<Value>& all() const { return described_.items(); }
  // Throws with the nearest name.
  [[nodiscard]] const Value& find(std::string_view name) const;

  [[nodiscard]] Value get(const Value& setting) const;
  // Empty if the reader declines, which `reason` then explains. A failed link throws.
  std::optional<Value> try_get(const Value& setting, std::string& reason) const;
  // Returns the value that now holds.
  Value set(const Value& setting, const Value& value) const;
  // One line of the output of `set`, without the value of a secret.
  void print_applied(const Value& setting, const Value& value) const;

  [[nodiscard]] bool permanent() const { return memory_ == rfidhal::Memory::permanent; }
  // Whether the chosen memory can take it.
  [[nodiscard]] bool fits_memory(const Value& setting) const;

 private:
  const rfidhal::Reader& reader_;
  const Arguments& arguments_;
  rfidhal::Memory memory_;
  Value described_;
};

using Assignments = std::vector<std::pair<std::string, std::string>>;

struct SettingChange {
  const Value& setting;
  Value value;
};

Assignments parse_assignments(const std::vector<std::string>& texts);

// Checks all of them before any is sent, so that a mistake in the last does not leave the first
// applied. A setting that has a risk must be `confirmed`.
std::vector<SettingChange> check_changes(const Settings& settings, const Assignments& assignments,
                                         bool confirmed);

}  // namespace rfh::cli

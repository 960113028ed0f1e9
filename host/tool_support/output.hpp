// Data goes to standard output, and all else to standard error.
#pragma once

#include <exception>
#include <rfidhal/support/value.hpp>

namespace rfh {

// Nobody reads standard output any more, as after `| head`. The process then ends with status 0.
struct OutputClosed : std::exception {};

// One unbuffered write, so gather a batch of lines first. Throws OutputClosed, or Error.
void print(std::string_view text);
// These two keep foreign text harmless.
void print_line(std::string_view text);
void print_json(const Value& value);

// "rfidhal: message" on standard error, harmless and on one line. Never throws for a closed stream.
void tell(std::string_view message);

// A value as a person would type it: 27, eu, 1,2.
std::string plain_text(const Value& value);

// "1 tag", "2 tags".
std::string counted(std::uint64_t count, std::string_view noun);

// How many characters valid UTF-8 has, and its first `columns` of them.
std::size_t width_of(std::string_view text);
std::string_view fit(std::string_view text, std::size_t columns);

// Aligned columns of harmless text. A column with nothing under its heading is left out.
class Table {
 public:
  using Row = std::vector<std::string>;

  // A heading that starts with > aligns its column to the right. There may be none.
  explicit Table(Row headings = {}) : headings_(std::move(headings)) {}

  void add(Row row);
  [[nodiscard]] bool empty() const { return rows_.empty(); }
  [[nodiscard]] std::vector<std::string> lines() const;
  [[nodiscard]] std::string text(std::string_view indent = "") const;

 private:
  Row headings_;
  std::vector<Row> rows_;
};

// As one line of JSON, or as a table of names and values.
void print_object(const Value& object, bool json);

}  // namespace rfh

#include "tool_support/output.hpp"

#include <algorithm>
#include <cerrno>
#include <rfidhal/support/error.hpp>
#include <system_error>

#include "platform/console.hpp"

namespace rfh {
namespace {

bool starts_character(char byte) {
  return (static_cast<unsigned char>(byte) & 0xC0U) != 0x80U;
}

}  // namespace

void print(std::string_view text) {
  const int code = platform::write(platform::Stream::output, text);
  if (code == EPIPE) {
    throw OutputClosed();
  }
  if (code == ETIMEDOUT) {
    fail(RFH_E_CANCELLED, "interrupted while nothing took the output, so the rest of it is lost");
  }
  if (code != 0) {
    fail(RFH_E_CLOSED, "cannot write the output: ", lower(std::generic_category().message(code)));
  }
}

void print_line(std::string_view text) {
  print(printable(text) + "\n");
}

void print_json(const Value& value) {
  print(value.dump() + "\n");
}

void tell(std::string_view message) {
  platform::write(platform::Stream::errors, cat("rfidhal: ", printable(message), "\n"));
}

std::string plain_text(const Value& value) {
  if (!value.is_list() || value.size() == 0) {
    return value.is_text() ? value.as_text() : value.dump();
  }
  std::vector<std::string> parts;
  for (const Value& item : value.items()) {
    if (item.is_list() || item.is_object()) {
      return value.dump();
    }
    parts.push_back(plain_text(item));
  }
  return join(parts, ",");
}

std::string counted(std::uint64_t count, std::string_view noun) {
  return cat(count, " ", noun, count == 1 ? "" : "s");
}

std::size_t width_of(std::string_view text) {
  return static_cast<std::size_t>(std::count_if(text.begin(), text.end(), starts_character));
}

std::string_view fit(std::string_view text, std::size_t columns) {
  for (std::size_t at = 0; at < text.size(); ++at) {
    if (starts_character(text[at]) && columns-- == 0) {
      return text.substr(0, at);
    }
  }
  return text;
}

void Table::add(Row row) {
  for (std::string& cell : row) {
    cell = printable(cell);
  }
  rows_.push_back(std::move(row));
}

std::vector<std::string> Table::lines() const {
  std::vector<std::size_t> widths(headings_.size());
  for (const Row& row : rows_) {
    widths.resize(std::max(widths.size(), row.size()));
    for (std::size_t i = 0; i < row.size(); ++i) {
      widths[i] = std::max(widths[i], width_of(row[i]));
    }
  }
  Row headings = headings_;
  std::vector<bool> to_right(widths.size());
  for (std::size_t i = 0; i < headings.size(); ++i) {
    to_right[i] = headings[i].starts_with('>');
    headings[i].erase(0, to_right[i] ? 1 : 0);
    widths[i] = widths[i] > 0 ? std::max(widths[i], headings[i].size()) : 0;
  }

  std::vector<std::string> lines;
  const auto add_line = [&](const Row& row) {
    std::string& line = lines.emplace_back();
    for (std::size_t i = 0; i < row.size(); ++i) {
      if (widths[i] > 0) {
        const std::string padding(widths[i] - width_of(row[i]), ' ');
        line += to_right[i] ? cat(padding, row[i], "  ") : cat(row[i], padding, "  ");
      }
    }
    line.erase(line.find_last_not_of(' ') + 1);
  };
  if (!headings.empty() && !rows_.empty()) {
    add_line(headings);
  }
  std::for_each(rows_.begin(), rows_.end(), add_line);
  return lines;
}

std::string Table::text(std::string_view indent) const {
  std::string text;
  for (const std::string& line : lines()) {
    text += cat(indent, line, "\n");
  }
  return text;
}

void print_object(const Value& object, bool json) {
  if (json) {
    print_json(object);
    return;
  }
  Table table;
  for (const auto& [name, value] : object.members()) {
    if (value.is_list() && value.size() > 0 && value.at(0).is_object()) {
      for (const Value& item : value.items()) {
        table.add({&item == &value.at(0) ? name : "", item.dump()});
      }
    } else {
      table.add({name, plain_text(value)});
    }
  }
  print(table.text());
}

}  // namespace rfh

#include "cli/field_table.hpp"

#include <rfidhal/support/text.hpp>

#include "tool_support/output.hpp"

namespace rfh::cli {
namespace {

std::string range_text(const Value& field) {
  const Value& min = field["min"];
  const Value& max = field["max"];
  if (min == max) {
    return min.is_null() ? "" : cat(" ", min.dump());
  }
  return cat(" ", min.is_null() ? "" : min.dump(), "..", max.is_null() ? "" : max.dump());
}

void add_rows(Table& table, const Value& fields, const std::string& indent) {
  for (const Value& field : fields.items()) {
    std::string remarks = field["summary"].text_or("");
    if (field.has("default")) {
      remarks += cat(" (default ", plain_text(field["default"]), ")");
    } else if (field["optional"].is_true()) {
      remarks += " (optional)";
    }
    // A long list of choices would push every summary off the screen.
    const std::string type = type_text(field);
    const bool own_line = type.size() > 32;
    table.add({indent + field["name"].text_or(""), own_line ? field["type"].text_or("") : type,
               std::string(trim(remarks))});
    if (own_line) {
      table.add({"", "", type});
    }
    add_rows(table, field.has("items") ? field["items"]["fields"] : field["fields"], indent + "  ");
  }
}

}  // namespace

std::string type_text(const Value& field) {
  const std::string type = field["type"].text_or("any");
  const std::string range = range_text(field);
  if (type == "choice") {
    std::vector<std::string> choices;
    for (const Value& choice : field["choices"].items()) {
      choices.push_back(plain_text(choice));
    }
    return join(choices, "|");
  }
  if (type == "list") {
    return cat("list of", range, " ", type_text(field["items"]));
  }
  if (type == "hex" || type == "text") {
    return range.empty() ? type : cat(type, range, " bytes");
  }
  return cat(type, range, field.has("unit") ? " " : "", field["unit"].text_or(""));
}

std::string field_table(std::string_view heading, const Value& fields) {
  Table table;
  add_rows(table, fields, "");
  return table.empty() ? "" : cat("\n", heading, ":\n", table.text("  "));
}

}  // namespace rfh::cli

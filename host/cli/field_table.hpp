// The fields of docs/descriptions.md, for people.
#pragma once

#include <rfidhal/support/value.hpp>

namespace rfh::cli {

// "integer 0..15", "eu|us", "list of integer 1..4".
std::string type_text(const Value& field);

// A heading and a row for each field, also those within others; nothing if there are none.
std::string field_table(std::string_view heading, const Value& fields);

}  // namespace rfh::cli

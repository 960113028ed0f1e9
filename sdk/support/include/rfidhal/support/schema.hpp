// Checks values against the field descriptions of docs/descriptions.md.
#pragma once

#include <rfidhal/support/value.hpp>

namespace rfh {

// Returns `value` in its one spelling: hex in upper case, defaults filled in, and text such as
// "27", "on" or "1,2" as the type that the field wants. Throws RFH_E_ARGUMENT, RFH_E_RANGE or
// RFH_E_UNKNOWN_NAME, naming `place`, and never showing a secret field's value.
Value check_value(const Value& field, const Value& value, const std::string& place);

// The same for an object (null: an empty one) against a list of fields. `place` may be empty.
Value check_object(const Value& fields, const Value& object, const std::string& place);

// The same for what a person typed: JSON, or plain text.
Value check_typed(const Value& field, std::string_view text, const std::string& place);

// The same as `check_value` for what a reader once held. If the setting is `open_ended`, its
// numbers may lie outside their ranges, and its choices may be "unknown_0xNN".
Value check_saved_value(const Value& setting, const Value& value, const std::string& place);

// The entry of a list of descriptions that has this name, or null.
const Value& find_named(const Value& list, std::string_view name);
std::vector<std::string> names_in(const Value& list);

}  // namespace rfh

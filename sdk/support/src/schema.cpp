#include <algorithm>
#include <charconv>
#include <rfidhal/support/error.hpp>
#include <rfidhal/support/schema.hpp>

namespace rfh {
namespace {

std::string shown(const Value& field, const Value& value) {
  if (field["secret"].is_true()) {
    return "the value given";
  }
  if (value.is_list() || value.is_object()) {
    return std::string(type_name(value.type()));
  }
  return value.is_text() ? quote(value.as_text()) : value.dump();
}

// " from 0 to 27 dBm", or as much of it as the field states.
std::string limits(const Value& field, std::string_view unit) {
  const Value& min = field["min"];
  const Value& max = field["max"];
  const std::string suffix = unit.empty() ? "" : cat(" ", unit);
  if (min.is_null()) {
    return max.is_null() ? "" : cat(" of at most ", max.dump(), suffix);
  }
  if (max.is_null()) {
    return cat(" of at least ", min.dump(), suffix);
  }
  return min == max ? cat(" of ", min.dump(), suffix)
                    : cat(" from ", min.dump(), " to ", max.dump(), suffix);
}

bool within(const Value& field, double number) {
  return (!field.has("min") || number >= field["min"].as_number()) &&
         (!field.has("max") || number <= field["max"].as_number());
}

void check_size(const Value& field, std::size_t size, const char* unit, const std::string& place) {
  if (!within(field, static_cast<double>(size))) {
    fail(RFH_E_RANGE, place, " must have a length", limits(field, unit), ", not ", size);
  }
}

// Null if the text is no number.
Value number_from(std::string_view text) {
  text = trim(text);
  text.remove_prefix(text.starts_with('+') ? 1 : 0);
  const bool hex = text.starts_with("0x") || text.starts_with("0X");
  const char* const end = text.data() + text.size();
  std::int64_t integer = 0;
  const auto whole = std::from_chars(text.data() + (hex ? 2 : 0), end, integer, hex ? 16 : 10);
  if (whole.ec == std::errc() && whole.ptr == end) {
    return integer;
  }
  double real = 0;
  const auto fraction = std::from_chars(text.data(), end, real);
  return fraction.ec == std::errc() && fraction.ptr == end ? Value(real) : Value();
}

Value check_number(const Value& field, const Value& value, const std::string& place, bool whole) {
  Value number = value.is_text() ? number_from(value.as_text()) : value;
  const bool typed = whole ? number.is_int() : number.is_number();
  if (!typed || !within(field, number.as_number())) {
    fail(typed ? RFH_E_RANGE : RFH_E_ARGUMENT, place, " must be a ",
         whole ? "whole number" : "number", limits(field, field["unit"].text_or("")), ", not ",
         shown(field, value));
  }
  return number;
}

Value check_bool(const Value& field, const Value& value, const std::string& place) {
  const std::string word = value.is_text() ? lower(trim(value.as_text())) : value.dump();
  if (word == "true" || word == "on" || word == "yes" || word == "1") {
    return true;
  }
  if (word == "false" || word == "off" || word == "no" || word == "0") {
    return false;
  }
  fail(RFH_E_ARGUMENT, place, " must be true or false, not ", shown(field, value));
}

Value check_choice(const Value& field, const Value& value, const std::string& place) {
  const auto spelling = [](const Value& word) {
    return word.is_text() ? lower(trim(word.as_text())) : word.dump();
  };
  std::vector<std::string> known;
  for (const Value& choice : field["choices"].items()) {
    known.push_back(spelling(choice));
    if (known.back() == spelling(value)) {
      return choice;
    }
  }
  fail(value.is_text() || value.is_number() ? RFH_E_RANGE : RFH_E_ARGUMENT, place,
       " must be one of ", join(known, ", "), "; not ", shown(field, value));
}

Value check_hex(const Value& field, const Value& value, const std::string& place) {
  if (!value.is_text()) {
    fail(RFH_E_ARGUMENT, place, " must be hex in quotes, not ", shown(field, value));
  }
  Bytes bytes;
  try {
    bytes = value.as_bytes();
  } catch (const Error& error) {
    fail(error.status, place, ": ", error.what());
  }
  check_size(field, bytes.size(), "bytes", place);
  const auto step = static_cast<std::size_t>(field["step"].int_or(1));
  if (step > 1 && bytes.size() % step != 0) {
    fail(RFH_E_RANGE, place, " must have a multiple of ", step, " bytes, not ", bytes.size());
  }
  return bytes;
}

Value check_text(const Value& field, const Value& value, const std::string& place) {
  if (!value.is_text()) {
    fail(RFH_E_ARGUMENT, place, " must be text, not ", shown(field, value));
  }
  check_size(field, value.as_text().size(), "bytes", place);
  return value;
}

Value check_list(const Value& field, const Value& value, const std::string& place) {
  Value spelt_out = Value::list();
  if (value.is_text()) {
    for (const std::string_view item : split(value.as_text(), ", ")) {
      spelt_out.push(item);
    }
  } else if (value.is_number()) {
    spelt_out.push(value);
  } else if (!value.is_list()) {
    fail(RFH_E_ARGUMENT, place, " must be a list, not ", shown(field, value));
  }
  const Value& given = value.is_list() ? value : spelt_out;
  check_size(field, given.size(), "items", place);
  Value checked = Value::list();
  for (const Value& item : given.items()) {
    checked.push(check_value(field["items"], item, cat(place, "[", checked.size(), "]")));
  }
  return checked;
}

// A description that also fits any number, and the unknown choices in `value`.
Value widened(Value field, const Value& value) {
  constexpr std::string_view unknown = "unknown_";
  const std::string type = field["type"].text_or("");
  if (type == "integer" || type == "number") {
    field.erase("min").erase("max");
  } else if (type == "choice" && value.is_text() && value.as_text().starts_with(unknown) &&
             number_from(value.as_text().substr(unknown.size())).is_int()) {
    field.set("choices", Value(field["choices"]).push(value));
  } else if (type == "list" && value.is_list()) {
    check_size(field, value.size(), "items", field["name"].text_or("a list"));
    for (const Value& item : value.items()) {
      field.set("items", widened(field["items"], item));
    }
  } else if (type == "object" && value.is_object()) {
    Value members = Value::list();
    for (const Value& member : field["fields"].items()) {
      members.push(widened(member, value[member["name"].text_or("")]));
    }
    field.set("fields", members);
  }
  return field;
}

}  // namespace

Value check_value(const Value& field, const Value& value, const std::string& place) {
  const std::string type = field["type"].text_or("");
  if (type == "integer" || type == "number") {
    return check_number(field, value, place, type == "integer");
  }
  if (type == "bool") {
    return check_bool(field, value, place);
  }
  if (type == "choice") {
    return check_choice(field, value, place);
  }
  if (type == "hex") {
    return check_hex(field, value, place);
  }
  if (type == "text") {
    return check_text(field, value, place);
  }
  if (type == "list") {
    return check_list(field, value, place);
  }
  if (type == "object") {
    return check_object(field["fields"], value, place);
  }
  return value;  // "any", or a type of a later version, which its owner checks.
}

Value check_object(const Value& fields, const Value& object, const std::string& place) {
  if (!object.is_object() && !object.is_null()) {
    fail(RFH_E_ARGUMENT, place.empty() ? "it" : place, " must be a JSON object, not ",
         type_name(object.type()));
  }
  const std::string prefix = place.empty() ? "" : place + ".";
  for (const Member& member : object.members()) {
    if (find_named(fields, member.key).is_null()) {
      fail(RFH_E_UNKNOWN_NAME, "unknown key ", quote(member.key), place.empty() ? "" : " in ",
           place, suggest(member.key, names_in(fields)));
    }
  }
  Value checked = Value::object();
  for (const Value& field : fields.items()) {
    const std::string& name = field["name"].as_text();
    const Value& given = object.has(name) ? object[name] : field["default"];
    if (!given.is_null()) {
      checked.set(name, check_value(field, given, prefix + name));
    } else if (!field["optional"].is_true()) {
      fail(RFH_E_ARGUMENT, prefix, name, " is missing");
    }
  }
  return checked;
}

Value check_typed(const Value& field, std::string_view text, const std::string& place) {
  const std::string_view trimmed = trim(text);
  const bool plain_text = field["type"] == "text";
  const bool is_json = (trimmed.size() > 1 && trimmed.starts_with('"') && trimmed.ends_with('"')) ||
                       (!plain_text && (trimmed.starts_with('[') || trimmed.starts_with('{')));
  Value value = text;
  if (is_json) {
    try {
      value = Value::parse(trimmed);
    } catch (const Error& error) {
      fail(error.status, place, ": ", error.what());
    }
  }
  return check_value(field, value, place);
}

Value check_saved_value(const Value& setting, const Value& value, const std::string& place) {
  return check_value(setting["open_ended"].is_true() ? widened(setting, value) : setting, value,
                     place);
}

const Value& find_named(const Value& list, std::string_view name) {
  for (const Value& entry : list.items()) {
    if (const Value& own = entry["name"]; own.is_text() && own.as_text() == name) {
      return entry;
    }
  }
  return list[""];
}

std::vector<std::string> names_in(const Value& list) {
  std::vector<std::string> names;
  for (const Value& entry : list.items()) {
    names.push_back(entry["name"].text_or(""));
  }
  return names;
}

}  // namespace rfh

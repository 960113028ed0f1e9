// The values of fields: their numbers on the wire, and their descriptions.
#include <charconv>
#include <cmath>
#include <rfidhal/kit/field.hpp>
#include <rfidhal/support/error.hpp>
#include <rfidhal/support/hex.hpp>

namespace rfh {
namespace {

using Kind = Field::Kind;

constexpr std::string_view unknown_choice = "unknown_";

struct Choice {
  std::uint64_t wire;
  Value name;
};

std::optional<std::int64_t> whole_number(std::string_view text) {
  const bool hex = text.starts_with("0x");
  const char* const end = text.data() + text.size();
  std::int64_t number = 0;
  const auto read = std::from_chars(text.data() + (hex ? 2 : 0), end, number, hex ? 16 : 10);
  return read.ec == std::errc() && read.ptr == end ? std::optional(number) : std::nullopt;
}

std::vector<Choice> choices_of(const Field& field) {
  std::vector<Choice> choices;
  std::uint64_t wire = 0;
  for (std::string_view entry : split(field.names, " ")) {
    if (const std::size_t sign = entry.find('='); sign != std::string_view::npos) {
      const auto number = whole_number(entry.substr(0, sign));
      if (!number) {
        fail(RFH_E_INTERNAL, "the field ", field.name, " has the malformed choice ", entry);
      }
      wire = static_cast<std::uint64_t>(*number);
      entry.remove_prefix(sign + 1);
    }
    const auto number = whole_number(entry);
    choices.push_back({wire++, number ? Value(*number) : Value(entry)});
  }
  return choices;
}

std::uint64_t wire_of_choice(const Field& field, const Value& name) {
  for (const Choice& choice : choices_of(field)) {
    if (choice.name == name) {
      return choice.wire;
    }
  }
  const std::string text = name.is_text() ? name.as_text() : "";
  if (field.kind == Kind::choice && text.starts_with(unknown_choice)) {
    if (const auto wire = whole_number(std::string_view(text).substr(unknown_choice.size()))) {
      return static_cast<std::uint64_t>(*wire);
    }
  }
  fail(RFH_E_RANGE, field.name, " cannot be ", name.dump());
}

std::uint64_t all_ones(unsigned width) {
  return width >= 64 ? UINT64_MAX : (std::uint64_t{1} << width) - 1;
}

// JSON numbers are exact up to 2^53.
std::pair<double, double> wire_limits(const Field& field) {
  const double count = std::ldexp(1, std::min<int>(field.width_bits, 53));
  return field.is_signed ? std::pair(-count / 2, count / 2 - 1) : std::pair(0.0, count - 1);
}

// Rounded to nine places, so that 273 x 0.1 equals the 27.3 that JSON parses to.
Value scaled(const Field& field, double wire) {
  const double value = wire * field.factor + field.shift;
  return std::abs(value) < 1e6 ? std::round(value * 1e9) / 1e9 : value;
}

std::uint64_t wire_of_number(const Field& field, const Value& value) {
  const double steps = (value.as_number() - field.shift) / field.factor;
  const double wire = field.factor > 0 ? std::floor(steps + 1e-6) : std::ceil(steps - 1e-6);
  const auto [lowest, highest] = wire_limits(field);
  if (wire < lowest || wire > highest) {
    fail(RFH_E_RANGE, field.name, " cannot be ", value.dump(), " on this reader");
  }
  return static_cast<std::uint64_t>(static_cast<std::int64_t>(wire)) & all_ones(field.width_bits);
}

Value number_from_wire(const Field& field, std::uint64_t wire) {
  const bool negative = field.is_signed && (wire >> (field.width_bits - 1U) & 1U) != 0;
  const auto number =
      static_cast<std::int64_t>(wire | (negative ? ~all_ones(field.width_bits) : 0));
  return field.factor == 1 && field.shift == 0 ? Value(number)
                                               : scaled(field, static_cast<double>(number));
}

Value describe_number(const Field& field) {
  const bool whole = field.width_bits != 0 && field.factor == std::trunc(field.factor) &&
                     field.shift == std::trunc(field.shift);
  Value out = Value::object({{"type", whole ? "integer" : "number"}});
  if (field.has_range) {
    out.set("min", field.min).set("max", field.max);
  } else if (field.width_bits != 0) {
    const auto [lowest, highest] = wire_limits(field);
    out.set("min", scaled(field, field.factor > 0 ? lowest : highest));
    out.set("max", scaled(field, field.factor > 0 ? highest : lowest));
  }
  return out;
}

Value describe_choices(const Field& field) {
  Value names = Value::list();
  for (const Choice& choice : choices_of(field)) {
    names.push(choice.name);
  }
  return Value::object({{"type", "choice"}, {"choices", names}});
}

Value describe_sized(const Field& field, const char* type) {
  Value out = Value::object({{"type", type}});
  if (field.has_range) {
    out.set("min", field.min).set("max", field.max);
  } else if (field.fixed_size != 0) {
    out.set("min", field.kind == Kind::text ? 0 : field.fixed_size).set("max", field.fixed_size);
  } else if (field.count_bytes != 0) {
    out.set("max", all_ones(8U * field.count_bytes) * field.count_unit);
  }
  if (field.step > 1) {
    out.set("step", field.step);
  }
  return out;
}

Value describe_type(const Field& field) {
  const auto list_of = [](const Value& items) {
    return Value::object({{"type", "list"}, {"items", items}});
  };
  const auto object_of = [](Fields members) {
    return Value::object({{"type", "object"}, {"fields", describe(members)}});
  };
  switch (field.kind) {
    case Kind::boolean:
      return Value::object({{"type", "bool"}});
    case Kind::choice:
      return describe_choices(field);
    case Kind::flags:
      return list_of(describe_choices(field));
    case Kind::numbers:
      return list_of(describe_number(field.has_range ? field : field.range(1, field.width_bits)));
    case Kind::hex_number:
      return describe_sized(field.size(field.width_bits / 8), "hex");
    case Kind::hex:
      return describe_sized(field, "hex");
    case Kind::text:
      return describe_sized(field, "text");
    case Kind::list: {
      const Field& first = *field.inner.begin();
      const bool plain = field.inner.count == 1 && *first.name == '\0';
      return describe_sized(field, "list")
          .set("items", plain ? describe(first) : object_of(field.inner));
    }
    case Kind::object:
      return object_of(field.inner);
    default:
      return describe_number(field);
  }
}

}  // namespace

std::uint64_t to_wire(const Field& field, const Value& value) {
  std::uint64_t wire = 0;
  switch (field.kind) {
    case Kind::constant:
      return field.constant_value;
    case Kind::number:
      return wire_of_number(field, value);
    case Kind::boolean:
      return value.as_bool() ? 1 : 0;
    case Kind::choice:
      wire = wire_of_choice(field, value);
      break;
    case Kind::flags:
      for (const Value& name : value.items()) {
        wire |= std::uint64_t{1} << wire_of_choice(field, name);
      }
      break;
    case Kind::numbers:
      wire = mask_of(value);
      break;
    case Kind::hex_number:
      for (const std::uint8_t byte : value.as_bytes()) {
        wire = wire << 8U | byte;
      }
      break;
    default:
      fail(RFH_E_INTERNAL, "the field ", field.name, " is no number on the wire");
  }
  if (wire > all_ones(field.width_bits)) {
    fail(RFH_E_RANGE, field.name, " does not fit its ", field.width_bits, " bits");
  }
  return wire;
}

Value from_wire(const Field& field, std::uint64_t wire) {
  switch (field.kind) {
    case Kind::boolean:
      return wire != 0;
    case Kind::choice:
      for (const Choice& choice : choices_of(field)) {
        if (choice.wire == wire) {
          return choice.name;
        }
      }
      return cat(unknown_choice, hex_number(wire));
    case Kind::flags: {
      Value names = Value::list();
      for (const Choice& choice : choices_of(field)) {
        if ((wire >> choice.wire & 1U) != 0) {
          names.push(choice.name);
        }
      }
      return names;
    }
    case Kind::numbers:
      return numbers_in(wire);
    case Kind::hex_number:
      return hex_number(wire, field.width_bits / 4U).substr(2);
    default:
      return number_from_wire(field, wire);
  }
}

Value describe(const Field& field) {
  Value out = Value::object();
  const auto text = [&](const char* key, const char* content) {
    if (*content != '\0') {
      out.set(key, content);
    }
  };
  text("name", field.name);
  out.merge(describe_type(field));
  text("unit", field.unit_name);
  text("summary", field.summary);
  if (field.default_json != nullptr) {
    out.set("default", Value::parse(field.default_json));
  }
  if (field.is_optional) {
    out.set("optional", true);
  }
  if (field.is_secret) {
    out.set("secret", true);
  }
  return out;
}

Value describe(Fields layout) {
  Value out = Value::list();
  for (const Field& field : layout) {
    if (field.kind != Kind::constant) {
      out.push(describe(field));
    }
  }
  return out;
}

Value numbers_in(std::uint64_t mask) {
  Value numbers = Value::list();
  for (unsigned number = 1; mask != 0; mask >>= 1U, ++number) {
    if ((mask & 1U) != 0) {
      numbers.push(number);
    }
  }
  return numbers;
}

std::uint32_t mask_of(const Value& numbers) {
  std::uint32_t mask = 0;
  for (const Value& number : numbers.items()) {
    if (number.as_int() < 1 || number.as_int() > 32) {
      fail(RFH_E_RANGE, "antennas and pins count from 1 to 32, so ", number.as_int(), " is none");
    }
    mask |= 1U << (number.as_uint() - 1);
  }
  return mask;
}

}  // namespace rfh

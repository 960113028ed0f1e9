#include <algorithm>
#include <cmath>
#include <rfidhal/support/error.hpp>
#include <rfidhal/support/hex.hpp>
#include <rfidhal/support/value.hpp>

namespace rfh {

Value::Value() = default;
Value::Value(bool boolean) : type_(Type::boolean), integer_(boolean ? 1 : 0) {}
Value::Value(std::int64_t integer) : type_(Type::integer), integer_(integer) {}
Value::Value(const char* text) : Value(std::string(text)) {}
Value::Value(std::string_view text) : Value(std::string(text)) {}
Value::Value(std::string text) : type_(Type::text), text_(std::move(text)) {}
Value::Value(ByteView bytes) : Value(to_hex(bytes)) {}
Value::Value(const Bytes& bytes) : Value(to_hex(bytes)) {}
Value::Value(const Value& other) = default;
Value::Value(Value&& other) noexcept = default;
Value& Value::operator=(Value&& other) noexcept = default;
Value::~Value() = default;

Value::Value(double real) {
  if (std::abs(real) < 9e15 && real == std::trunc(real)) {
    type_ = Type::integer;
    integer_ = static_cast<std::int64_t>(real);
  } else if (std::isfinite(real)) {
    type_ = Type::real;
    real_ = real;
  }
}

// Through a copy, because `other` may be a part of this value.
Value& Value::operator=(const Value& other) {
  *this = Value(other);
  return *this;
}

Value Value::object(std::initializer_list<Member> members) {
  Value value;
  value.type_ = Type::object;
  value.members_ = members;
  return value;
}

Value Value::list(std::initializer_list<Value> items) {
  Value value;
  value.type_ = Type::list;
  value.items_ = items;
  return value;
}

std::string_view type_name(Value::Type type) {
  switch (type) {
    case Value::Type::null:
      return "nothing";
    case Value::Type::boolean:
      return "true or false";
    case Value::Type::integer:
      return "a whole number";
    case Value::Type::real:
      return "a number";
    case Value::Type::text:
      return "text";
    case Value::Type::list:
      return "a list";
    case Value::Type::object:
      break;
  }
  return "an object";
}

void Value::require(Type wanted) const {
  const bool empty_container = is_null() && (wanted == Type::list || wanted == Type::object);
  if (type_ != wanted && !empty_container) {
    fail(RFH_E_ARGUMENT, "expected ", type_name(wanted), ", found ", type_name(type_));
  }
}

bool Value::as_bool() const {
  require(Type::boolean);
  return integer_ != 0;
}

std::int64_t Value::as_int() const {
  require(Type::integer);
  return integer_;
}

std::uint32_t Value::as_uint() const {
  if (as_int() < 0 || integer_ > UINT32_MAX) {
    fail(RFH_E_RANGE, integer_, " is outside 0 to ", UINT32_MAX);
  }
  return static_cast<std::uint32_t>(integer_);
}

double Value::as_number() const {
  if (is_int()) {
    return static_cast<double>(integer_);
  }
  require(Type::real);
  return real_;
}

const std::string& Value::as_text() const {
  require(Type::text);
  return text_;
}

Bytes Value::as_bytes() const {
  return parse_hex(as_text());
}

std::int64_t Value::int_or(std::int64_t absent) const {
  return is_null() ? absent : as_int();
}

std::string Value::text_or(std::string_view absent) const {
  return is_null() ? std::string(absent) : as_text();
}

const std::vector<Value>& Value::items() const {
  require(Type::list);
  return items_;
}

const std::vector<Member>& Value::members() const {
  require(Type::object);
  return members_;
}

std::size_t Value::size() const {
  return items_.size() + members_.size();
}

const Value& Value::at(std::size_t index) const {
  if (index >= items().size()) {
    fail(RFH_E_ARGUMENT, "a list of ", items_.size(), " has no item ", index);
  }
  return items_[index];
}

const Value& Value::operator[](std::string_view key) const {
  for (const Member& member : members_) {
    if (member.key == key) {
      return member.value;
    }
  }
  // Never destroyed: a reader's thread may still run while the process exits.
  static const Value* const none = new Value;
  return *none;
}

Value& Value::push(Value item) {
  require(Type::list);
  type_ = Type::list;
  items_.push_back(std::move(item));
  return *this;
}

Value& Value::set(std::string_view key, Value value) {
  require(Type::object);
  type_ = Type::object;
  for (Member& member : members_) {
    if (member.key == key) {
      member.value = std::move(value);
      return *this;
    }
  }
  members_.push_back({std::string(key), std::move(value)});
  return *this;
}

Value& Value::erase(std::string_view key) {
  std::erase_if(members_, [&](const Member& member) { return member.key == key; });
  return *this;
}

Value& Value::merge(const Value& other) {
  for (const Member& member : other.members()) {
    set(member.key, member.value);
  }
  return *this;
}

bool Value::operator==(const Value& other) const {
  return type_ == other.type_ && integer_ == other.integer_ && real_ == other.real_ &&
         text_ == other.text_ && items_ == other.items_ && size() == other.size() &&
         std::all_of(members_.begin(), members_.end(),
                     [&](const Member& member) { return member.value == other[member.key]; });
}

void append_json_text(std::string& out, std::string_view text) {
  out += '"';
  while (!text.empty()) {
    const std::size_t length = utf8_length(text);
    const ByteView character = as_bytes(text.substr(0, std::max<std::size_t>(length, 1)));
    const std::uint8_t last = character.back();
    if (length == 0) {
      out += "\\uFFFD";
    } else if (last == '"' || last == '\\') {
      out += '\\';
      out += text[0];
    } else if (last < 0x20 || last == 0x7F || (character[0] == 0xC2 && last < 0xA0)) {
      out += "\\u00" + to_hex(character.last(1));
    } else if (length == 3 && printable(as_text(character)) != as_text(character)) {
      // Line separators and direction overrides, which tools and terminals obey.
      const unsigned code =
          (character[0] & 0x0FU) << 12U | (character[1] & 0x3FU) << 6U | (last & 0x3FU);
      out += "\\u" + hex_number(code, 4).substr(2);
    } else {
      out += as_text(character);
    }
    text.remove_prefix(character.size());
  }
  out += '"';
}

void Value::dump_to(std::string& out) const {
  switch (type_) {
    case Type::null:
      out += "null";
      break;
    case Type::boolean:
      out += integer_ != 0 ? "true" : "false";
      break;
    case Type::integer:
      Piece(integer_).append_to(out);
      break;
    case Type::real:
      Piece(real_).append_to(out);
      break;
    case Type::text:
      append_json_text(out, text_);
      break;
    case Type::list:
      out += '[';
      for (const Value& item : items_) {
        out += &item == items_.data() ? "" : ",";
        item.dump_to(out);
      }
      out += ']';
      break;
    case Type::object:
      out += '{';
      for (const Member& member : members_) {
        out += &member == members_.data() ? "" : ",";
        append_json_text(out, member.key);
        out += ':';
        member.value.dump_to(out);
      }
      out += '}';
      break;
  }
}

std::string Value::dump() const {
  std::string out;
  dump_to(out);
  return out;
}

}  // namespace rfh

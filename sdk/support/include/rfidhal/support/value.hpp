// A JSON value. The parser is nlohmann/json, kept out of this header so that users compile fast.
#pragma once

#include <concepts>
#include <initializer_list>
#include <rfidhal/support/bytes.hpp>
#include <string>

namespace rfh {

struct Member;

// Objects keep their order. Asking for the wrong type throws RFH_E_ARGUMENT.
class Value {
 public:
  enum class Type : std::uint8_t { null, boolean, integer, real, text, list, object };

  static constexpr std::size_t max_text_bytes = std::size_t{64} << 20U;
  static constexpr std::size_t max_depth = 32;
  static constexpr std::size_t max_members = 2048;
  static constexpr std::size_t max_values = 2'000'000;

  Value();
  Value(bool boolean);
  Value(std::int64_t integer);
  template <std::integral T>
  Value(T integer) : Value(static_cast<std::int64_t>(integer)) {}
  Value(double real);  // A whole number becomes an integer.
  Value(const char* text);
  Value(std::string_view text);
  Value(std::string text);
  Value(ByteView bytes);  // As hex.
  Value(const Bytes& bytes);
  Value(const Value& other);
  Value(Value&& other) noexcept;
  Value& operator=(const Value& other);
  Value& operator=(Value&& other) noexcept;
  ~Value();

  static Value object(std::initializer_list<Member> members = {});
  static Value list(std::initializer_list<Value> items = {});

  // Throws RFH_E_ARGUMENT with the line and column, also for a repeated key or past the limits.
  static Value parse(std::string_view json);
  // One line of valid JSON, whatever bytes the texts hold.
  [[nodiscard]] std::string dump() const;

  [[nodiscard]] Type type() const { return type_; }
  [[nodiscard]] bool is_null() const { return type_ == Type::null; }
  [[nodiscard]] bool is_bool() const { return type_ == Type::boolean; }
  [[nodiscard]] bool is_int() const { return type_ == Type::integer; }
  [[nodiscard]] bool is_number() const { return is_int() || type_ == Type::real; }
  [[nodiscard]] bool is_text() const { return type_ == Type::text; }
  [[nodiscard]] bool is_list() const { return type_ == Type::list; }
  [[nodiscard]] bool is_object() const { return type_ == Type::object; }
  [[nodiscard]] bool is_true() const { return is_bool() && integer_ != 0; }

  [[nodiscard]] bool as_bool() const;
  [[nodiscard]] std::int64_t as_int() const;
  [[nodiscard]] std::uint32_t as_uint() const;  // Throws RFH_E_RANGE unless it fits.
  [[nodiscard]] double as_number() const;
  [[nodiscard]] const std::string& as_text() const;
  [[nodiscard]] Bytes as_bytes() const;  // From hex.
  [[nodiscard]] std::int64_t int_or(std::int64_t absent) const;
  [[nodiscard]] std::string text_or(std::string_view absent) const;

  // Null counts as an empty list or object, and `push` and `set` turn it into one.
  [[nodiscard]] const std::vector<Value>& items() const;
  [[nodiscard]] const std::vector<Member>& members() const;
  [[nodiscard]] std::size_t size() const;
  [[nodiscard]] const Value& at(std::size_t index) const;
  const Value& operator[](std::string_view key) const;  // Null if there is none.
  [[nodiscard]] bool has(std::string_view key) const { return !(*this)[key].is_null(); }
  Value& push(Value item);
  Value& set(std::string_view key, Value value);
  Value& erase(std::string_view key);
  Value& merge(const Value& other);  // Sets each member of `other`.

  // The order of an object's members does not matter.
  bool operator==(const Value& other) const;

 private:
  void require(Type wanted) const;
  void dump_to(std::string& out) const;

  Type type_ = Type::null;
  std::int64_t integer_ = 0;
  double real_ = 0;
  std::string text_;
  std::vector<Value> items_;
  std::vector<Member> members_;
};

struct Member {
  std::string key;
  Value value;
};

// "a number", "a list", ...
std::string_view type_name(Value::Type type);

// Appends `text` as a JSON string. Control characters are escaped; malformed UTF-8 becomes U+FFFD.
void append_json_text(std::string& out, std::string_view text);

}  // namespace rfh

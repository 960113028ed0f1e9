// The only file that includes nlohmann/json.
#define JSON_NO_IO
#include <algorithm>
#include <nlohmann/json.hpp>
#include <rfidhal/support/error.hpp>
#include <rfidhal/support/value.hpp>

namespace rfh {
namespace {

// Receives the parser's events, and enforces the limits as they arrive.
class Builder {
 public:
  explicit Builder(std::string_view json) : json_(json) {}

  Value take() { return std::move(result_); }

  bool null() { return add({}); }
  bool boolean(bool value) { return add(value); }
  bool number_integer(std::int64_t value) { return add(value); }
  bool number_unsigned(std::uint64_t value) {
    return value <= INT64_MAX ? add(value) : add(static_cast<double>(value));
  }
  bool number_float(double value, const std::string& /*text*/) { return add(value); }
  bool string(std::string& value) { return add(std::move(value)); }
  static bool binary(nlohmann::json::binary_t& /*value*/) { return false; }
  bool start_object(std::size_t /*size*/) { return open(Value::object()); }
  bool start_array(std::size_t /*size*/) { return open(Value::list()); }
  bool end_object() { return close(); }
  bool end_array() { return close(); }

  bool key(std::string& name) {
    const std::vector<Member>& members = open_.back().value.members();
    if (members.size() >= Value::max_members) {
      fail(RFH_E_ARGUMENT, "a JSON object has more than ", Value::max_members, " keys");
    }
    if (std::any_of(members.begin(), members.end(),
                    [&](const Member& member) { return member.key == name; })) {
      fail(RFH_E_ARGUMENT, "the key ", quote(name), " stands twice in one JSON object");
    }
    open_.back().key = std::move(name);
    return true;
  }

  // The library's message quotes the input, which may hold a password: keep only its diagnosis.
  bool parse_error(std::size_t position, const std::string& /*token*/,
                   const nlohmann::json::exception& error) {
    const std::string_view before = json_.substr(0, position > 0 ? position - 1 : 0);
    std::string_view cause = error.what();
    const std::size_t start = cause.find(" - ");
    cause = start == std::string_view::npos ? "a number is too large" : cause.substr(start + 3);
    cause = cause.substr(0, cause.find("; last read"));
    const bool encoding = cause.find("UTF-8") != std::string_view::npos;
    fail(RFH_E_ARGUMENT, "not valid JSON at line ",
         std::count(before.begin(), before.end(), '\n') + 1, ", column ",
         before.size() - (before.rfind('\n') + 1) + 1, ": ", cause,
         encoding ? " (save it as UTF-8)" : "");
  }

 private:
  bool add(Value value) {
    if (++values_ > Value::max_values) {
      fail(RFH_E_ARGUMENT, "the JSON has more than ", Value::max_values, " values");
    }
    if (open_.empty()) {
      result_ = std::move(value);
    } else if (open_.back().value.is_list()) {
      open_.back().value.push(std::move(value));
    } else {
      open_.back().value.set(open_.back().key, std::move(value));
    }
    return true;
  }

  bool open(Value container) {
    if (open_.size() >= Value::max_depth) {
      fail(RFH_E_ARGUMENT, "the JSON is nested more than ", Value::max_depth, " deep");
    }
    open_.push_back({{}, std::move(container)});
    return true;
  }

  bool close() {
    Value container = std::move(open_.back().value);
    open_.pop_back();
    return add(std::move(container));
  }

  std::string_view json_;
  std::vector<Member> open_;  // Each with the key whose value comes next.
  std::size_t values_ = 0;
  Value result_;
};

}  // namespace

Value Value::parse(std::string_view json) {
  if (json.size() > max_text_bytes) {
    fail(RFH_E_ARGUMENT, "the JSON is larger than ", max_text_bytes >> 20U, " MiB");
  }
  // The parser would take a zero byte for the end, and ignore the rest.
  if (const std::size_t zero = json.find('\0'); zero != std::string_view::npos) {
    fail(RFH_E_ARGUMENT, "not valid JSON: byte ", zero + 1, " is zero");
  }
  Builder builder(json);
  nlohmann::json::sax_parse(json.begin(), json.end(), &builder);
  return builder.take();
}

}  // namespace rfh

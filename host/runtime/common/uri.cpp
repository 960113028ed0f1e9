#include "runtime/common/uri.hpp"

#include <charconv>
#include <rfidhal/support/error.hpp>
#include <rfidhal/support/hex.hpp>

namespace rfh::runtime {
namespace {

constexpr std::string_view name_characters = "abcdefghijklmnopqrstuvwxyz0123456789_";

std::string percent_decode(std::string_view text, std::string_view where) {
  std::string decoded;
  for (std::size_t at = 0; at < text.size(); ++at) {
    if (text[at] != '%') {
      decoded += text[at];
      continue;
    }
    const std::string_view digits = text.substr(at + 1, 2);
    std::uint8_t byte = 0;
    if (digits.size() != 2 ||
        std::from_chars(digits.begin(), digits.end(), byte, 16).ptr != digits.end() || byte == 0) {
      fail(RFH_E_BAD_URI, "a % in ", where, " needs two hex digits, not 00 (write % as %25)");
    }
    decoded += static_cast<char>(byte);
    at += 2;
  }
  return decoded;
}

bool is_uri_name(std::string_view text) {
  return !text.empty() && text.find_first_not_of(name_characters) == std::string_view::npos;
}

}  // namespace

std::string Uri::without_options() const {
  return cat(driver, "+", link, "://", address);
}

Value parse_query(std::string_view query) {
  if (query.size() > Uri::max_bytes) {
    fail(RFH_E_BAD_URI, "the options are longer than ", Uri::max_bytes, " bytes");
  }
  Value options = Value::object();
  for (const std::string_view option : split(query, "&")) {
    const std::size_t equals = option.find('=');
    const std::string name = lower(percent_decode(trim(option.substr(0, equals)), "an option"));
    if (options.has(name)) {
      fail(RFH_E_BAD_URI, "the option ", quote(name), " is given twice");
    }
    options.set(name, equals == std::string_view::npos
                          ? "true"
                          : percent_decode(option.substr(equals + 1), "the option " + quote(name)));
  }
  return options;
}

Uri parse_uri(std::string_view text) {
  if (text.size() > Uri::max_bytes) {
    fail(RFH_E_BAD_URI, "the URI is longer than ", Uri::max_bytes, " bytes");
  }
  text = trim(text);
  const std::size_t question = text.find('?');
  const std::string_view head = text.substr(0, question);
  const std::size_t slashes = head.find("://");
  const std::string scheme = lower(head.substr(0, slashes));
  const std::size_t plus = scheme.find('+');
  Uri uri;
  if (slashes != std::string_view::npos && plus != std::string::npos) {
    uri.driver = scheme.substr(0, plus);
    uri.link = scheme.substr(plus + 1);
  }
  if (!is_uri_name(uri.driver) || !is_uri_name(uri.link)) {
    fail(RFH_E_BAD_URI, quote(head.substr(0, head.find('='))),
         " is not of the form DRIVER+LINK://ADDRESS?option=value");
  }
  uri.address = percent_decode(head.substr(slashes + 3), "the address");
  uri.options = parse_query(question == std::string_view::npos ? "" : text.substr(question + 1));
  return uri;
}

std::string percent_encode(std::string_view text) {
  std::string encoded;
  for (const std::uint8_t byte : as_bytes(text)) {
    const bool special = byte <= ' ' || byte > '~' || byte == '%' || byte == '&' || byte == '?';
    encoded += special ? "%" + to_hex({&byte, 1}) : std::string(1, static_cast<char>(byte));
  }
  return encoded;
}

}  // namespace rfh::runtime

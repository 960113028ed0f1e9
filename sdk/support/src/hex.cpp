#include <algorithm>
#include <rfidhal/support/error.hpp>
#include <rfidhal/support/hex.hpp>

namespace rfh {
namespace {

constexpr std::string_view hex_digits = "0123456789ABCDEF";

int digit_value(char digit) {
  if (digit >= '0' && digit <= '9') {
    return digit - '0';
  }
  const int letter = digit | 0x20;
  return letter >= 'a' && letter <= 'f' ? letter - 'a' + 10 : -1;
}

// Word processors and web pages turn spaces and dashes into their typographic kin.
std::size_t separator_length(std::string_view text) {
  for (const std::string_view separator : {" ", "\n", "\t", "\r", ":", "-", ",", "0x", "0X",
                                           "\xC2\xA0", "\xE2\x80\x93", "\xEF\xBB\xBF"}) {
    if (text.starts_with(separator)) {
      return separator.size();
    }
  }
  return text[0] == '#' ? std::min(text.find('\n'), text.size()) : 0;
}

[[noreturn]] void fail_at(std::string_view text, std::size_t at, const char* problem) {
  const std::string_view before = text.substr(0, at);
  const std::size_t column = at - (before.rfind('\n') + 1) + 1;
  if (text.find('\n') == std::string_view::npos) {
    fail(RFH_E_ARGUMENT, "character ", column, " ", problem);
  }
  const auto line = std::count(before.begin(), before.end(), '\n') + 1;
  fail(RFH_E_ARGUMENT, "line ", line, ", column ", column, " ", problem);
}

}  // namespace

std::string to_hex(ByteView bytes) {
  std::string out(bytes.size() * 2, '0');
  for (std::size_t i = 0; i < bytes.size(); ++i) {
    out[2 * i] = hex_digits[bytes[i] >> 4U];
    out[2 * i + 1] = hex_digits[bytes[i] & 0xFU];
  }
  return out;
}

std::string hex_number(std::uint64_t number, std::size_t digits) {
  std::string out;
  while (number != 0 || out.size() < digits) {
    out.insert(out.begin(), hex_digits[number & 0xFU]);
    number >>= 4U;
  }
  return "0x" + out;
}

Bytes parse_hex(std::string_view text) {
  Bytes bytes;
  std::size_t at = 0;
  while (at < text.size()) {
    const int high = digit_value(text[at]);
    const int low = at + 1 < text.size() ? digit_value(text[at + 1]) : -1;
    if (high >= 0 && low >= 0) {
      bytes.push_back(static_cast<std::uint8_t>(high * 16 + low));
      at += 2;
    } else if (const std::size_t separator = separator_length(text.substr(at)); separator > 0) {
      at += separator;
    } else if (high < 0) {
      fail_at(text, at, "is not a hex digit");
    } else if (at + 1 < text.size() && separator_length(text.substr(at + 1)) == 0) {
      fail_at(text, at + 1, "is not a hex digit");
    } else {
      fail_at(text, at, "is an odd hex digit: each byte has two");
    }
  }
  return bytes;
}

}  // namespace rfh

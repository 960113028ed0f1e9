#pragma once

#include <rfidhal/support/value.hpp>

namespace rfh::runtime {

// DRIVER+LINK://ADDRESS?option=value, with %XX decoded.
struct Uri {
  static constexpr std::size_t max_bytes = 8192;

  std::string driver;
  std::string link;
  std::string address;
  Value options;  // An object of texts.

  // For messages: an option may be a secret.
  [[nodiscard]] std::string without_options() const;
};

// Both throw RFH_E_BAD_URI, and never show an option's value.
Uri parse_uri(std::string_view text);
Value parse_query(std::string_view query);

std::string percent_encode(std::string_view text);

}  // namespace rfh::runtime

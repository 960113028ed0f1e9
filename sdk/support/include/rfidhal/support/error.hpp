// The one exception, and the guard that keeps it from crossing the ABI.
#pragma once

#include <rfidhal/rfidhal.h>

#include <optional>
#include <rfidhal/support/function_ref.hpp>
#include <rfidhal/support/text.hpp>
#include <stdexcept>

namespace rfh {

struct Error : std::runtime_error {
  Error(rfh_status code, const std::string& message,
        std::optional<std::uint32_t> vendor = std::nullopt,
        std::optional<std::uint32_t> written = std::nullopt)
      : std::runtime_error(message), status(code), vendor_code(vendor), words_written(written) {}
  explicit Error(const rfh_error& error);

  // The same error in other words.
  [[nodiscard]] Error reworded(const std::string& message) const {
    return {status, message, vendor_code, words_written};
  }

  rfh_status status;
  std::optional<std::uint32_t> vendor_code;
  std::optional<std::uint32_t> words_written;
};

[[noreturn]] void fail_with(rfh_status status, std::initializer_list<Piece> message);

// fail(RFH_E_RANGE, "antenna ", number, " does not exist")
template <class... Parts>
[[noreturn]] void fail(rfh_status status, const Parts&... parts) {
  fail_with(status, {Piece(parts)...});
}

// Runs `body`, and turns whatever it throws into a status and `error` (which may be null or short).
rfh_status guard(rfh_error* error, FunctionRef<void()> body) noexcept;

}  // namespace rfh

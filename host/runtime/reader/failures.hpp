// Catching a reader's failures, and putting them into words.
#pragma once

#include <rfidhal/support/sized.hpp>
#include <rfidhal/support/value.hpp>

namespace rfh::runtime {

// Any exception as an Error.
inline std::optional<Error> failure_of(FunctionRef<void()> body) {
  auto error = sized<rfh_error>();
  return guard(&error, body) == RFH_OK ? std::nullopt : std::optional(Error(error));
}

// For a notice.
inline Value error_details(const Error& error) {
  return Value::object({{"status", rfh_status_name(error.status)},
                        {"message", std::string_view(error.what()).substr(0, 250)}});
}

// The same error, saying that a change may have been made.
inline Error with_unknown_outcome(const Error& error) {
  if (error.status == RFH_E_OUTCOME_UNKNOWN) {
    return error;
  }
  return {RFH_E_OUTCOME_UNKNOWN,
          cat(error.what(), "; the change may have been made, and was not sent again"),
          error.vendor_code, error.words_written};
}

}  // namespace rfh::runtime
